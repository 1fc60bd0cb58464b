"""The change in prevalence between two independently sampled rounds."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from finprev.stats import checks, stratified
from finprev.stats.display import Brief
from finprev.stats.equations import Sample
from finprev.stats.estimates import Figures
from finprev.stats.intervals import Limits, clopper_pearson_low


@dataclass(frozen=True, repr=False)
class Change(Brief):
    """Current minus previous prevalence. It `rose` or `fell` only if the interval excludes 0."""

    difference: float
    low: float
    high: float
    level: float
    verdict: Literal["rose", "fell", "uncertain"]


def _square_and_add(previous: Sample, current: Sample, level: float, finite: bool) -> Limits:
    """Newcombe's way to join two intervals into one for their difference."""
    before, after = stratified.prevalence(previous), stratified.prevalence(current)
    low_before, high_before = stratified.unrounded_limits(previous, level, finite)
    low_after, high_after = stratified.unrounded_limits(current, level, finite)
    return (
        after - before - np.hypot(after - low_after, high_before - before),
        after - before + np.hypot(high_after - after, before - low_before),
    )


def _share_one_study(previous: Sample, current: Sample) -> bool:
    tests = zip(previous.test, current.test, strict=True)
    return current.validated and all(
        np.all(np.concatenate([a, b], axis=-1) == a[..., :1]) for a, b in tests
    )


def limits(previous: Sample, current: Sample, level: float) -> Limits:
    """Limits for the difference; groups lie along the last axis of each sample."""
    if not _share_one_study(previous, current):
        return _square_and_add(previous, current, level, finite=True)

    # One validation error shifts both rounds alike, so it can scale a change but not make one.
    # The finite population correction is given up: it rests on knowing the false positive rate.
    apparent = (sample.as_known.but(sensitivity=1, specificity=1) for sample in (previous, current))
    low, high = _square_and_add(next(apparent), next(apparent), level, finite=False)
    test = current[..., 0]
    fall, rise = [], []
    for value, size in (
        (test.sensitivity, test.validation_cases),
        (test.specificity, test.validation_non_cases),
    ):
        right = np.round(value * size)
        fall.append((size > 0) * (value - clopper_pearson_low(right, size, level)))
        rise.append((size > 0) * (1 - clopper_pearson_low(size - right, size, level) - value))
    weakest = np.maximum(test.youden - np.hypot(*fall), 1e-9)
    strongest = test.youden + np.hypot(*rise)
    difference = stratified.prevalence(current) - stratified.prevalence(previous)
    return (
        np.clip(low / np.where(low > 0, strongest, weakest), -1, difference),
        np.clip(high / np.where(high < 0, strongest, weakest), difference, 1),
    )


def change(*, previous: Figures, current: Figures, level: float = 0.95) -> Change:
    """Compare two results of `estimate` or `total`, from samples drawn independently.

    Examples
    --------
    >>> from finprev import estimate
    >>> test = dict(tested=200, population=1000, sensitivity=0.9, specificity=0.95)
    >>> change(previous=estimate(positives=24, **test), current=estimate(positives=50, **test)
    ...        ).verdict
    'rose'
    """
    level = checks.fraction("level", level)
    for result in (previous, current):
        if not isinstance(result, Figures) or np.ndim(result.prevalence):
            raise ValueError("Give previous and current as single results of estimate or total.")
    before, after = previous.sample.as_groups, current.sample.as_groups
    low, high = map(float, limits(before, after, level))
    verdict: Literal["rose", "fell", "uncertain"]
    verdict = "rose" if low > 1e-12 else "fell" if high < -1e-12 else "uncertain"
    return Change(current.prevalence - previous.prevalence, low, high, level, verdict)
