"""The direction of prevalence over several rounds, and its rate of exponential growth.

For a trial rate, the rounds are weighted so that their sum would be zero if prevalence grew at that
rate, and that sum is tested as any other contrast is. At a rate of zero this is the test of Cochran
and Armitage, with the variance of the sampling law.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from finprev.stats import changes, checks
from finprev.stats.changes import Groups
from finprev.stats.checks import Array
from finprev.stats.designs import stratified
from finprev.stats.designs.pooled_groups import Pooled, PoolSum, alike
from finprev.stats.display import Brief
from finprev.stats.estimates import Figures
from finprev.stats.law import variance_terms
from finprev.stats.methods.score import Contrast

_STEEPEST = 12.0
"""Past this logarithm of the ratio from first round to last, a rate counts as unbounded."""
_WOBBLE = 0.15
"""Real prevalence never follows a curve exactly. It may stray this share from one and be steady."""


@dataclass(frozen=True, repr=False)
class Trend(Brief):
    """`growth` is the rate per unit of time: NaN with no sign of cases, and infinite if unbounded.

    `turned` says that the latest round clearly went against the trend, which makes it uncertain.
    `steady` is false for a rise or fall that no exponential curve comes near, such as one step.
    """

    verdict: Literal["rising", "falling", "uncertain"]
    growth: float
    low: float
    high: float
    level: float
    turned: bool = False
    steady: bool = True

    @property
    def doubling_time(self) -> float | None:
        """Negative for a halving time. None without a verdict, bounded limits and steady change."""
        bounded = math.isfinite(self.low + self.growth + self.high) and self.low * self.high > 0
        supported = bounded and self.steady and self.verdict != "uncertain"
        return math.log(2) / self.growth if supported else None


def _fit(given: Sequence[Groups], times: Array, growth: ArrayLike) -> tuple[Array, Array, Array]:
    """At this rate, with rounds along the last axis: the curve, with 1 at its highest; the
    prevalences on it that fit the results; and the sampling law's variances there."""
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
    return curve, fitted, np.stack(variances, axis=-1) + (0.05 / tested) ** 2


def contrast(
    given: Sequence[Groups], times: Array, growth: ArrayLike, level: float
) -> Contrast | PoolSum:
    """It is positive when prevalence grows faster than `growth`, which can be an array."""
    curve, _, variances = _fit(given, times, growth)
    pull = curve / variances
    centre = (pull * curve * times).sum(axis=-1) / (pull * curve).sum(axis=-1)
    weights = pull * (times - centre[..., None])
    weights /= np.abs(weights).sum(axis=-1, keepdims=True)
    return changes.weighted(given, weights, level)


def _steady(given: Sequence[Groups], times: Array) -> Array:
    """Whether some rate passes a chi-squared test of fit at 1%."""
    rounds = [groups.as_people if isinstance(groups, Pooled) else groups for groups in given]
    seen = np.stack([stratified.prevalence(groups) for groups in rounds], axis=-1)
    own = np.stack([stratified.standard_error(groups) ** 2 for groups in rounds], axis=-1)
    misfits = []
    for growth in np.linspace(-1, 1, 97) * _STEEPEST / (times[-1] - times[0]):
        _, fitted, variances = _fit(given, times, growth)
        room = np.maximum(variances, own) + (_WOBBLE * fitted) ** 2
        misfits.append(((seen - fitted) ** 2 / room).sum(axis=-1))
    return np.asarray(np.min(misfits, axis=0) <= special.chdtri(len(times) - 2, 0.01))


def _direction(rounds: Sequence[Groups], times: Array, level: float) -> Array:
    low, high = contrast(rounds, times, 0.0, level).limits()
    return np.asarray((low > 1e-12).astype(int) - (high < -1e-12))


class Course(NamedTuple):
    """`direction` and `verdict` are 1 for a rise, -1 for a fall and else 0."""

    direction: Array
    turned: Array
    steady: Array
    verdict: Array


def course(rounds: Sequence[Groups], times: Array, level: float) -> Course:
    """The direction is the verdict, unless the latest round clearly went back, or it all rests on
    a step after the oldest."""
    direction = _direction(rounds, times, level)
    turned, steady = np.zeros_like(direction, dtype=bool), np.ones_like(direction, dtype=bool)
    for earlier in rounds[:-1] if direction.any() else ():
        low, high = changes.limits(earlier, rounds[-1], level)
        turned = turned | np.where(direction > 0, high < -1e-12, (direction < 0) & (low > 1e-12))
    if direction.any() and len(rounds) > 2:
        steady = _steady(rounds, times) | (direction == 0)
    lasts = steady if steady.all() else _direction(rounds[1:], times[1:], level) == direction
    return Course(direction, turned, steady, direction * (~turned & (steady | lasts)))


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
    direction, turned, steady, called = map(int, course(samples, at, level))

    def test(growth: Array) -> Contrast | PoolSum:
        return contrast(samples, at, growth, level)

    least, most = (0 if direction > 0 else -steepest), (0 if direction < 0 else steepest)
    low = _first(lambda growth: test(growth).limit(-1) <= 1e-12, least, most)
    high = _first(lambda growth: test(growth).limit(1) >= -1e-12, most, least)
    ends = max(low, least), min(high, most)
    growth = _first(lambda growth: test(growth).estimate <= 0, *ends) if ends[0] < ends[1] else low
    verdict: Literal["rising", "falling", "uncertain"]
    verdict = "rising" if called > 0 else "falling" if called < 0 else "uncertain"
    seen = direction or any(r.prevalence for r in known)
    growth = min(max(growth, low), high) if seen else math.nan
    return Trend(verdict, growth, low, high, level, bool(turned), bool(steady))
