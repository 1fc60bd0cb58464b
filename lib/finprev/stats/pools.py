"""The public estimate for one population tested in pools."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats import checks, search
from finprev.stats.accuracy import AccuracyLike
from finprev.stats.checks import Array
from finprev.stats.designs import stratified
from finprev.stats.designs.pool_law import PoolLaw
from finprev.stats.designs.pool_likelihood import Likelihood
from finprev.stats.equations import Sample
from finprev.stats.estimates import Figures, Interval, conflict_tails, estimate
from finprev.stats.law import Law
from finprev.stats.methods import exact, melded

MOST_POOLS, MOST_PEOPLE, LARGEST_POOL = 20_000, 200_000, 200


class Tails:
    """P(X <= x | D) and P(X >= x | D), melded where the accuracy is estimated."""

    def __init__(self, sample: Sample, design: Law) -> None:
        self.design, self.given = design, np.array(melded.tails_given_drawn(sample))

    def __call__(self, cases: int) -> Array:
        first, drawn = self.design.drawn(cases)
        return np.asarray(self.given[:, first : first + drawn.shape[1]] @ drawn[0])

    def limits(self, level: float) -> tuple[int, int]:
        chance, size = (1 - level) / 2, self.design.population
        high = max(search.first(lambda cases: self(cases)[0] <= chance, 0, size) - 1, 0)
        low = min(search.first(lambda cases: self(cases)[1] > chance, 0, size), size)
        return min(low, high), max(low, high)


@dataclass(frozen=True, repr=False)
class PoolEstimate(Figures):
    """The result of `estimate_pools`. `apparent` is the share of pools that were positive."""

    design: PoolLaw = field(compare=False)
    likelihood: Likelihood = field(compare=False)

    @property
    def methods(self) -> tuple[str, ...]:
        return ("melded", "exact") if self.sample.validated else ("exact",)

    def interval(self, method: str | None = None, level: float = 0.95) -> Interval:
        """`exact`, or by default `melded` for estimated accuracy. Both rest on the number of
        positive pools, and are widened if need be to hold the estimate."""
        method, level = method or self.methods[0], checks.fraction("level", level)
        if method not in ("exact", "melded"):
            raise ValueError(
                f"Pools have no interval {method!r}, which is for people tested one by one. "
                "Choose exact or melded."
            )
        singles, stand_in = self.design.people == self.design.tested, ""
        design = Law.of(self.sample) if singles else self.design
        if method == "melded":
            cases = np.array(Tails(self.sample, design).limits(level))
        else:
            count = self.sample.positives.reshape(1)
            cases = np.ravel(exact.limits(design, count, level))
            stand_in = exact.approximation(design, count)
        low, high = (cases / design.population).tolist()
        if not singles:
            low, high = min(low, self.prevalence), max(high, self.prevalence)
        return Interval(low, high, method, level, stand_in)


def fits_poorly(results: Sequence[PoolEstimate]) -> bool:
    """Whether positivity rises with pool size less than it should, by a one-sided test at 1%."""
    score, variance = np.sum([(0, 0), *(r.likelihood.size_score() for r in results)], axis=0)
    return bool(score < -2.33 * variance**0.5 - 1e-9)


def too_full(result: PoolEstimate) -> bool:
    """Whether over 70% of pools seem to hold a case, of three or more."""
    pools = result.design.tested
    return bool(result.design.people > pools > 2 and result.sample.prevalence > 0.7)


def _by_size(positive_pools: ArrayLike, pools: ArrayLike, pool_size: ArrayLike) -> Array:
    """Rows of distinct sizes, their pools and their positive pools."""
    given = checks.aligned(pool_size=pool_size, pools=pools, positive_pools=positive_pools)
    counts = [checks.counts(name, value, int(name == "pool_size")) for name, value in given.items()]
    shapes = [np.atleast_1d(one).shape for one in counts]
    if len(shapes[2]) > 1 or {*shapes[:2]} - {shapes[2], (1,)}:
        raise ValueError(
            "Give positive_pools, pools and pool_size as numbers, or as lists of one length."
        )
    k, m, x = np.broadcast_arrays(*map(np.atleast_1d, counts))
    checks.require(
        x <= m, "positive_pools ({x}) is above pools ({m}). Are the two swapped?", x=x, m=m
    )
    if not m.sum():
        raise ValueError("pools is 0. With nobody tested there is no estimate.")
    largest = k[m > 0].max()
    if largest > 1 and (m.sum() > MOST_POOLS or k @ m > MOST_PEOPLE or largest > LARGEST_POOL):
        raise ValueError(
            f"The sums for pools reach {MOST_POOLS:,} pools, {MOST_PEOPLE:,} people and pools of "
            f"{LARGEST_POOL}. Divide the population into groups, or the period into rounds."
        )
    sizes, which = np.unique(k[m > 0], return_inverse=True)
    return np.array([sizes, np.bincount(which, m[m > 0]), np.bincount(which, x[m > 0])], int)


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
    positive_pools, pools, pool_size
        Numbers, or lists with a value for each size of pool.
    sensitivity, specificity
        Those of a pool, whatever its size: proportions, or a `Validation` or `Published`.

    Examples
    --------
    >>> r = estimate_pools(positive_pools=8, pools=40, pool_size=5, population=400,
    ...                    sensitivity=0.9, specificity=0.99)
    >>> round(r.prevalence, 4), r.interval().method
    (0.0469, 'exact')
    """
    k, m, x = _by_size(positive_pools, pools, pool_size)
    size, people = checks.count("population", population, minimum=1), int(k @ m)
    if people > size:
        raise ValueError(
            f"The pools hold {people} people, above the population ({size}). Count each person "
            "once."
        )
    sample = Sample.checked(x.sum(), m.sum(), size, sensitivity, specificity)
    checks.single("the accuracy", sample.youden)
    design = PoolLaw(**vars(Law.of(sample)), sizes=tuple(zip(k.tolist(), m.tolist(), strict=True)))
    fitted = Likelihood(k, m, x, sample.sensitivity, sample.specificity)
    if people == design.tested:
        test = {"sensitivity": sensitivity, "specificity": specificity}
        one_by_one = estimate(positives=x.sum(), tested=people, population=size, **test)
        return PoolEstimate(**vars(one_by_one), design=design, likelihood=fitted)
    p, own = float(fitted.prevalence), float(fitted.finite_variance(size))
    test_error = min(float(fitted.variance - fitted.perfect_variance), own)
    validation = float(stratified.study_variance(sample.as_groups, fitted.slopes))
    too_few, too_many = map(float, conflict_tails(sample))
    return PoolEstimate(
        apparent=float(sample.apparent),
        prevalence=p,
        cases=p * size,
        standard_error=math.sqrt(own + validation),
        standard_error_infinite=math.sqrt(fitted.variance),
        standard_error_fpc_only=math.sqrt(fitted.variance * (1 - people / size)),
        variance_sampling=own - test_error,
        variance_test=test_error,
        variance_validation=validation,
        too_few_probability=too_few,
        too_many_probability=too_many,
        sample=sample,
        design=design,
        likelihood=fitted,
    )
