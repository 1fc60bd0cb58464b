"""The public functions agree with a program written from the methods page alone."""

import math
import random

import pytest

import finprev
import literal_score as literal
from literal_score import Group

# The page puts its search within 2e-4 of a limit's distance from the start.
SEARCH_ERROR = 2e-4
# It also gives each step of that search, so a program that follows it differs by rounding alone.
ROUNDING = 1e-7
# A leap spans about 1e-12 of the pull, of which a float holds four digits.
ROUNDING_IN_A_LEAP = 1e-4
# In a population this large, rounding to whole people moves a limit by less than ROUNDING.
LARGE = 10**8
PREVALENCES = [0, 0.01, 0.1, 0.5, 0.9, 0.99, 1]


def draw_rate(rng):
    """A sensitivity or specificity, and the size of its study."""
    kind = rng.choice(["perfect", "known", "known", "estimated", "estimated", "no errors seen"])
    value = rng.uniform(rng.choice([0.6, 0.95]), 1)
    size = rng.choice([5, 12, 40, 150, 1000])
    if kind == "perfect":
        return 1.0, None
    if kind == "known":
        return round(value, 2), None
    if kind == "estimated":
        return round(value * size) / size, size
    return 1.0, size


def draw_test(rng):
    sensitivity, m1 = draw_rate(rng)
    specificity, m0 = draw_rate(rng)
    return sensitivity, specificity, m1, m0


def draw_positives(rng, tested, prevalence, test):
    sensitivity, specificity, _, _ = test
    chance = prevalence * sensitivity + (1 - prevalence) * (1 - specificity)
    if rng.random() < 0.1:  # results that can contradict the stated accuracy
        chance = prevalence
    return sum(rng.random() < chance for _ in range(tested))


def draw_design(seed, rounds):
    """Simulated rounds of the same groups, and a level."""
    rng = random.Random(seed)
    most_tested = rng.choice([1, 3, 10, 50, 400])
    share_large = rng.choice([0, 0.5, 1])
    share_census = rng.choice([0, 0, 0.3, 1])
    new_test_for_each = rng.choice(["design", "design", "round", "group"])
    groups_differ = rng.random() < 0.3
    populations = []
    for _ in range(rng.choice([1, 1, 2, 3, 5, 12])):
        if rng.random() < share_large:
            populations.append(rng.randint(LARGE, 10 * LARGE))
        else:
            populations.append(rng.randint(1, 2 * most_tested))
    test = draw_test(rng)
    prevalence = rng.choice(PREVALENCES)
    design = []
    for _ in range(rounds):
        if new_test_for_each == "round":
            test = draw_test(rng)
        if rng.random() < 0.5:
            prevalence = rng.choice(PREVALENCES)
        groups = []
        for population in populations:
            if new_test_for_each == "group":
                test = draw_test(rng)
            if groups_differ:
                prevalence = rng.choice([0, rng.random(), 1])
            tested = rng.randint(1, min(population, most_tested))
            if population < LARGE and rng.random() < share_census:
                tested = population
            positives = draw_positives(rng, tested, prevalence, test)
            groups.append(Group(positives, tested, population, *test))
        design.append(groups)
    return design, rng.choice([0.8, 0.9, 0.95, 0.99])


def seeds(quick, slow, rare=()):
    """The first seeds, those that reach a rare branch, and a longer run marked as slow."""
    return [
        pytest.param([*range(quick), *rare], id="quick"),
        pytest.param(range(quick, slow), id="slow", marks=pytest.mark.slow),
    ]


def accuracy(value, size):
    if size is None:
        return value
    return finprev.Validation(correct=round(value * size), total=size)


def total(groups):
    return finprev.total(
        positives=[group.x for group in groups],
        tested=[group.n for group in groups],
        population=[group.N for group in groups],
        sensitivity=[accuracy(group.Se, group.m1) for group in groups],
        specificity=[accuracy(group.Sp, group.m0) for group in groups],
    )


def can_leap(group):
    """Whether the group's fit can leap at one pull, as step 7 describes."""
    all_positive = group.x == group.n and group.Se == 1 and group.m1 is None
    all_negative = group.x == 0 and group.Sp == 1 and group.m0 is None
    return group.n == group.N and (all_positive or all_negative)


def tolerance(groups):
    if any(can_leap(group) for group in groups):
        return ROUNDING_IN_A_LEAP
    return ROUNDING


def check_total(groups, level):
    result = total(groups)
    interval = result.interval(level=level)
    expected = (literal.total_estimate(groups), *literal.total_interval(groups, level))
    figures = (result.prevalence, interval.low, interval.high)
    assert figures == pytest.approx(expected, abs=tolerance(groups)), (groups, level)


def check_change(earlier, later, level):
    change = finprev.change(previous=total(earlier), current=total(later), level=level)
    low, high = literal.change_interval(earlier, later, level)
    expected = (literal.change_estimate(earlier, later), low, high)
    figures = (change.difference, change.low, change.high)
    assert figures == pytest.approx(expected, abs=tolerance(earlier + later)), (earlier, later)
    assert (change.verdict == "rose") == (low > literal.ZERO)
    assert (change.verdict == "fell") == (high < -literal.ZERO)


def check_trend(rounds, times, level):
    trend = finprev.trend(rounds=[total(groups) for groups in rounds], times=times, level=level)
    rise = literal.rate_is_rejected(rounds, times, 0, -1, level)
    fall = literal.rate_is_rejected(rounds, times, 0, 1, level)
    assert (trend.low > 0, trend.high < 0) == (rise, fall), (rounds, level)
    assert (trend.verdict == "rising") == (rise and literal.goes_on(rounds, times, 1))
    assert (trend.verdict == "falling") == (fall and literal.goes_on(rounds, times, -1))

    # A verdict hardly depends on the weights, but the rate's limits do. Each is the middle of a
    # step whose outer end is rejected and whose inner end is not.
    searched = 2 * 12 / (times[-1] - times[0])
    if rise or fall:
        searched /= 2
    half_step = searched / 32**3 / 2
    for sigma, rate in [(-1, trend.low), (1, trend.high)]:
        if math.isfinite(rate):
            outer, inner = rate + sigma * half_step, rate - sigma * half_step
            assert literal.rate_is_rejected(rounds, times, outer, sigma, level), (rounds, level)
            assert not literal.rate_is_rejected(rounds, times, inner, sigma, level), (rounds, level)


@pytest.mark.parametrize("seeds", seeds(quick=50, slow=300))
def test_a_total_is_as_the_page_says(seeds):
    for seed in seeds:
        [groups], level = draw_design(seed, rounds=1)
        check_total(groups, level)


@pytest.mark.parametrize("seeds", seeds(quick=50, slow=280, rare=[286]))  # 286 needs the 8 of G
def test_a_change_is_as_the_page_says(seeds):
    for seed in seeds:
        [earlier, later], level = draw_design(seed, rounds=2)
        check_change(earlier, later, level)


@pytest.mark.parametrize("seeds", seeds(quick=4, slow=30, rare=[13]))  # 13 needs max(N - 1, 1)
def test_a_trend_is_as_the_page_says(seeds):
    for seed in seeds:
        times = [[0, 1, 2], [0, 1, 2.5, 4]][seed % 2]
        rounds, level = draw_design(seed, rounds=len(times))
        check_trend(rounds, times, level)


@pytest.mark.parametrize("seeds", seeds(quick=10, slow=60))
def test_the_search_is_as_precise_as_the_page_says(seeds):
    for seed in seeds:
        [earlier, later], level = draw_design(seed, rounds=2)
        if any(can_leap(group) for group in earlier + later):
            continue
        change = finprev.change(previous=total(earlier), current=total(later), level=level)
        start = literal.estimate([literal.weighted(earlier, -1), literal.weighted(later)])
        low, high = literal.change_interval(earlier, later, level, precision=0)
        assert change.low - start == pytest.approx(low - start, rel=SEARCH_ERROR), seed
        assert change.high - start == pytest.approx(high - start, rel=SEARCH_ERROR), seed


# Designs that the generator seldom draws. A group is x, n, N, Se, Sp, and the two studies' sizes.
RARE_TOTALS = {
    "widened down to the estimate": (
        [Group(0, 5, 10, 0.9, 0.8), Group(1, 1, 2, 0.9, 1, 50), Group(0, 400, 401, 0.9, 1, m0=50)],
        0.999,
    ),
    "widened up to the estimate": ([Group(2, 3, 3, 0.997, 1, 1000, 150)], 0.8),
    "skewness of over a step": (
        [Group(4, 5, LARGE, 1, 0.98, m0=50), Group(5, 5, 50, 1, 1, 50)],
        0.999,
    ),
    "estimate at its upper bound": ([Group(0, 20, 20, 1, 0.8), Group(100, 100, 101, 1, 1)], 0.99),
    "limit at its upper bound": (
        [Group(1, 400, 401, 0.9, 0.98, 50, 50), Group(73, 100, 1000, 0.7, 1, 50)],
        0.8,
    ),
    "lower limit just over a person": ([Group(1, 1, 1, 0.725, 1, 40)], 0.99),
    "upper limit just under a person": ([Group(0, 1, 1, 1, 0.725, m0=40)], 0.99),
}
RARE_CHANGES = {
    "beyond 100%": (Group(0, 5, 10, 0.7, 1, 50), Group(2, 2, LARGE, 0.7, 1, 50), 0.95),
    "a round at 100%": (Group(99, 100, 200, 0.9, 1, 50), Group(1, 100, 101, 0.9, 1, 50), 0.8),
    "widened": (Group(1, 400, 800, 0.7, 0.8, 50, 50), Group(1, 400, 400, 1, 1), 0.99),
    "a fit that leaps": (Group(2, 3, 3, 1, 0.667), Group(3, 3, 3, 1, 0.667), 0.9),
}
RARE_TRENDS = {
    "under half a case": (
        [Group(0, 2, 3, 0.9, 0.98), Group(5, 5, 10, 0.9, 0.98), Group(0, 400, LARGE, 0.9, 0.98)],
        0.99,
    ),
}


@pytest.mark.parametrize("name", RARE_TOTALS)
def test_a_rare_total_is_as_the_page_says(name):
    check_total(*RARE_TOTALS[name])


@pytest.mark.parametrize("name", RARE_CHANGES)
def test_a_rare_change_is_as_the_page_says_both_ways(name):
    first, second, level = RARE_CHANGES[name]
    check_change([first], [second], level)
    check_change([second], [first], level)


@pytest.mark.parametrize("name", RARE_TRENDS)
def test_a_rare_trend_is_as_the_page_says(name):
    groups, level = RARE_TRENDS[name]
    check_trend([[group] for group in groups], [0, 1, 2], level)
