"""A simple random sample from each group, and their total weighted by population."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from finprev.stats.checks import Array
from finprev.stats.designs.base import Design, Groups, Variances
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits
from finprev.stats.methods import melded, score
from finprev.stats.methods.usual import clopper_pearson_low

LARGEST_POPULATION = 10**9 - 1
"""The limit of NumPy's hypergeometric sampler."""
ESTIMATE_LEVEL = 0.95
"""The level of the bounds on an estimate, which must not move with the level of its interval."""
_ENDLESS = 1e9
"""Populations this many times as large have no finite correction."""
_A_MILLIONTH_OF_A_PERSON = 1e-6
_TINY = 1e-300


def joint_level(groups: Sample, level: float) -> float:
    """The level at which limits for every group, and for any Se and Sp, hold all at once."""
    count: int = groups.tested.shape[-1]
    return 1 - (1 - level) / count / (3 if groups.validated else 1)


def bounds_level(level: float) -> float:
    """Bounds on an interval spend a tenth of its chance of error, and so barely add to it."""
    return 1 - (1 - level) / 10


@dataclass(frozen=True)
class OneByOne(Design):
    """People who were each tested alone, in one population or in each of its groups."""

    sample: Sample

    @property
    def results(self) -> Array:
        return self.sample.positives

    def draw(self, generator: np.random.Generator, cases: Array, times: int) -> Array:
        """The sampling law: who is drawn, and then what the test makes of them."""
        truth = self.sample
        if truth.population.max() > LARGEST_POPULATION:
            raise ValueError(f"At most {LARGEST_POPULATION:,} people can be simulated.")
        tested, cases = truth.tested.astype(int), cases.astype(int)
        others = truth.population.astype(int) - cases
        drawn = generator.hypergeometric(cases, others, tested, size=(times, *tested.shape))
        true_positives = generator.binomial(drawn, truth.sensitivity)
        false_positives = generator.binomial(tested - drawn, 1 - truth.specificity)
        return np.asarray(true_positives + false_positives)

    def with_results(self, results: Array, sample: Sample) -> Self:
        return type(self)(sample.but(positives=results))


class Stratified(OneByOne, Groups):
    description = "a total"
    generality = 0

    @property
    def unthresholded(self) -> Array:
        """Thresholding each group first would bias the total upward."""
        return self.total_of(self.sample.correct(self.sample.apparent))

    @cached_property
    def prevalence(self) -> Array:
        return np.asarray(np.clip(self.unthresholded, *self._bounds(ESTIMATE_LEVEL)))

    def _bounds(self, level: float) -> Limits:
        """No shortage of positives in one group can cancel the cases that another plainly has."""
        return self._proven(self.sample, level), 1 - self._proven(self.sample.mirror, level)

    def _proven(self, groups: Sample, level: float) -> Array:
        """The least total that the groups show one by one, by limits that hold for all at once."""
        level = joint_level(groups, level)
        true_rate, false_rate = score.rates(groups, level)
        # More positives than the sensitivity allows must not close the interval at 100%.
        positives = np.minimum(groups.positives, groups.tested * groups.sensitivity)
        apparent = clopper_pearson_low(positives, groups.tested, level)
        excess = np.maximum(apparent - false_rate.high, 0)
        youden = np.maximum(true_rate.high - false_rate.high, _TINY)
        return self.total_of(np.minimum(excess / youden, 1))  # equation 5

    @property
    def variances(self) -> Variances:
        return Variances(
            survey=self.variance_of_total(self.sample.variance),
            sampling=self.variance_of_total(self.sample.sampling_variance),
            validation=self.validation_variance(self.sample.prevalence),
            infinite=self.variance_of_total(self.sample.infinite_variance),
            fpc_only=self.variance_of_total(self.sample.fpc_only_variance),
        )

    def distinct(self) -> tuple[Design, Array]:
        if self.sample.validated:  # each replicate has its own studies, so few are alike
            return super().distinct()
        _, first, counts = np.unique(self.results, axis=0, return_index=True, return_counts=True)
        return Stratified(self.sample[first]), counts

    def validation_variance(self, prevalences: Array) -> Array:
        youden = self.sample.youden
        return self.study_variance([prevalences / youden, (1 - prevalences) / youden])

    @property
    def methods(self) -> tuple[str, ...]:
        return "stratified", "stratified-infinite"

    def _limits(self, method: str, level: float) -> Limits:
        if method == "stratified":
            low, high = self._score_limits(level)
            # The truth is a whole number of people.
            low = np.ceil(low * self.population - _A_MILLIONTH_OF_A_PERSON) / self.population
            high = np.floor(high * self.population + _A_MILLIONTH_OF_A_PERSON) / self.population
        else:
            endless = Stratified(self.sample.but(population=self.sample.population * _ENDLESS))
            low, high = endless._score_limits(level)
        return np.minimum(low, self.prevalence) + 0.0, np.maximum(high, self.prevalence)

    def _score_limits(self, level: float) -> Limits:
        one_round = np.zeros(self.weights.shape[-1], dtype=int)
        total = self.weighted_sum(self.weights, one_round, level)
        # Starting from the thresholded estimate keeps a shortage of positives from closing the
        # interval.
        low = total.limit(-1, np.minimum(total.estimate, self.prevalence))
        high = total.limit(1, np.maximum(total.estimate, self.prevalence))
        least, most = self._bounds(bounds_level(level))
        return np.maximum(low, least), np.minimum(high, most)

    @classmethod
    def joined(cls, parts: Sequence[Groups]) -> Self:
        return cls(Sample.joined([part.sample for part in parts]))

    def weighted_sum(self, weights: Array, rounds: Array, level: float) -> score.Contrast:
        return score.Contrast(self.sample, weights, rounds, level)

    def change_from(self, previous: Self) -> Array:
        difference = self._estimate_beside(previous) - previous._estimate_beside(self)
        return np.asarray(np.clip(difference, -1, 1))

    def reported_change(self, previous: Self, gap: float) -> float:
        return float(self.change_from(previous))

    def _estimate_beside(self, other: Self) -> Array:
        """The estimate, to set against that of another round.

        An error in a study that both share shifts them alike, so thresholding must leave room for
        it: two rounds that both show 0% can differ plainly in their share of positives.
        """
        count = self.weights.shape[-1]
        true, false = score.rates(Sample.joined([self.sample, other.sample]), ESTIMATE_LEVEL)

        def room(value: Array, study: Array, error: Array) -> Array:
            members = score.studies(value, study)
            is_shared = members[:count] @ members[count:].any(axis=0)
            return self.total_of(is_shared * error[..., :count] / self.sample.youden)

        below = room(false.value, false.study, false.value - false.low)
        above = room(true.value, true.study, true.high - true.value)
        inside = (self.prevalence > 0) & (self.prevalence < 1)
        return np.where(inside, self.prevalence, np.clip(self.unthresholded, -below, 1 + above))

    @property
    def as_people(self) -> Sample:
        return self.sample

    @property
    def group_prevalences(self) -> Array:
        return self.sample.prevalence

    def upper_tail(self, group: int, cases: int) -> float:
        return melded.upper_tail(self.sample[group], cases)
