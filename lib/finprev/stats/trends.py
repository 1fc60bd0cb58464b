"""The direction of prevalence over several rounds, and its rate of exponential growth.

For a trial rate, the rounds are weighted so that their sum would be zero if prevalence grew at that
rate, and that sum is tested as any other contrast is. At a rate of zero this is the test of Cochran
and Armitage, with the variance of the sampling law.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats import changes, checks, stratified
from finprev.stats.changes import Groups
from finprev.stats.checks import Array
from finprev.stats.contrasts import Contrast
from finprev.stats.display import Brief
from finprev.stats.estimates import Figures
from finprev.stats.law import variance_terms
from finprev.stats.pool_sums import Pooled, PoolSum, alike

_STEEPEST = 12.0
"""Past this logarithm of the ratio from first round to last, a rate counts as unbounded."""


@dataclass(frozen=True, repr=False)
class Trend(Brief):
    """`growth` is the rate per unit of time: NaN with no sign of cases, and infinite if unbounded.

    `turned` says that the latest round clearly went against the trend, which makes it uncertain.
    """

    verdict: Literal["rising", "falling", "uncertain"]
    growth: float
    low: float
    high: float
    level: float
    turned: bool = False

    @property
    def doubling_time(self) -> float | None:
        """Negative for a halving time. None unless there is a verdict, with bounded limits."""
        bounded = math.isfinite(self.low + self.growth + self.high) and self.low * self.high > 0
        return math.log(2) / self.growth if bounded and self.verdict != "uncertain" else None


def contrast(
    given: Sequence[Groups], times: Array, growth: ArrayLike, level: float
) -> Contrast | PoolSum:
    """It is positive when prevalence grows faster than `growth`, which can be an array."""
    rounds = [groups.as_people if isinstance(groups, Pooled) else groups for groups in given]
    curve = np.exp(np.asarray(growth)[..., None] * (times - times.mean()))
    curve = curve / curve.max(axis=-1, keepdims=True)
    tested = np.stack([groups.tested.sum(axis=-1) for groups in rounds], axis=-1)
    seen = np.stack([stratified.unthresholded(groups) for groups in rounds], axis=-1)
    scale = np.maximum((tested * seen).sum(axis=-1), 0.5) / (tested * curve).sum(axis=-1)
    fitted = np.minimum(scale[..., None] * curve, 0.99)
    variances = [
        stratified.combine(groups, sum(variance_terms(groups, fitted[..., at, None]), np.zeros(1)))
        for at, groups in enumerate(rounds)
    ]
    pull = curve / (np.stack(variances, axis=-1) + (0.05 / tested) ** 2)
    centre = (pull * curve * times).sum(axis=-1) / (pull * curve).sum(axis=-1)
    weights = pull * (times - centre[..., None])
    weights /= np.abs(weights).sum(axis=-1, keepdims=True)
    return changes.weighted(given, weights, level)


def directions(rounds: Sequence[Groups], times: Array, level: float) -> tuple[Array, Array]:
    """1 for a rise, -1 for a fall and else 0; and whether the latest round clearly went back."""
    low, high = contrast(rounds, times, 0.0, level).limits()
    direction = (low > 1e-12).astype(int) - (high < -1e-12)
    turned = np.zeros_like(direction, dtype=bool)
    for earlier in rounds[:-1] if direction.any() else ():
        low, high = changes.limits(earlier, rounds[-1], level)
        turned = turned | np.where(direction > 0, high < -1e-12, (direction < 0) & (low > 1e-12))
    return direction, turned


def _first(holds: Callable[[Array], Array], start: float, stop: float) -> float:
    """Going from `start` to `stop`, where it begins to hold; infinite if not between them."""
    for step in range(3):
        grid = np.linspace(start, stop, 33)
        found = holds(grid)
        if not step and (found[0] or not found.any()):
            return math.copysign(math.inf, start - stop if found[0] else stop - start)
        at = max(int(np.argmax(found)), 1)
        start, stop = grid[at - 1], grid[at]
    return float(start + stop) / 2


def trend(
    *, rounds: Sequence[Figures | None], times: ArrayLike | None = None, level: float = 0.95
) -> Trend:
    """The trend over results of `estimate` or `total`, oldest first, sampled independently.

    Parameters
    ----------
    rounds
        None stands for a round with no results.
    times
        Increasing numbers, one for each round. The default is 0, 1, 2 and so on.

    Examples
    --------
    >>> from finprev import estimate
    >>> test = dict(tested=200, population=1000, sensitivity=0.9, specificity=0.95)
    >>> found = trend(rounds=[estimate(positives=x, **test) for x in (15, 20, 30, 50)])
    >>> found.verdict, round(found.doubling_time, 1)
    ('rising', 1.0)
    """
    level, given = checks.fraction("level", level), list(rounds)
    at = np.arange(len(given), dtype=float) if times is None else checks.numbers("times", times)
    if at.shape != (len(given),) or not np.all(np.isfinite(at)) or np.any(np.diff(at) <= 0):
        raise ValueError("Give times as increasing numbers, one for each round.")
    if any(r is not None and (not isinstance(r, Figures) or np.ndim(r.prevalence)) for r in given):
        raise ValueError("Give rounds as single results of estimate or total, or None for a gap.")
    at, known = at[[r is not None for r in given]], [r for r in given if r is not None]
    if len(known) < 2:
        raise ValueError("A trend needs at least two rounds with results.")
    samples, steepest = alike(known), _STEEPEST / (at[-1] - at[0])
    direction, turned = map(int, directions(samples, at, level))

    def test(growth: Array) -> Contrast | PoolSum:
        return contrast(samples, at, growth, level)

    least, most = (0 if direction > 0 else -steepest), (0 if direction < 0 else steepest)
    low = _first(lambda growth: test(growth).limit(-1) <= 1e-12, least, most)
    high = _first(lambda growth: test(growth).limit(1) >= -1e-12, most, least)
    ends = max(low, least), min(high, most)
    growth = _first(lambda growth: test(growth).estimate <= 0, *ends) if ends[0] < ends[1] else low
    verdict: Literal["rising", "falling", "uncertain"]
    verdict = "uncertain" if turned or not direction else "rising" if direction > 0 else "falling"
    seen = direction or any(r.prevalence for r in known)
    return Trend(
        verdict, min(max(growth, low), high) if seen else math.nan, low, high, level, bool(turned)
    )
