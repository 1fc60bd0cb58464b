"""How many pools a margin of error needs."""

import math

import numpy as np

from finprev.stats import search
from finprev.stats.accuracy import Accuracy
from finprev.stats.equations import Sample
from finprev.stats.pools import MOST_PEOPLE, MOST_POOLS, estimate_pools


def margin(
    pools: int, size: int, population: int, prevalence: float, level: float, **test: Accuracy
) -> float:
    """Half the width of the interval at the expected number of positive pools."""
    given = Sample.checked(0, 1, population, **test)
    expected = pools * float(given.sensitivity - given.youden * (1 - prevalence) ** size)
    counts = [math.floor(expected), min(math.floor(expected) + 1, pools)]
    found = (
        estimate_pools(
            positive_pools=x, pools=pools, pool_size=size, population=population, **test
        ).interval(level=level)
        for x in counts
    )
    return float(np.interp(expected, counts, [one.high - one.low for one in found])) / 2


def pools_needed(
    wanted: float,
    size: int,
    population: int,
    available: int,
    prevalence: float,
    level: float,
    **test: Accuracy,
) -> tuple[int | None, float]:
    """The number of pools and their margin; or None, and the margin with as many as can be."""
    most = min(min(available, MOST_PEOPLE) // size, MOST_POOLS)
    if not most:
        raise ValueError(f"A pool of {size:,} is larger than the population. Give a smaller size.")

    def reached(pools: int) -> float:
        return margin(pools, size, population, prevalence, level, **test)

    pools = search.first_near(lambda m: m > 0 and reached(m) <= wanted, 1, 16, most)
    return (pools if pools <= most else None), reached(min(pools, most))
