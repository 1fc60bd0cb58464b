"""The smallest sample that gives a margin of error, in the interval that will be published."""

import heapq
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats import checks, search
from finprev.stats.accuracy import AccuracyLike
from finprev.stats.checks import Array
from finprev.stats.designs import stratified
from finprev.stats.display import Brief
from finprev.stats.equations import Sample
from finprev.stats.intervals import normal_quantile
from finprev.stats.law import variance_terms
from finprev.stats.methods import melded
from finprev.stats.methods import table as methods


class UnreachableError(ValueError):
    """No sample meets the target. `best` is the best margin, or detection probability."""

    def __init__(self, message: str, best: float = math.nan) -> None:
        super().__init__(message)
        self.best = best


@dataclass(frozen=True, repr=False)
class Plan(Brief):
    """How many results are needed, how many people to invite, and the margin that gives."""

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
        self.response_rate = (
            1.0 if response_rate == 1 else checks.fraction("response_rate", response_rate)
        )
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
        default = "melded" if sample.validated else "credible"
        self.method = "stratified" if groups.tested.size > 1 else interval or default
        self.groups = replace(
            groups,
            sensitivity=_fallible(groups.sensitivity, groups.validation_cases),
            specificity=_fallible(groups.specificity, groups.validation_non_cases),
        )
        self.prevalence = np.broadcast_to(expected, self.groups.tested.shape)
        self.most = np.maximum(np.floor(self.groups.population * self.response_rate + 1e-9), 1)
        self.fewest = np.minimum(self.most, 2)  # one test has no standard error
        self.validation = float(stratified.validation_variance(self.groups, self.prevalence))

    def variances(self, tested: Array) -> Array:
        """What each group adds to the variance of the total."""
        drawn, test = variance_terms(replace(self.groups, tested=tested), self.prevalence)
        return np.asarray(stratified.weights(self.groups) ** 2 * (drawn + test))

    def normal_margin(self, tested: Array, validation: bool = True) -> float:
        variance = self.variances(tested).sum() + validation * self.validation
        return normal_quantile(self.level) * math.sqrt(variance)

    def _half_width(self, tested: Array) -> float:
        test = self.stated
        expected = tested * (1 - test.specificity + test.youden * self.prevalence)
        # With very many tested, melded is slow and the score interval is as wide.
        slow = self.method == "melded" and tested[0] > melded.EVERY_TERM_UP_TO
        if self.method == "stratified" or slow:
            low, high = stratified.limits(test.but(positives=expected, tested=tested), self.level)
            return float(high - low) / 2
        counts = np.minimum(np.floor(expected) + np.arange(2), tested)
        low, high = methods.limits(
            self.method, test.but(positives=counts, tested=tested), self.level
        )
        return float(np.interp(expected[0], counts, high - low)) / 2

    def margin(self, tested: Array) -> float:
        if self.method in ("credible", "wald"):
            return self.normal_margin(tested)
        return max(self.normal_margin(tested), self._half_width(tested))

    def split(self, tested: int) -> Array:
        """The split of `tested` over the groups that gives the smallest margin."""
        # A group's variance is cost / n less a constant, so the best split gives each next test
        # to the group where it gains most: jump most of the way, then go one test at a time.
        one = np.ones_like(self.most)
        cost = np.maximum(2 * (self.variances(one) - self.variances(2 * one)), 1e-30)

        def sizes(log_gain: Array) -> Array:
            wanted = np.floor(0.5 + np.sqrt(0.25 + cost / np.exp(log_gain)))
            return np.asarray(np.clip(wanted, self.fewest, self.most))

        ends = np.array(-200.0), np.array(10.0)
        n = sizes(search.crossing(lambda gain: sizes(gain).sum() <= tested, *ends))
        queue = [(-cost[g] / (n[g] * (n[g] + 1)), g) for g in np.flatnonzero(n < self.most)]
        heapq.heapify(queue)
        for _ in range(tested - int(n.sum())):
            _, g = heapq.heappop(queue)
            n[g] += 1
            if n[g] < self.most[g]:
                heapq.heappush(queue, (-cost[g] / (n[g] * (n[g] + 1)), g))
        return n

    def invited(self, tested: Array) -> Array:
        return np.minimum(np.ceil(tested / self.response_rate - 1e-9), self.groups.population)

    def advice(self, margin: float) -> str:
        """What would bring `margin` within reach."""
        helps = []
        if self.response_rate < 1 and self.margin(self.groups.population) <= margin:
            helps.append("a higher response rate")
        if self.validation:
            helps.append("a larger validation study")
        if not helps or self.normal_margin(self.groups.population, validation=False) > margin:
            g, p = self.groups, self.prevalence
            missed = np.sum(g.population * p * g.sensitivity * (1 - g.sensitivity))
            false = np.sum(g.population * (1 - p) * g.specificity * (1 - g.specificity))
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
    population
        One size, or one for each group; the margin is then that of the weighted total.
    prevalence
        The prevalence expected, for all groups or for each.
    response_rate
        The share of those invited who give a valid result.
    interval
        The method that will be published, if not the default. A total has only its own.

    Raises
    ------
    UnreachableError
        A ValueError, when testing everyone is not enough. Its `best` is the best margin.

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
        least // 8 + 1,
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
