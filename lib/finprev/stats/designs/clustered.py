"""Clusters drawn at random from one population, or from each of its groups. They can be weighted.

A weighted sample with no clusters has clusters of one person.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats import search
from finprev.stats.checks import Array, exceeds
from finprev.stats.designs.base import Groups, Variances
from finprev.stats.designs.cluster_limits import ClusterContrast, Totals, survey_variance
from finprev.stats.designs.cluster_sums import ClusterSums
from finprev.stats.designs.stratified import ESTIMATE_LEVEL, Stratified, bounds_level, joint_level
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits
from finprev.stats.methods import score

# Beyond these, the interval fell short in the trial of benchmarks/clusters.py, or was not tried.
FEW_CLUSTERS = 20
LARGE_CLUSTER = 20
"""People tested in a cluster, on average."""
_UNEQUAL = 2
"""At this ratio, unequal weights have halved the clusters' effective number. Or else the clusters
that were not drawn are this many times as large as those that were."""
_TINY = 1e-300
_LOG_TAILS = np.log(1e-9), np.log(0.5)  # the range in which a group's tail probability is sought
_TAIL_HALVINGS = 9  # they find it to 4%, and err upward


@dataclass(frozen=True)
class Clustered(Groups):
    """`sample` has each group's plain counts, whatever their weights."""

    description = "clusters or weights"
    can_be_drawn = False  # that depends on the clusters that were not drawn, too
    generality = 2
    sample: Sample
    sums: ClusterSums

    @property
    def _corrected(self) -> Array:
        return self.sample.correct(self.sums.apparent)

    @property
    def group_prevalences(self) -> Array:
        return np.asarray(np.clip(self._corrected, 0, 1))

    @property
    def unthresholded(self) -> Array:
        """Thresholding each group first would bias the total upward."""
        return self.total_of(self._corrected)

    @cached_property
    def prevalence(self) -> Array:
        return np.asarray(np.clip(self.unthresholded, self._proven(ESTIMATE_LEVEL), 1))

    def _proven(self, level: float) -> Array:
        """The least total that the groups show one by one, by limits that hold for all at once.

        So no shortage of positives in one group can cancel the cases that another plainly has.
        """
        if self.weights.shape[-1] == 1 or np.all(self._corrected >= 0):
            return np.zeros(())
        level = joint_level(self.sample, level)
        each = Totals.of_each(self.sample, self.sums, level)
        least = each.false_rate + each.youden * (each.prevalence - each.pooled_reach(-1))
        true, false = score.rates(self.sample, level)
        excess = np.maximum(least[..., 0] - false.high, 0)
        return self.total_of(excess / np.maximum(true.high - false.high, excess + _TINY))

    @property
    def variances(self) -> Variances:
        def of_total(of_apparent: Array) -> Array:
            return self.variance_of_total(of_apparent / self.sample.youden**2)

        prevalences = self.group_prevalences
        survey = survey_variance(self.sample, self.sums)
        test_error = self.sample.misclassification(prevalences) * self.sums.person_squares
        return Variances(
            survey=of_total(survey),
            sampling=of_total(np.maximum(survey - test_error, 0)),
            validation=self.as_simple.validation_variance(prevalences),
            infinite=of_total(self.sums.between),
            fpc_only=of_total(self.sums.variance),
        )

    @property
    def as_simple(self) -> Stratified:
        return Stratified(self.sample)

    @property
    def feature(self) -> str:
        return "clusters" if "clustered" in self.flags else "weights"

    @property
    def design_effect(self) -> Array:
        """The variance, over that of as many people drawn one by one. NaN if they have none."""
        one_by_one = Stratified(self.sample.but(positives=self.sums.apparent * self.sample.tested))
        simple = one_by_one.variances.survey
        return np.asarray(self.variances.survey / np.where(simple > 0, simple, np.nan))

    @property
    def correlations(self) -> Array:
        """Within each group's clusters, as the interval takes it."""
        return Totals(self.sample, self.sums, self._one_round, ESTIMATE_LEVEL).correlation

    @property
    def flags(self) -> tuple[str, ...]:
        sums = self.sums
        in_clusters = sums.members > sums.drawn
        raised: dict[str, ArrayLike] = {
            "clustered": in_clusters.any(),
            "weighted": exceeds(sums.heaviest / sums.lightest, 1).any() or not in_clusters.any(),
            "unequal_weights": (self._are_unequal & (sums.fraction < 1)).any(),
        }
        # A group counts by the variance that its clusters that were not drawn could cause.
        doubt = in_clusters * (1 - sums.fraction) * self.weights**2 * sums.cluster_squares
        if doubt.any():
            share = doubt / doubt.sum()
            raised["few_clusters"] = exceeds(FEW_CLUSTERS, 1 / np.sum(share**2 / sums.drawn))
            mean_tested = share @ (self.sample.tested / sums.drawn)
            raised["large_clusters"] = exceeds(mean_tested, LARGE_CLUSTER)
        return tuple(flag for flag, holds in raised.items() if holds)

    @property
    def _are_unequal(self) -> Array:
        sums = self.sums
        effective = 1 / sums.cluster_squares
        others = np.maximum(sums.in_all - sums.drawn, 1)
        size_of_others = (sums.in_all > 0) * (self.sample.population - sums.members) / others
        others_are_larger = size_of_others > _UNEQUAL * sums.members / sums.drawn
        return np.asarray((sums.drawn > _UNEQUAL * effective) | others_are_larger)

    @property
    def methods(self) -> tuple[str, ...]:
        return ("clustered",)

    @property
    def _one_round(self) -> Array:
        return np.zeros(self.weights.shape[-1], dtype=int)

    def _limit(self, sign: int, level: float) -> Array:
        """Starting from the thresholded estimate keeps a shortage of positives from closing it."""
        reach = self.weighted_sum(self.weights, self._one_round, level).reach(sign)
        # A test that never errs one way leaves no doubt about those who got that result.
        facing = self.sample if sign < 0 else self.sample.mirror
        is_sure = (facing.specificity == 1) & (facing.validation_non_cases == 0)
        sure = (is_sure * facing.positives).sum(axis=-1) / self.population
        room = (self.prevalence if sign < 0 else 1 - self.prevalence) - sure
        return np.asarray(np.clip(self.prevalence + sign * np.clip(room, 0, reach), 0, 1))

    def _limits(self, method: str, level: float) -> Limits:
        proven = np.minimum(self._proven(bounds_level(level)), self.prevalence)
        return np.maximum(self._limit(-1, level), proven), self._limit(1, level)

    @classmethod
    def joined(cls, parts: Sequence[Groups]) -> Self:
        sums = []
        for groups in parts:
            if isinstance(groups, Clustered):
                sums.append(groups.sums)
            elif isinstance(groups, Stratified):
                sums.append(ClusterSums.of_people(groups.sample))
            else:
                raise ValueError(f"Clusters cannot be combined with {groups.description}.")
        return cls(Sample.joined([groups.sample for groups in parts]), ClusterSums.joined(sums))

    def weighted_sum(self, weights: Array, rounds: Array, level: float) -> ClusterContrast:
        return ClusterContrast(self.sample, self.sums, weights, rounds, level)

    def change_from(self, previous: Self) -> Array:
        return np.asarray(self.prevalence - previous.prevalence)

    @property
    def as_people(self) -> Sample:
        sums = self.sums
        squares = sums.person_squares + self.correlations * (
            sums.cluster_squares - sums.person_squares
        )
        return self.sample.but(tested=1 / squares, positives=sums.apparent / squares)

    def upper_tail(self, group: int, cases: int) -> float:
        """The least tail that leaves the group's lower limit above `cases`."""
        alone = Clustered(self.sample[[group]], self.sums[[group]])

        def is_above(log_tail: Array) -> Array:
            low = alone._limit(-1, 1 - 2 * float(np.exp(log_tail)))
            return exceeds(low, cases / alone.population)

        least, most = map(np.asarray, _LOG_TAILS)
        return float(np.exp(search.crossing(is_above, least, most, _TAIL_HALVINGS)))

    @property
    def results(self) -> Array:
        sums = self.sums
        return np.stack([self.sample.positives, sums.apparent, sums.between, sums.within])

    def with_results(self, results: Array, sample: Sample) -> Self:
        positives, apparent, between, within = results
        sums = self.sums.but(apparent=apparent, between=between, within=within)
        return type(self)(sample.but(positives=positives), sums)
