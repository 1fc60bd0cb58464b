"""How many pools a margin of error needs."""

import math
from functools import cache

import numpy as np

from finprev.stats import search
from finprev.stats.accuracy import AccuracyLike
from finprev.stats.checks import round_up
from finprev.stats.equations import Sample
from finprev.stats.pools import MOST_PEOPLE, MOST_POOLS, estimate_pools
from finprev_pipeline.results.plans import PlanLine, PlannedGroup

_FIRST_STEP = 16  # of the search, which starts from one pool because small plans are quick to try


def margin(
    pools: int, size: int, population: int, prevalence: float, level: float, **test: AccuracyLike
) -> float:
    """Half the interval's mean width, from the expected result and a high and a low one.

    With a few large pools, the expected result alone would hide that they may all be positive.
    Three-point Gauss-Hermite quadrature steps sqrt(3) standard deviations, with weights 1, 4, 1.
    """

    @cache
    def width(positive: int) -> float:
        estimate = estimate_pools(
            positive_pools=positive, pools=pools, pool_size=size, population=population, **test
        )
        interval = estimate.interval(level=level)
        return float(interval.high - interval.low)

    def width_near(count: float) -> float:
        whole = np.clip([math.floor(count), math.ceil(count)], 0, pools).tolist()
        return float(np.interp(count, whole, [width(positive) for positive in whole]))

    accuracy = Sample.checked(0, 1, population, **test)
    chance_positive = float(accuracy.sensitivity - accuracy.youden * (1 - prevalence) ** size)
    expected = pools * chance_positive
    step = math.sqrt(3 * pools * chance_positive * (1 - chance_positive))
    weighted = width_near(expected - step) + 4 * width_near(expected) + width_near(expected + step)
    mean_width = weighted / 6
    return mean_width / 2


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

    def margin_with(pools: int) -> float:
        return margin(pools, size, population, prevalence, level, **test)

    pools = search.first_near(lambda m: m > 0 and margin_with(m) <= wanted, 1, _FIRST_STEP, most)
    if pools > most:
        return None, margin_with(most)
    return pools, margin_with(pools)


def for_pools(
    groups: list[PlannedGroup],
    sizes: list[int],
    *,
    prevalence: float,
    margin: float,
    level: float,
    response_rate: float,
) -> list[PlanLine]:
    """A row for single tests and each pool size. `pools` is None if no number is enough."""
    if len(groups) > 1:
        raise ValueError("Pools are planned for one population. Plan each group with --population.")
    [group] = groups
    rows = []
    test = {key: group[key] for key in ("sensitivity", "specificity")}
    responding = int(group["population"] * response_rate)
    for size in sorted({1, *sizes}):
        pools, reached = pools_needed(
            margin, size, group["population"], responding, prevalence, level, **test
        )
        tested = pools and pools * size
        invited = tested and int(round_up(tested / response_rate))
        rows.append(
            {
                "pool_size": size,
                "pools": pools,
                "tested": tested,
                "invited": invited,
                "margin": reached,
                "level": level,
            }
        )
    return rows
