"""The change in prevalence between two independently sampled rounds."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from finprev.stats import checks
from finprev.stats.checks import Array, exceeds
from finprev.stats.designs.base import Groups, alike, contrast
from finprev.stats.display import Brief
from finprev.stats.estimates import Figures, is_single
from finprev.stats.intervals import Limits

Verdict = Literal["rose", "fell", "uncertain"]
_VERDICTS: dict[int, Verdict] = {1: "rose", -1: "fell", 0: "uncertain"}


@dataclass(frozen=True, repr=False)
class Change(Brief):
    """The result of `change`.

    Attributes
    ----------
    difference, low, high : float
        Current minus previous prevalence, and its limits.
    level : float
    verdict : {"rose", "fell", "uncertain"}
        It rose or fell only if the interval excludes 0.
    """

    difference: float
    low: float
    high: float
    level: float
    verdict: Verdict


def direction(limits: Limits) -> Array:
    """1 where the limits are above zero, -1 where they are below it, and else 0."""
    low, high = limits
    return np.asarray(exceeds(low, 0).astype(int) - exceeds(0, high))


def limits(previous: Groups, current: Groups, level: float) -> Limits:
    low, high = contrast([previous, current], np.array([-1, 1]), level).limits()
    difference = current.change_from(previous)
    return np.clip(low, -1, difference), np.clip(high, difference, 1)


def change(*, previous: Figures, current: Figures, level: float = 0.95) -> Change:
    """Compare two rounds that were sampled independently.

    Parameters
    ----------
    previous, current : Estimate, Total, PoolEstimate or ClusterEstimate
        Single results, which can be of different designs.
    level : float, default 0.95

    Returns
    -------
    Change

    Notes
    -----
    The limits are those of the score interval on the methods page, with the earlier round's
    weights negative. The error of a validation study that both rounds share is counted once.

    Examples
    --------
    >>> from finprev import estimate
    >>> test = dict(tested=200, population=1000, sensitivity=0.9, specificity=0.95)
    >>> change(previous=estimate(positives=24, **test), current=estimate(positives=50, **test)
    ...        ).verdict
    'rose'
    """
    level = checks.fraction("level", level)
    if not (is_single(previous) and is_single(current)):
        raise ValueError("Give previous and current as single results of estimate or total.")
    before, after = alike([previous.design, current.design])
    difference = after.reported_change(before, current.prevalence - previous.prevalence)
    low, high = limits(before, after, level)
    low, high = np.minimum(low, difference), np.maximum(high, difference)
    verdict = _VERDICTS[int(direction((low, high)))]
    return Change(difference, float(low), float(high), level, verdict)
