"""How many clusters a margin of error needs."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from finprev.stats import search
from finprev.stats.accuracy import Accuracy
from finprev.stats.designs.cluster_sums import ClusterSums
from finprev.stats.designs.clustered import Clustered
from finprev.stats.equations import Sample
from finprev.stats.intervals import normal_quantile
from finprev.stats.planning import UnreachableError
from finprev_pipeline.inputs import accuracies
from finprev_pipeline.results.plans import PlanLine, PlannedGroup

_FEWEST = 2
_SIZES_AGREE = 0.2
"""A size that is rounded to whole people can be this far from the mean."""


@dataclass(frozen=True)
class ClusterSurvey:
    """Clusters of one size. The results will show `correlation`; the interval starts from
    `assumed`."""

    population: int
    in_all: int
    size: float
    response_rate: float
    prevalence: float
    correlation: float
    assumed: float
    sensitivity: Accuracy
    specificity: Accuracy
    level: float

    def tested(self, drawn: int) -> int:
        return math.floor(drawn * self.size * self.response_rate)

    def expected(self, drawn: int) -> Clustered:
        """The design with its expected results. A cluster with none counts as not drawn."""
        tested = drawn * self.size * self.response_rate
        with_results = drawn * (1 - (1 - self.response_rate) ** self.size)
        in_each = tested / with_results
        share_tested = in_each / self.size
        test = Sample.checked(0, 1, self.population, self.sensitivity, self.specificity)
        apparent = 1 - test.specificity + test.youden * self.prevalence

        # The variance of one person's result, split between clusters and within them.
        between = self.correlation * test.youden**2 * self.prevalence * (1 - self.prevalence)
        within = apparent * (1 - apparent) - between
        sums = ClusterSums.broadcast(
            drawn=with_results,
            in_all=self.in_all,
            members=with_results * self.size,
            correlation=self.assumed,
            lightest=1 / tested,
            heaviest=1 / tested,
            cluster_squares=1 / with_results,
            person_squares=1 / tested,
            tested_squares=share_tested / tested,
            apparent=apparent,
            between=between / with_results + within / tested,
            within=(1 - share_tested) * within / tested,
        )
        sample = test.but(tested=tested, positives=apparent * tested)
        return Clustered(sample.as_groups, sums.as_groups)

    def normal_margin(self, drawn: int) -> float:
        """z standard errors, which is what the usual formula with a design effect plans for."""
        return float(normal_quantile(self.level) * self.expected(drawn).variances.standard_error)

    def margin(self, drawn: int) -> float:
        """Half the width of the interval that will be published, if that is more."""
        low, high = self.expected(drawn).limits("clustered", self.level)
        return float(np.maximum(self.normal_margin(drawn), (high - low) / 2))

    def needed(self, margin: float, by_standard_error: bool = False) -> int | None:
        """The fewest clusters; None if all of them are not enough."""
        margin_with = self.normal_margin if by_standard_error else self.margin
        drawn = search.first(lambda drawn: margin_with(drawn) <= margin, _FEWEST, self.in_all)
        return drawn if drawn <= self.in_all else None


def for_clusters(
    groups: list[PlannedGroup],
    margin: float,
    size: float | None,
    in_all: int | None,
    **options: Any,
) -> PlanLine:
    """Give the mean `size` of clusters, their number, or both. `options` has the rest."""
    if len(groups) > 1:
        raise ValueError(
            "Clusters are planned for one population. Plan each group with --population."
        )
    [group] = groups
    population = group["population"]
    if size and in_all and not math.isclose(size * in_all, population, rel_tol=_SIZES_AGREE):
        raise ValueError(
            f"{in_all:,} clusters of {size:g} do not make {population:,}. Mend one, or leave out "
            "--cluster-size."
        )
    in_all = in_all or round(population / (size or 1))
    if not 2 <= in_all <= population:
        raise ValueError(f"The population must hold from two clusters to {population:,}.")
    size = population / in_all
    test = {key: group[key] for key in accuracies.KEYS}
    survey = ClusterSurvey(population, in_all, size, **options, **test)
    drawn = survey.needed(margin)
    if not drawn:
        best = survey.margin(in_all)
        raise UnreachableError(
            f"That margin is out of reach: all {in_all:,} clusters give {100 * best:.2g} points.",
            best,
        )
    expected = survey.expected(drawn)
    effect = float(expected.design_effect)  # a census by a perfect test has none
    return {
        "clusters": drawn,
        "clusters_in_all": in_all,
        "cluster_size": size,
        "invited": round(drawn * size),
        "tested": survey.tested(drawn),
        "margin": survey.margin(drawn),
        "design_effect": None if np.isnan(effect) else effect,
        "clusters_by_standard_error": survey.needed(margin, by_standard_error=True),
        "level": survey.level,
        "flags": ";".join(expected.flags),
    }
