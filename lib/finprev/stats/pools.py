"""The estimate for one population tested in pools."""

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats import checks
from finprev.stats.accuracy import AccuracyLike
from finprev.stats.checks import Array
from finprev.stats.designs.pool_law import PoolLaw
from finprev.stats.designs.pool_likelihood import Likelihood
from finprev.stats.designs.pooled import Pooled, PoolsOfOne
from finprev.stats.equations import Sample
from finprev.stats.estimates import Figures
from finprev.stats.law import Law

MOST_POOLS, MOST_PEOPLE, LARGEST_POOL = 20_000, 200_000, 200
"""Beyond these, the sums over the sampling law take too long."""


class PoolEstimate(Figures):
    """The result of `estimate_pools`. `apparent` is the share of pools that were positive."""

    design: Pooled

    @property
    def likelihood(self) -> Likelihood:
        return self.design.likelihood


def _by_size(positive_pools: ArrayLike, pools: ArrayLike, pool_size: ArrayLike) -> Array:
    """Three rows: the distinct sizes, their pools and their positive pools."""
    given = checks.aligned(pool_size=pool_size, pools=pools, positive_pools=positive_pools)
    sizes = np.atleast_1d(checks.counts("pool_size", given["pool_size"], minimum=1))
    counts = np.atleast_1d(checks.counts("pools", given["pools"]))
    positives = np.atleast_1d(checks.counts("positive_pools", given["positive_pools"]))
    if positives.ndim > 1 or {sizes.shape, counts.shape} - {positives.shape, (1,)}:
        raise ValueError(
            "Give positive_pools, pools and pool_size as numbers, or as lists of one length."
        )
    rows = np.array(np.broadcast_arrays(sizes, counts, positives))
    message = "positive_pools ({x}) is above pools ({m}). Are the two swapped?"
    checks.require(positives <= counts, message, x=positives, m=counts)
    sizes, counts, positives = rows[:, rows[1] > 0]
    if not counts.size:
        raise ValueError("pools is 0. With nobody tested there is no estimate.")
    distinct, which = np.unique(sizes, return_inverse=True)
    return np.array([distinct, np.bincount(which, counts), np.bincount(which, positives)], int)


def pooled_design(
    positive_pools: ArrayLike,
    pools: ArrayLike,
    pool_size: ArrayLike,
    population: int,
    sensitivity: AccuracyLike,
    specificity: AccuracyLike,
) -> Pooled:
    """The arguments of `estimate_pools`, checked."""
    sizes, counts, positives = _by_size(positive_pools, pools, pool_size)
    people, tests = int(sizes @ counts), int(counts.sum())
    if people > tests and (tests > MOST_POOLS or people > MOST_PEOPLE or sizes[-1] > LARGEST_POOL):
        raise ValueError(
            f"The sums for pools reach {MOST_POOLS:,} pools, {MOST_PEOPLE:,} people and pools of "
            f"{LARGEST_POOL}. Divide the population into groups, or the period into rounds."
        )
    population = checks.count("population", population, minimum=1)
    if people > population:
        raise ValueError(
            f"The pools hold {people} people, above the population ({population}). Count each "
            "person once."
        )
    sample = Sample.checked(positives.sum(), tests, population, sensitivity, specificity)
    checks.single("the accuracy", sample.youden)
    if people == tests:
        return PoolsOfOne.of(sample)
    by_size = tuple(zip(sizes.tolist(), counts.tolist(), strict=True))
    return Pooled(sample, PoolLaw(**vars(Law.of(sample)), sizes=by_size), positives)


def estimate_pools(
    *,
    positive_pools: ArrayLike,
    pools: ArrayLike,
    pool_size: ArrayLike,
    population: int,
    sensitivity: AccuracyLike,
    specificity: AccuracyLike,
) -> PoolEstimate:
    """Estimate prevalence from a simple random sample, put at random into pools.

    Parameters
    ----------
    positive_pools, pools, pool_size : int or list
        Numbers, or lists with a value for each size of pool.
    population : int
        The number of people from whom the sample was drawn.
    sensitivity, specificity : float, Validation or Published
        Those of a pool, whatever its size.

    Returns
    -------
    PoolEstimate
        Its interval is `exact`, or by default `melded` for an estimated accuracy.

    Raises
    ------
    ValueError
        As `estimate` does, and beyond 20,000 pools, 200,000 people or pools of 200.

    Notes
    -----
    A pool of k is positive with chance Se - J (1 - p)^k. The estimate is the p that makes the
    results most likely. Its variance is the inverse of the information, less p (1 - p) / N.

    Examples
    --------
    >>> r = estimate_pools(positive_pools=8, pools=40, pool_size=5, population=400,
    ...                    sensitivity=0.9, specificity=0.99)
    >>> round(r.prevalence, 4), r.interval().method
    (0.0469, 'exact')
    """
    design = pooled_design(positive_pools, pools, pool_size, population, sensitivity, specificity)
    return PoolEstimate.of(design)
