"""The estimate for one population that was sampled in clusters, with weights, or both."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats import checks
from finprev.stats.accuracy import AccuracyLike
from finprev.stats.checks import Array, Values, unwrap
from finprev.stats.designs.cluster_sums import ASSUMED_CORRELATION, ClusterSums
from finprev.stats.designs.clustered import Clustered
from finprev.stats.equations import Sample
from finprev.stats.estimates import Figures

_MOST_UNDERSTATED, _SLIGHT = 1.25, 0.01
"""Unequal chances may add a quarter to the variance, or 1% of that with no finite correction."""
_MUCH_DRAWN, _TOO_FEW = 0.2, 1 / 4
"""With over a fifth of the clusters drawn, they seldom hold under a quarter of their due."""


class ClusterEstimate(Figures):
    """The result of `estimate_clusters`. `apparent` is all positives over all tested."""

    design: Clustered

    @property
    def design_effect(self) -> Values:
        """The variance, over that of as many people drawn one by one. NaN if they have none."""
        return unwrap(self.design.design_effect)


def _columns(**arguments: Any) -> dict[str, Array]:
    """Those that were given, each with a value for every row."""
    given = checks.aligned(**{name: v for name, v in arguments.items() if v is not None})
    shape = np.shape(given["positives"])
    if len(shape) != 1 or any(np.shape(value) not in ((), shape) for value in given.values()):
        raise ValueError(
            "Give positives as a list, with a value for each cluster, and each of "
            f"{', '.join(list(given)[1:])} as a list of that length or as one number."
        )
    if "cluster" in given:  # among text, NumPy would turn a missing label into "nan"
        given["cluster"] = np.asarray(given["cluster"], dtype=object)
    return {name: np.broadcast_to(value, shape) for name, value in given.items()}


def _numbered(labels: Array) -> Array:
    """Each row's cluster, numbered from 0."""
    import pandas as pd

    numbers, _ = pd.factorize(labels)
    if (numbers < 0).any() or (labels == "").any():
        raise ValueError("cluster has a missing value. Give every row its cluster.")
    return np.asarray(numbers)


def _sizes(stated: Array | None, cluster: Array, tested: Array) -> Array:
    """The people in each cluster."""
    cluster_tested = np.bincount(cluster, tested)
    if stated is None:
        return cluster_tested
    size = np.zeros(len(cluster_tested))
    size[cluster] = stated
    message = "cluster_size is both {a} and {b} in one cluster. Give each cluster one size."
    checks.require(size[cluster] == stated, message, a=stated, b=size[cluster])
    message = "tested ({n}) is above cluster_size ({size}). Count each person once."
    checks.require(cluster_tested <= size, message, n=cluster_tested, size=size)
    return size


def _check_frame(size: Array, in_all: int, population: int) -> None:
    """The clusters drawn, and the others, must make up the population."""
    drawn, members = len(size), int(size.sum())
    if drawn < 2:
        raise ValueError(
            "Fewer than two clusters have results, so nothing shows how clusters differ. Draw "
            "more, join these results to another round or group, or leave them out."
        )
    if 0 < in_all < drawn:
        raise ValueError(
            f"clusters ({in_all}) is below the {drawn} that have results. Give the number in the "
            "whole population, or leave it out."
        )
    if members > population:
        raise ValueError(
            f"The clusters drawn hold {members} people, above the population ({population}). "
            "Check both."
        )
    if members + in_all - drawn > population:
        raise ValueError(
            f"clusters ({in_all}) is too many for a population of {population}, of whom {members} "
            f"are in the {drawn} drawn. Check both."
        )
    if in_all == drawn and members < population:
        raise ValueError(
            f"All {drawn} clusters were drawn, but they hold {members} of the {population} people. "
            "Give each one's cluster_size, or mend the population."
        )


def _check_even_draw(
    weight: Array, size: Array, in_all: int, population: int, sizes_are_stated: bool
) -> None:
    """The finite correction is for clusters drawn with equal chances. `weight` is by cluster."""
    fraction = len(size) / in_all
    stands_for = weight / size
    chances = np.minimum(fraction * stands_for.mean() / stands_for, 1)
    due = np.average(1 - chances, weights=weight**2)
    if due > _MOST_UNDERSTATED * (1 - fraction) + _SLIGHT:
        raise ValueError(
            "The weights show that clusters had unequal chances of being drawn, so `clusters` "
            "would make the interval too narrow. Leave it out, or make a group of each kind of "
            "cluster. If only some people in each were tested, give cluster_size."
        )
    share_tested = size.sum() / population
    if not sizes_are_stated and fraction > _MUCH_DRAWN and share_tested < fraction * _TOO_FEW:
        raise ValueError(
            f"{fraction:.0%} of the clusters were drawn, but only {share_tested:.0%} of the people "
            "were tested. Give each one's cluster_size, or mend clusters or the population."
        )


def summed(
    positives: ArrayLike,
    tested: ArrayLike,
    population: int,
    clusters: int | None = None,
    cluster_size: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    correlation: float = ASSUMED_CORRELATION,
    cluster: ArrayLike | None = None,
) -> ClusterSums:
    """The arguments of `estimate_clusters`, checked and added up."""
    rows = _columns(
        positives=positives,
        tested=tested,
        cluster_size=cluster_size,
        weight=weight,
        cluster=cluster,
    )
    x, n = checks.counts("positives", rows["positives"]), checks.counts("tested", rows["tested"])
    checks.require(x <= n, "positives ({x}) is above tested ({n}). Are the two swapped?", x=x, n=n)
    # A cluster with no results is like one that was not drawn.
    rows = {name: values[n > 0] for name, values in rows.items()}
    x, n = x[n > 0], n[n > 0]

    numbers = np.arange(len(n)) if cluster is None else _numbered(rows["cluster"])
    stated = None if cluster_size is None else checks.counts("cluster_size", rows["cluster_size"])
    size = _sizes(stated, numbers, n)
    in_all = 0 if clusters is None else checks.count("clusters", clusters, minimum=1)
    _check_frame(size, in_all, checks.count("population", population, minimum=1))
    if weight is None:
        weights = (size / np.bincount(numbers, n))[numbers]
    else:
        weights = checks.numbers("weight", rows["weight"])
        sound = np.isfinite(weights) & (weights > 0)
        checks.require(sound, "weight is {value}. Give a number above 0.", value=weights)
    if in_all:
        by_cluster = np.bincount(numbers, weights / weights.max() * n)
        _check_even_draw(by_cluster, size, in_all, population, stated is not None)
    assumed = checks.proportion("correlation", correlation)
    return ClusterSums.of(numbers, x, n, weights / weights.max(), size, in_all, assumed)


def estimate_clusters(
    *,
    positives: ArrayLike,
    tested: ArrayLike,
    population: int,
    sensitivity: AccuracyLike,
    specificity: AccuracyLike,
    clusters: int | None = None,
    cluster_size: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    correlation: float = ASSUMED_CORRELATION,
    cluster: ArrayLike | None = None,
) -> ClusterEstimate:
    """Estimate prevalence from clusters drawn at random, such as households, cells or pens.

    Parameters
    ----------
    positives, tested : array_like
        A count for each cluster drawn. For a weighted sample, each person is a cluster of one.
    population : int
        The number of people in all the clusters, drawn or not.
    sensitivity, specificity : float, Validation or Published
    clusters : int, optional
        How many there are in all, if each had the same chance of being drawn. Without it there is
        no finite correction.
    cluster_size : array_like, optional
        The people in each cluster drawn. By default all of them were tested.
    weight : array_like, optional
        That of each person in the cluster, for both stages of the draw, on any scale. The default
        is `cluster_size / tested`. For clusters drawn in proportion to size, give `1 / tested`.
    correlation : float, default 0.6
        Of infection within a cluster. The interval assumes it until the results show otherwise.
    cluster : array_like, optional
        Labels, if a cluster has several rows: one for each person, say, with their own weight.

    Returns
    -------
    ClusterEstimate
        Its interval is `clustered`, which is not guaranteed to hold its level.

    Raises
    ------
    ValueError
        As `estimate` does, for a weight that is not above 0, for fewer than two clusters, and
        where `clusters` does not fit the sizes or the weights.

    Notes
    -----
    Cluster i has n_i of N_i people tested, a share q_i positive and a share a_i of the weight.
    With q = sum(a_i q_i), the estimate is p = (q + Sp - 1) / J, kept within 0 and 1. If m clusters
    were drawn, a fraction f of them all, its variance is V / J^2, where::

        V = (1 - f) m / (m - 1) sum(a_i^2 (q_i - q)^2)
          + f sum(a_i^2 (1 - n_i / N_i) q_i (1 - q_i) / (n_i - 1))  +  W / N

    W and J are as in `estimate`. The methods page gives the interval.

    Examples
    --------
    >>> r = estimate_clusters(positives=[0] * 25 + [1, 1, 3, 3, 4], tested=4, population=960,
    ...                       clusters=240, sensitivity=0.9, specificity=0.99)
    >>> round(r.prevalence, 4), round(r.design_effect, 1)
    (0.1011, 2.9)
    """
    rows = _columns(positives=positives, tested=tested)
    design = clusters, cluster_size, weight, correlation, cluster
    sums = summed(positives, tested, population, *design)
    counts = rows["positives"].sum(), rows["tested"].sum()
    sample = Sample.checked(*counts, population, sensitivity, specificity)
    checks.single("the accuracy", sample.youden)
    return ClusterEstimate.of(Clustered(sample.as_groups, sums.as_groups))
