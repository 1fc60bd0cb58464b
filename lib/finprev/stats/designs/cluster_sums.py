"""The sums over a sample of clusters from which all its figures follow.

They list no cluster's own counts, so they can be published and stored. Symbols are those of
"Clusters and weights" in analysis/methods.qmd: a cluster has a share a of the total weight.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from finprev.stats.arrays import Arrays
from finprev.stats.checks import Array
from finprev.stats.equations import Sample

ASSUMED_CORRELATION = 0.6
"""With few cases, a sample cannot show that they cluster. Households are about this alike."""


@dataclass(frozen=True)
class ClusterSums(Arrays):
    """For one population or, along the last axis, for each of its groups."""

    # What was drawn
    drawn: Array  # m, the clusters with a result
    in_all: Array  # M, or 0 if it is not known
    members: Array  # the people in the clusters drawn, whether tested or not
    correlation: Array  # r0, which is assumed until the results show otherwise
    lightest: Array  # the least share of the weight that one person has
    heaviest: Array
    cluster_squares: Array  # the sum of a^2
    person_squares: Array  # B, the same sum over people
    tested_squares: Array  # B with each person's term times the share tested in their cluster
    # What was found
    apparent: Array  # q, the weighted share of positives
    between: Array  # the variance of q if clusters were drawn with replacement
    within: Array  # its variance from who was tested in them, if every cluster was drawn

    @classmethod
    def of(
        cls,
        cluster: Array,
        positives: Array,
        tested: Array,
        weight: Array,
        size: Array,
        in_all: int,
        correlation: float,
    ) -> Self:
        """From rows of people who share a weight and a `cluster`, which is numbered from 0.

        `size` has a value for each cluster, and each cluster has someone tested.
        """

        def by_cluster(values: Array) -> Array:
            return np.bincount(cluster, values)

        share = weight / (weight @ tested)
        apparent = (weight @ positives) / (weight @ tested)  # exactly 1 if all are positive
        cluster_tested = by_cluster(tested)
        tested_fraction = cluster_tested / size
        person_squares = by_cluster(share**2 * tested)
        drawn = len(size)

        residuals = by_cluster(share * (positives - apparent * tested))  # u
        negatives = tested - positives
        squares = by_cluster(share**2 * (positives * (1 - apparent) ** 2 + negatives * apparent**2))
        about_own_mean = np.maximum(squares - residuals**2 / cluster_tested, 0)
        within = about_own_mean * cluster_tested / np.maximum(cluster_tested - 1, 1)
        # One result cannot show how a cluster's people differ, so it is set against everyone's.
        within = np.where(cluster_tested == 1, squares, within)
        return cls.broadcast(
            drawn=drawn,
            in_all=in_all,
            members=size.sum(),
            correlation=correlation,
            lightest=share.min(),
            heaviest=share.max(),
            cluster_squares=np.sum(by_cluster(share * tested) ** 2),
            person_squares=person_squares.sum(),
            tested_squares=person_squares @ tested_fraction,
            apparent=apparent,
            between=drawn / (drawn - 1) * (residuals @ residuals),
            within=within @ (1 - tested_fraction),
        )

    @classmethod
    def of_people(cls, sample: Sample) -> Self:
        """A simple random sample is one of clusters of one person, with equal weights."""
        share = 1 / sample.tested
        return cls.broadcast(
            drawn=sample.tested,
            in_all=sample.population,
            members=sample.tested,
            correlation=0,
            lightest=share,
            heaviest=share,
            cluster_squares=share,
            person_squares=share,
            tested_squares=share,
            apparent=sample.apparent,
            between=sample.binomial_variance * sample.tested / np.maximum(sample.tested - 1, 1),
            within=0,
        )

    def plain(self) -> dict[str, float]:
        """One population's sums as JSON can hold them. `broadcast` turns them back."""
        return {name: float(value) for name, value in vars(self).items()}

    @property
    def fraction(self) -> Array:
        """f, the share of the clusters that were drawn."""
        return np.where(self.in_all > 0, self.drawn / np.maximum(self.in_all, 1), 0.0)

    @property
    def variance(self) -> Array:
        """Of q, as survey statistics has it: V without the paper's equation 11."""
        return np.asarray((1 - self.fraction) * self.between + self.fraction * self.within)

    @property
    def _cautious_fraction(self) -> Array:
        """g: two clusters fewer, since the last few that were not drawn could hold many cases."""
        fewer = self.fraction * np.maximum(self.drawn - 2, 0) / self.drawn
        return np.where(self.fraction == 1, 1.0, fewer)

    @property
    def if_independent(self) -> Array:
        """A0: the variance of the share of cases, over p (1 - p), at a correlation of 0."""
        saved = self._cautious_fraction * self.tested_squares
        return np.asarray(np.maximum(self.person_squares - saved, 0))

    @property
    def if_alike(self) -> Array:
        """A1: the same at a correlation of 1."""
        alike = (1 - self._cautious_fraction) * self.cluster_squares
        return np.asarray(np.maximum(self.if_independent, alike))

    def at_worst(self, positives: int, tested: int, high: bool) -> Self:
        """The sums if nothing is known of the results but the number of positives.

        They fall on the heaviest people if `high`, and else on the lightest. Whichever of the
        positives and the negatives are fewer fall in one cluster, which gives the most variance.
        """
        negatives = tested - positives
        if high:
            apparent = np.minimum(positives * self.heaviest, 1 - negatives * self.lightest)
        else:
            apparent = np.maximum(positives * self.lightest, 1 - negatives * self.heaviest)
        apparent = np.clip(apparent, 0, 1)
        rarer = np.minimum(apparent, 1 - apparent)
        in_one_cluster = rarer**2 * (1 + self.cluster_squares)
        heaviest_cluster = np.where(self.drawn == tested, self.heaviest, 1)
        squares = np.minimum(in_one_cluster, heaviest_cluster * apparent * (1 - apparent))
        return self.but(
            apparent=apparent,
            between=self.drawn / (self.drawn - 1) * squares,
            within=np.where(self.members > tested, self.heaviest * rarer * (1 + rarer), 0),
        )
