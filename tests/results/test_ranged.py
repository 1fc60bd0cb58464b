"""What is published from ranges, against the figures of every count that they allow."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import finprev
import oracles
import prison
from rounds import counted_round, published

TEST = {"sensitivity": 0.9, "specificity": 0.99}


def estimate(positives):
    return finprev.estimate(positives=positives, tested=60, population=300, **TEST)


@pytest.mark.parametrize(("population", "tested"), [(120, 40), (30, 12), (9, 7)])
def test_one_populations_published_limits_cover_wherever_a_range_is_printed(population, tested):
    """Counts that are shown have the exact interval here, so that ranges alone are on trial."""

    def limits(positives):
        round = counted_round((population, tested, positives))
        [result] = published(replace(round, interval="exact"))
        return result.whole.estimated.low, result.whole.estimated.high

    low, high = np.array([limits(positives) for positives in range(tested + 1)]).T
    truth = np.arange(population + 1)[:, None] / population
    law = oracles.law(population, tested, 0.9, 0.99)
    assert (law * ((low <= truth + 1e-12) & (truth - 1e-12 <= high))).sum(axis=1).min() >= 0.95


def test_a_totals_limits_hold_the_interval_of_every_count_within_the_ranges():
    design = {"population": [300, 60, 900], "tested": [60, 50, 30], **TEST}
    [result] = published(counted_round((300, 60, 9), (60, 50, 2), (900, 30, 0)))
    intervals = [
        finprev.total(positives=[9, *small], **design).interval()
        for small in itertools.product(range(5), repeat=2)
    ]
    assert result.whole.positives_range == (9, 17)
    assert result.whole.estimated.low == min(interval.low for interval in intervals)
    assert result.whole.estimated.high == max(interval.high for interval in intervals)


def test_the_alert_comes_from_the_full_counts():
    raised = [published(counted_round((20, 12, x)))[0].alert.raised for x in (1, 4)]
    assert raised == [False, True]


def test_a_large_group_above_the_threshold_is_named_beside_a_small_one():
    [result] = published(counted_round((45, 39, 14), (20, 12, 1), (300, 100, 0)))
    assert result.named.above_threshold == ("A",) and not result.groups[0].hidden


@pytest.mark.parametrize("after", range(5, 16))
def test_a_change_has_a_verdict_only_if_every_count_gives_it(after):
    rounds = counted_round((300, 60, 2), id="a"), counted_round((300, 60, after), id="b")
    change = published(*rounds)[1].comparison.change
    each = [finprev.change(previous=estimate(x), current=estimate(after)) for x in range(1, 5)]
    assert (change.verdict == "rose") == all(one.verdict == "rose" for one in each)
    assert (change.low, change.high) == (min(c.low for c in each), max(c.high for c in each))
    assert math.isnan(change.difference)


@pytest.mark.parametrize(
    ("positives", "expected"),
    [((2, 3, 15, 30), "rising"), ((1, 1, 4, 7), "uncertain"), ((40, 25, 12, 1), "falling")],
)
def test_a_trend_has_a_verdict_only_if_every_count_gives_it(positives, expected):
    rounds = [counted_round((300, 60, x), id=f"r{at}") for at, x in enumerate(positives)]
    direction = published(*rounds)[-1].direction
    allowed = itertools.product(*([x] if x >= 5 else [1, 4] for x in positives))
    each = {finprev.trend(rounds=list(map(estimate, counts))).verdict for counts in allowed}
    assert direction.trend.verdict == expected == (each.pop() if len(each) == 1 else "uncertain")
    assert direction.plain()["growth"] is None


def test_an_estimate_is_given_only_where_the_ranges_leave_little_of_it_open():
    [outbreak] = published(counted_round((900, 300, 60), (30, 20, 1)))
    [quiet] = published(counted_round((800, 240, 2)))
    assert outbreak.results.prevalence[0] == pytest.approx(0.21, abs=0.005)
    assert quiet.results[["positives", "apparent", "prevalence", "cases"]].isna().all(axis=None)
    assert quiet.results.tested[0] == 240 and 0 < quiet.results.high[0] < 0.04
    assert math.isnan(5 * quiet.counts.positives[0])


@pytest.mark.slow
@pytest.mark.parametrize("rates", prison.RATES)
@pytest.mark.parametrize("course", [0.0025, 0.01, 0.03, "outbreak"])
def test_in_a_prisons_years_no_total_is_blank_and_the_limits_cover(course, rates):
    blank, coverage, _ = prison.measured(course, prison.RATES[rates], years=2)
    assert blank == 0 and coverage >= 0.95
