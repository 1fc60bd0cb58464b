"""The direction of prevalence over several rounds, and its rate of exponential growth.

For a trial rate, the rounds are weighted so that their sum would be zero if prevalence grew at that
rate, and that sum is tested as any other contrast is. At a rate of zero this is a corrected version
of the test of Cochran and Armitage, with the variance of the sampling law.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from finprev.stats import changes, checks
from finprev.stats.checks import Array, exceeds
from finprev.stats.designs import base
from finprev.stats.designs.base import Groups, WeightedSum
from finprev.stats.designs.stratified import Stratified
from finprev.stats.display import Brief
from finprev.stats.estimates import Figures, is_single
from finprev.stats.law import variance_terms

_STEEPEST = 12.0
"""Past this logarithm of the ratio from first round to last, a rate counts as unbounded."""
_LATELY = 0.6
"""The latest rounds are tested at this level, so a plateau passes at most one time in five."""
_PACE = 0.75
"""The share of the average slope asked of the last step. Not all, since steady falls flatten."""
_WOBBLE = 0.15
"""Real prevalence never follows a curve exactly. It may stray this share from one and be steady."""
_MISFIT_LEVEL = 0.01
_RATES_TRIED = 97
"""For the test of fit: a step of a quarter in the logarithm of that ratio."""
# A perfect test has no variance at 0% or 100%, where one round would take all the weight.
_FEWEST_CASES, _HIGHEST_PREVALENCE, _LEAST_SD_IN_CASES = 0.5, 0.99, 0.05

Verdict = Literal["rising", "falling", "uncertain"]
_VERDICTS: dict[int, Verdict] = {1: "rising", -1: "falling", 0: "uncertain"}


@dataclass(frozen=True, repr=False)
class Trend(Brief):
    """The result of `trend`. Its verdict speaks of now: a plateau or a passed peak is uncertain.

    Attributes
    ----------
    verdict : {"rising", "falling", "uncertain"}
    growth, low, high : float
        The rate per unit of time over all the rounds, and its limits. It is NaN with no sign of
        cases, and infinite if unbounded.
    level : float
    turned : bool
        Whether an uncertain trend ends in a round that is clearly back from an earlier one.
    steady : bool
        False for a rise or fall that no exponential curve comes near, such as one step.
    since_start : {"higher", "lower"} or None
        The latest round against the first, if a rise or fall between them is not clearly going on.
    """

    verdict: Verdict
    growth: float
    low: float
    high: float
    level: float
    turned: bool = False
    steady: bool = True
    since_start: str | None = None

    @property
    def doubling_time(self) -> float | None:
        """Negative for a halving time. None without a verdict, bounded limits and steady change."""
        bounded = math.isfinite(self.low + self.growth + self.high) and self.low * self.high > 0
        supported = bounded and self.steady and self.verdict != "uncertain"
        return math.log(2) / self.growth if supported else None


class _Curve:
    """The exponential curve at a rate of `growth` that fits. Rounds lie along the last axis."""

    def __init__(self, rounds: Sequence[Groups], times: Array, growth: ArrayLike) -> None:
        people = [Stratified(groups.as_people) for groups in rounds]
        tested = np.stack([groups.sample.tested.sum(axis=-1) for groups in people], axis=-1)
        seen = np.stack([groups.unthresholded for groups in people], axis=-1)

        shape = np.exp(np.asarray(growth)[..., None] * (times - times.mean()))
        self.shape = shape / shape.max(axis=-1, keepdims=True)
        cases_seen = np.maximum((tested * seen).sum(axis=-1), _FEWEST_CASES)
        height = cases_seen / (tested * self.shape).sum(axis=-1)
        self.prevalences = np.minimum(height[..., None] * self.shape, _HIGHEST_PREVALENCE)

        variances = []
        for at, groups in enumerate(people):
            sampling, test = variance_terms(groups.sample, self.prevalences[..., at, None])
            variances.append(groups.variance_of_total(sampling + test))
        self.variances = np.stack(variances, axis=-1) + (_LEAST_SD_IN_CASES / tested) ** 2


def contrast(
    rounds: Sequence[Groups], times: Array, growth: ArrayLike, level: float
) -> WeightedSum:
    """It is positive when prevalence grows faster than `growth`, which can be an array."""
    curve = _Curve(rounds, times, growth)
    pull = curve.shape / curve.variances
    information = pull * curve.shape
    mean_time = (information * times).sum(axis=-1) / information.sum(axis=-1)
    weights = pull * (times - mean_time[..., None])
    weights /= np.abs(weights).sum(axis=-1, keepdims=True)
    return base.contrast(rounds, weights, level)


def _steady(rounds: Sequence[Groups], times: Array) -> Array:
    """Whether some rate passes a chi-squared test of fit."""
    people = [Stratified(groups.as_people) for groups in rounds]
    seen = np.stack([groups.prevalence for groups in people], axis=-1)
    errors = np.stack([groups.variances.standard_error for groups in people], axis=-1)
    misfits = []
    for growth in np.linspace(-1, 1, _RATES_TRIED) * _STEEPEST / (times[-1] - times[0]):
        curve = _Curve(rounds, times, growth)
        room = np.maximum(curve.variances, errors**2) + (_WOBBLE * curve.prevalences) ** 2
        misfits.append(((seen - curve.prevalences) ** 2 / room).sum(axis=-1))
    return np.asarray(np.min(misfits, axis=0) <= special.chdtri(len(times) - 2, _MISFIT_LEVEL))


def _direction(rounds: Sequence[Groups], times: Array, level: float) -> Array:
    return changes.direction(contrast(rounds, times, 0.0, level).limits())


def course(rounds: Sequence[Groups], times: Array, level: float) -> tuple[Array, Array]:
    """The direction of all the rounds (1, -1 or 0), and the verdict, which the latest must share.

    One step is weak evidence, so an unclear last one passes unless it falls short of the pace.
    """
    direction = _direction(rounds, times, level)
    if len(rounds) == 2 or not direction.any():
        return direction, direction
    recent = max(len(rounds) - 3, 1)  # never the first, or one old step would pass
    continues = _direction(rounds[recent:], times[recent:], _LATELY) == direction

    centred = times - times.mean()
    weights = -_PACE * (times[-1] - times[-2]) * centred / (centred @ centred)
    weights[-2:] += [-1, 1]  # the last step, less what the least-squares slope asks of it
    slowed = changes.direction(base.contrast(rounds, weights, _LATELY).limits()) == -direction
    step = changes.direction(changes.limits(rounds[-2], rounds[-1], _LATELY))
    keeps_up = np.where(step == 0, ~slowed, step == direction)
    return direction, np.where(continues & keeps_up, direction, 0)


def _first(holds: Callable[[Array], Array], start: float, stop: float) -> float:
    """Going from `start` to `stop`, where it begins to hold; infinite if not between them.

    Three grids, each within one step of the last, find it to 1 part in 32^3.
    """
    for refinement in range(3):
        grid = np.linspace(start, stop, 33)
        held = holds(grid)
        if refinement == 0 and held[0]:
            return math.copysign(math.inf, start - stop)
        if refinement == 0 and not held.any():
            return math.copysign(math.inf, stop - start)
        at = max(int(np.argmax(held)), 1)
        start, stop = grid[at - 1], grid[at]
    return float(start + stop) / 2


def _rates(
    rounds: Sequence[Groups], times: Array, direction: int, level: float
) -> tuple[float, float, float]:
    """The rate whose contrast is zero, and the lowest and highest that are not rejected."""

    def test(growth: Array) -> WeightedSum:
        return contrast(rounds, times, growth, level)

    steepest = _STEEPEST / (times[-1] - times[0])
    least = 0 if direction > 0 else -steepest
    most = 0 if direction < 0 else steepest
    low = _first(lambda growth: ~exceeds(test(growth).limit(-1), 0), least, most)
    high = _first(lambda growth: ~exceeds(0, test(growth).limit(1)), most, least)
    start, stop = max(low, least), min(high, most)
    growth = _first(lambda growth: test(growth).estimate <= 0, start, stop) if start < stop else low
    return min(max(growth, low), high), low, high


def trend(
    *, rounds: Sequence[Figures | None], times: ArrayLike | None = None, level: float = 0.95
) -> Trend:
    """The trend over rounds that were sampled independently.

    Parameters
    ----------
    rounds : list of Estimate, Total, PoolEstimate, ClusterEstimate or None
        Oldest first. None stands for a round with no results. At least two must have some.
    times : array_like, optional
        Increasing numbers, one for each round. The default is 0, 1, 2 and so on.
    level : float, default 0.95

    Returns
    -------
    Trend

    Notes
    -----
    Round i is taken to expect a prevalence of a exp(r t_i). The interval holds the rates r that a
    score test does not reject. The methods page gives the test, and the rules for a verdict.

    Examples
    --------
    >>> from finprev import estimate
    >>> test = dict(tested=200, population=1000, sensitivity=0.9, specificity=0.95)
    >>> rising = trend(rounds=[estimate(positives=x, **test) for x in (15, 20, 30, 50)])
    >>> rising.verdict, round(rising.doubling_time, 1)
    ('rising', 1.0)
    """
    level = checks.fraction("level", level)
    rounds = list(rounds)
    times = checks.numbers("times", range(len(rounds)) if times is None else times)
    if times.shape != (len(rounds),) or not np.isfinite(times).all() or (np.diff(times) <= 0).any():
        raise ValueError("Give times as increasing numbers, one for each round.")
    results = [result for result in rounds if result is not None]
    if not all(map(is_single, results)):
        raise ValueError("Give rounds as single results of estimate or total, or None for a gap.")
    if len(results) < 2:
        raise ValueError("A trend needs at least two rounds with results.")
    times = times[[result is not None for result in rounds]]

    groups = base.alike([result.design for result in results])
    direction, verdict = map(int, course(groups, times, level))
    growth, low, high = _rates(groups, times, direction, level)
    if not direction and not any(result.prevalence for result in results):
        growth = math.nan
    steady = not direction or len(groups) == 2 or bool(_steady(groups, times))
    turned, since_start = False, None
    if verdict != direction:
        moves = [changes.direction(changes.limits(old, groups[-1], level)) for old in groups[:-1]]
        turned = -direction in moves
        if moves[0] == direction and moves[-1] != direction:
            since_start = "higher" if direction > 0 else "lower"
    return Trend(_VERDICTS[verdict], growth, low, high, level, turned, steady, since_start)
