"""The smallest sample that gives a margin of error, in the interval that will be published."""

import heapq
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats import checks, search
from finprev.stats.accuracy import AccuracyLike
from finprev.stats.checks import Array, round_down, round_up
from finprev.stats.designs.simple import Simple
from finprev.stats.designs.stratified import Stratified
from finprev.stats.display import Brief
from finprev.stats.equations import Sample
from finprev.stats.intervals import normal_quantile
from finprev.stats.law import variance_terms
from finprev.stats.methods import melded, table

_LEAST_COST = 1e-30
"""A group with no variance still needs a place in the queue."""
_LOG_GAINS = np.array(-200.0), np.array(10.0)
"""No test lowers the variance by less, or by more."""


class UnreachableError(ValueError):
    """No sample meets the target. `best` is the best margin, or detection probability."""

    def __init__(self, message: str, best: float = math.nan) -> None:
        super().__init__(message)
        self.best = best


@dataclass(frozen=True, repr=False)
class Plan(Brief):
    """The result of `sample_size`.

    Attributes
    ----------
    tested, invited : int
        The valid results that are needed, and the people to invite for them.
    margin, best_margin : float
        The margin of error that this gives, and that of inviting everyone.
    level : float
    tested_by_group, invited_by_group : tuple of int
    """

    tested: int
    invited: int
    margin: float
    best_margin: float
    level: float
    tested_by_group: tuple[int, ...]
    invited_by_group: tuple[int, ...]


def _fallible(value: Array, study: Array) -> Array:
    """A study with no errors in m would promise certainty, so plan with (m + 1) / (m + 2)."""
    return np.where((study > 0) & (value == 1), (study + 1) / (study + 2), value)


class Precision:
    """The margin of error as the sample size varies.

    It is z times the estimator's true SD, which is what the paper's two intervals aim at. For any
    other interval it is half that interval's width at the expected counts, if that is more.
    """

    def __init__(
        self,
        population: ArrayLike,
        prevalence: ArrayLike,
        sensitivity: AccuracyLike,
        specificity: AccuracyLike,
        level: float = 0.95,
        response_rate: float = 1.0,
        interval: str | None = None,
    ) -> None:
        self.level = checks.fraction("level", level)
        self.response_rate = 1.0
        if response_rate != 1:
            self.response_rate = checks.fraction("response_rate", response_rate)
        given = checks.aligned(
            population=population,
            prevalence=prevalence,
            sensitivity=sensitivity,
            specificity=specificity,
        )
        expected = checks.proportions("prevalence", given.pop("prevalence"))
        checks.require(
            (expected > 0) & (expected < 1),
            "prevalence is {value}. Give the prevalence you expect, above 0 and below 1. To show "
            "that a disease is absent, plan for detection instead.",
            value=expected,
        )
        sample = Sample.checked(positives=0 * expected, tested=1, **given)
        if sample.tested.ndim > 1 or not sample.tested.size:
            raise ValueError("Give one population, or a flat list with one for each group.")
        groups = self.stated = sample.as_groups
        self.method = table.named(interval or Simple(sample).methods[0])
        if groups.tested.size > 1:  # the one that was named is then each group's own
            self.method = table.named("stratified")
        self.groups = groups.but(
            sensitivity=_fallible(groups.sensitivity, groups.validation_cases),
            specificity=_fallible(groups.specificity, groups.validation_non_cases),
        )
        self.total = Stratified(self.groups)
        self.prevalence = np.broadcast_to(expected, self.groups.tested.shape)
        self.most: Array = np.maximum(round_down(self.groups.population * self.response_rate), 1)
        self.fewest = np.minimum(self.most, 2)  # one test has no standard error
        self.validation = float(self.total.validation_variance(self.prevalence))

    def variances(self, tested: Array) -> Array:
        """What each group adds to the variance of the total."""
        sampling, test = variance_terms(replace(self.groups, tested=tested), self.prevalence)
        return np.asarray(self.total.weights**2 * (sampling + test))

    def normal_margin(self, tested: Array, validation: bool = True) -> float:
        variance = self.variances(tested).sum() + (self.validation if validation else 0)
        return normal_quantile(self.level) * math.sqrt(variance)

    def _half_width(self, tested: Array) -> float:
        sample = self.stated.but(tested=tested)
        expected = tested * (1 - sample.specificity + sample.youden * self.prevalence)
        # With very many tested, melded is slow and the score interval is as wide.
        slow = self.method.name == "melded" and tested[0] > melded.EVERY_TERM_UP_TO
        if self.method.name == "stratified" or slow:
            low, high = Stratified(sample.but(positives=expected)).limits("stratified", self.level)
            return float(high - low) / 2
        either_side = np.minimum(np.floor(expected) + np.arange(2), tested)
        low, high = Simple(sample.but(positives=either_side)).limits(self.method.name, self.level)
        return float(np.interp(expected[0], either_side, high - low)) / 2

    def margin(self, tested: Array) -> float:
        if self.method.follows_standard_error:
            return self.normal_margin(tested)
        return max(self.normal_margin(tested), self._half_width(tested))

    def split(self, tested: int) -> Array:
        """The split of `tested` over the groups that gives the smallest margin."""
        # A group's variance is cost / n less a constant, so the best split gives each next test
        # to the group where it gains most: jump most of the way, then go one test at a time.
        single = np.ones_like(self.most)
        cost = np.maximum(2 * (self.variances(single) - self.variances(2 * single)), _LEAST_COST)

        def sizes_at(log_gain: Array) -> Array:
            """Where a further test, which gains cost / (n (n + 1)), would gain less than this."""
            wanted = np.floor(0.5 + np.sqrt(0.25 + cost / np.exp(log_gain)))
            return np.asarray(np.clip(wanted, self.fewest, self.most))

        def claim(group: int) -> tuple[float, int]:
            return -cost[group] / (sizes[group] * (sizes[group] + 1)), group

        sizes = sizes_at(search.crossing(lambda gain: sizes_at(gain).sum() <= tested, *_LOG_GAINS))
        queue = sorted(map(claim, np.flatnonzero(sizes < self.most).tolist()))
        for _ in range(tested - int(sizes.sum())):
            _, group = heapq.heappop(queue)
            sizes[group] += 1
            if sizes[group] < self.most[group]:
                heapq.heappush(queue, claim(group))
        return sizes

    def invited(self, tested: Array) -> Array:
        return np.asarray(np.minimum(round_up(tested / self.response_rate), self.groups.population))

    def advice(self, margin: float) -> str:
        """What would bring `margin` within reach."""
        helps = []
        if self.response_rate < 1 and self.margin(self.groups.population) <= margin:
            helps.append("a higher response rate")
        if self.validation:
            helps.append("a larger validation study")
        if not helps or self.normal_margin(self.groups.population, validation=False) > margin:
            groups = self.groups
            cases = groups.population * self.prevalence
            others = groups.population - cases
            missed = np.sum(cases * groups.sensitivity * (1 - groups.sensitivity))
            false = np.sum(others * groups.specificity * (1 - groups.specificity))
            helps.append(f"a more {'specific' if false > missed else 'sensitive'} test")
        return f"What would help: {', '.join(helps)}, or accepting a wider margin."


def sample_size(
    *,
    population: ArrayLike,
    prevalence: ArrayLike,
    margin: float,
    sensitivity: AccuracyLike,
    specificity: AccuracyLike,
    level: float = 0.95,
    response_rate: float = 1.0,
    interval: str | None = None,
) -> Plan:
    """The smallest sample whose margin of error is at most `margin`.

    Parameters
    ----------
    population : int or list
        One size, or one for each group; the margin is then that of the weighted total.
    prevalence : float or list
        The prevalence expected, for all groups or for each.
    margin : float
        The margin of error either way, as a proportion: 0.03 for 3 points.
    sensitivity, specificity : float, Validation, Published or list
    level : float, default 0.95
    response_rate : float, default 1
        The share of those invited who give a valid result.
    interval : str, optional
        The method that will be published, if not the default. A total has only its own.

    Returns
    -------
    Plan

    Raises
    ------
    UnreachableError
        A ValueError, when testing everyone is not enough. Its `best` is the best margin.

    Notes
    -----
    The margin is z times the estimate's true standard deviation, whose square is::

        (N - n) / (N - 1) * p (1 - p) / n  +  W / (n J^2)

    plus any validation term, with W and J as in `estimate`. For an interval other than `credible`
    and `wald`, it is half the width at the expected counts, if that is more.

    Examples
    --------
    >>> sample_size(population=500, prevalence=0.1, margin=0.03,
    ...             sensitivity=0.9, specificity=0.95).tested
    391
    """
    margin = checks.fraction("margin", margin)
    precision = Precision(
        population, prevalence, sensitivity, specificity, level, response_rate, interval
    )
    best = precision.margin(precision.most)
    if best > margin:
        decimals = 1
        while round(100 * best, decimals) <= 100 * margin and decimals < 8:
            decimals += 1
        raise UnreachableError(
            f"A margin of {100 * margin:g} points is impossible: even "
            f"{'testing' if response_rate == 1 else 'inviting'} everyone gives "
            f"{100 * best:.{decimals}f} points at best. {precision.advice(margin)}",
            best,
        )
    fewest, most = int(precision.fewest.sum()), int(precision.most.sum())
    least = search.first(
        lambda n: precision.normal_margin(precision.split(n)) <= margin, fewest, most
    )
    tested = search.first_near(
        lambda n: n >= least and precision.margin(precision.split(n)) <= margin,
        least,
        least // 8 + 1,  # the first step: an interval is seldom much wider than its normal margin
        most,
    )
    sizes = precision.split(tested)
    invited = precision.invited(sizes)
    return Plan(
        tested=tested,
        invited=int(invited.sum()),
        margin=precision.margin(sizes),
        best_margin=best,
        level=precision.level,
        tested_by_group=tuple(map(int, sizes)),
        invited_by_group=tuple(map(int, invited)),
    )
