"""The change in prevalence between two independently sampled rounds."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from finprev.stats import checks, contrasts, stratified
from finprev.stats.checks import Array
from finprev.stats.display import Brief
from finprev.stats.equations import Sample
from finprev.stats.estimates import Figures
from finprev.stats.intervals import Limits


@dataclass(frozen=True, repr=False)
class Change(Brief):
    """Current minus previous prevalence. It `rose` or `fell` only if the interval excludes 0."""

    difference: float
    low: float
    high: float
    level: float
    verdict: Literal["rose", "fell", "uncertain"]


def _estimate(groups: Sample, other: Sample, level: float) -> Array:
    """A round's estimate, to set against that of `other`.

    An error in a study that both share shifts them alike, so thresholding must leave room for it:
    two rounds that both show 0% can differ plainly in their share of positives.
    """
    own, weights = groups.tested.shape[-1], stratified.weights(groups) / groups.youden
    true, false = contrasts.rates(Sample.joined([groups, other]), level)
    room = []
    for rate, error in ((false, false.value - false.low), (true, true.high - true.value)):
        members = contrasts.studies(rate.value, rate.study)
        shared = members[:own] @ members[own:].any(axis=0)
        room.append((weights * shared * error[..., :own]).sum(axis=-1))
    thresholded = stratified.prevalence(groups)
    widened = np.clip(stratified.unthresholded(groups), -room[0], 1 + room[1])
    return np.where((thresholded > 0) & (thresholded < 1), thresholded, widened)


def difference(previous: Sample, current: Sample) -> Array:
    moved = _estimate(current, previous, 0.95) - _estimate(previous, current, 0.95)
    return np.asarray(np.clip(moved, -1, 1))


def limits(previous: Sample, current: Sample, level: float) -> Limits:
    """Limits for the difference; groups lie along the last axis of each sample."""
    before, after = stratified.weights(previous), stratified.weights(current)
    low, high = contrasts.Contrast(
        Sample.joined([previous, current]),
        np.concatenate([-before, after], axis=-1),
        np.repeat([0, 1], [before.shape[-1], after.shape[-1]]),
        level,
    ).limits()
    moved = difference(previous, current)
    return np.clip(low, -1, moved), np.clip(high, moved, 1)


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
    return Change(float(difference(before, after)), low, high, level, verdict)
