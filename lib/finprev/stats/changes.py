"""The change in prevalence between two independently sampled rounds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from finprev.stats import checks
from finprev.stats.checks import Array
from finprev.stats.designs import pooled_groups, stratified
from finprev.stats.designs.pooled_groups import Pooled, PoolSum
from finprev.stats.display import Brief
from finprev.stats.equations import Sample
from finprev.stats.estimates import Figures
from finprev.stats.intervals import Limits
from finprev.stats.methods import score

Groups: TypeAlias = Any
"""A round's groups: a `Sample` or, for every round alike, a `Pooled`."""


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
    true, false = score.rates(Sample.joined([groups, other]), level)
    room = []
    for rate, error in ((false, false.value - false.low), (true, true.high - true.value)):
        members = score.studies(rate.value, rate.study)
        shared = members[:own] @ members[own:].any(axis=0)
        room.append((weights * shared * error[..., :own]).sum(axis=-1))
    thresholded = stratified.prevalence(groups)
    widened = np.clip(stratified.unthresholded(groups), -room[0], 1 + room[1])
    return np.where((thresholded > 0) & (thresholded < 1), thresholded, widened)


def difference(previous: Groups, current: Groups) -> Array:
    if isinstance(previous, Pooled):
        return np.asarray(current.prevalence - previous.prevalence)
    moved = _estimate(current, previous, 0.95) - _estimate(previous, current, 0.95)
    return np.asarray(np.clip(moved, -1, 1))


def weighted(rounds: Sequence[Groups], weights: Array, level: float) -> score.Contrast | PoolSum:
    """The sum of the rounds' totals, each times its entry on the last axis of `weights`."""
    if isinstance(rounds[0], Pooled):
        return PoolSum(rounds, weights, level)
    which = np.repeat(range(len(rounds)), [groups.tested.shape[-1] for groups in rounds])
    shares = np.concatenate([stratified.weights(groups) for groups in rounds], axis=-1)
    return score.Contrast(Sample.joined(rounds), weights[..., which] * shares, which, level)


def limits(previous: Groups, current: Groups, level: float) -> Limits:
    """Limits for the difference; groups lie along the last axis of each sample."""
    low, high = weighted([previous, current], np.array([-1, 1]), level).limits()
    moved = difference(previous, current)
    return np.clip(low, -1, moved), np.clip(high, moved, 1)


def change(*, previous: Figures, current: Figures, level: float = 0.95) -> Change:
    """Compare results of `estimate`, `total` or `estimate_pools`, sampled independently.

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
    before, after = pooled_groups.alike([previous, current])
    low, high = map(float, limits(before, after, level))
    moved = float(difference(before, after))
    if isinstance(before, Pooled):  # the gap between the estimates that are published
        moved = current.prevalence - previous.prevalence
    low, high = min(low, moved), max(high, moved)
    verdict: Literal["rose", "fell", "uncertain"]
    verdict = "rose" if low > 1e-12 else "fell" if high < -1e-12 else "uncertain"
    return Change(moved, low, high, level, verdict)
