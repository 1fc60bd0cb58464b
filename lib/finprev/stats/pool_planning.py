"""How many pools a margin of error needs."""

import math
from functools import cache

import numpy as np

from finprev.stats import search
from finprev.stats.accuracy import AccuracyLike
from finprev.stats.equations import Sample
from finprev.stats.pools import MOST_PEOPLE, MOST_POOLS, estimate_pools


def margin(
    pools: int, size: int, population: int, prevalence: float, level: float, **test: AccuracyLike
) -> float:
    """Half the interval's mean width, from the expected result and a high and a low one.

    With a few large pools, the expected result alone would hide that they may all be positive.
    """
    given = Sample.checked(0, 1, population, **test)
    chance = float(given.sensitivity - given.youden * (1 - prevalence) ** size)
    expected, spread = pools * chance, math.sqrt(3 * pools * chance * (1 - chance))

    @cache
    def width(positive: int) -> float:
        found = estimate_pools(
            positive_pools=positive, pools=pools, pool_size=size, population=population, **test
        ).interval(level=level)
        return float(found.high - found.low)

    def between(count: float) -> float:
        ends = np.clip([math.floor(count), math.ceil(count)], 0, pools).tolist()
        return float(np.interp(count, ends, list(map(width, ends))))

    # The weights of three-point Gauss-Hermite quadrature.
    return (between(expected - spread) + 4 * between(expected) + between(expected + spread)) / 12


def pools_needed(
    wanted: float,
    size: int,
    population: int,
    available: int,
    prevalence: float,
    level: float,
    **test: AccuracyLike,
) -> tuple[int | None, float]:
    """The number of pools and their margin; or None, and the margin with as many as can be."""
    most = min(min(available, MOST_PEOPLE) // size, MOST_POOLS)
    if not most:
        raise ValueError(f"A pool of {size:,} is larger than the population. Give a smaller size.")

    def reached(pools: int) -> float:
        return margin(pools, size, population, prevalence, level, **test)

    pools = search.first_near(lambda m: m > 0 and reached(m) <= wanted, 1, 16, most)
    return (pools if pools <= most else None), reached(min(pools, most))
