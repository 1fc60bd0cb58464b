from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import finprev
import oracles
from finprev.stats.law import Law
from finprev.stats.methods import exact

ACCURACY = st.sampled_from([0.6, 0.85, 0.99, 0.999, 1.0])
PAPER = list(product([100, 500, 1000], [0.1, 0.3, 0.5], [(0.9, 0.95), (0.8, 0.85)]))
BEYOND = list(product([40, 300], [0.2, 0.9, 1], [(0.85, 0.995), (0.99, 0.999), (0.95, 0.9)]))


def intervals(positives, population, tested, sensitivity, specificity, method="exact", level=0.95):
    return finprev.estimate(
        positives=positives,
        tested=tested,
        population=population,
        sensitivity=sensitivity,
        specificity=specificity,
    ).interval(method, level)


@given(st.integers(1, 90), st.floats(0, 1), ACCURACY, ACCURACY, st.sampled_from([0.5, 0.95, 0.999]))
def test_every_count_matches_the_definition(population, rate, sensitivity, specificity, level):
    design = population, max(round(rate * population), 1), sensitivity, specificity
    table, counts = oracles.law(*design), np.arange(design[1] + 1)
    interval = intervals(counts, *design, level=level)
    cases = np.round(np.column_stack([interval.low, interval.high]) * population)
    assert cases.tolist() == [list(oracles.exact_cases(table, x, level)) for x in counts]


@pytest.mark.parametrize("design", [(900, 600, 0.8, 0.85), (1200, 400, 0.95, 0.99)])
@pytest.mark.slow
def test_one_count_at_a_time_matches_too_however_unlikely_it_is(design):
    table = oracles.law(*design)
    table = table[:, : np.count_nonzero(table.max(axis=0))]
    for x in range(0, design[1] + 1, 20):
        interval = intervals(x, *design)
        cases = round(interval.low * design[0]), round(interval.high * design[0])
        assert cases == oracles.exact_cases(table, x, 0.95)


@pytest.mark.slow
@pytest.mark.parametrize(("population", "rate", "test"), PAPER + BEYOND)
def test_it_covers_every_number_of_cases_at_little_cost_in_width(population, rate, test):
    design = population, round(population * rate), *test
    table, counts = oracles.law(*design), np.arange(design[1] + 1)
    interval, credible = intervals(counts, *design), intervals(counts, *design, "credible")
    truth = np.arange(population + 1)[:, None] / population
    assert (table * ((interval.low <= truth) & (truth <= interval.high))).sum(
        axis=1
    ).min() >= 0.95 - 1e-11
    if (population, rate, test) in PAPER:
        widths = [(table @ (i.high - i.low)).mean() for i in (interval, credible)]
        assert widths[0] <= 1.03 * widths[1]


def test_a_count_too_unlikely_for_floating_point_still_gets_limits():
    assert 0.9**10121 == 0
    interval = intervals(0, 15310, 10121, 0.9, 0.9)
    assert interval.low == 0 < interval.high < 0.001


@pytest.mark.parametrize("design", [(60_000, 50, 0.9, 0.99), (200_000, 1500, 0.8, 1.0)])
def test_the_grid_is_named_and_errs_outward_by_under_one_percent(design, monkeypatch):
    counts = np.array([0, 1, 2, 7, 30])
    grid = intervals(counts, *design)
    monkeypatch.setattr(exact, "EVERY_CASE_UP_TO", 10**9)
    full = intervals(counts, *design)
    assert "grid" in grid.approximation and not full.approximation
    for error in (full.low - grid.low, grid.high - full.high):
        assert (error >= 0).all() and (error <= 0.01 * (full.high - full.low)).all()


def test_the_normal_law_is_named_and_close(monkeypatch):
    design, counts = (100_000, 70_000, 0.8, 0.9), np.array([6800, 7000, 7150, 20_000])
    assert (Law(*design).variance(0) ** 0.5) > exact.NORMAL_FROM_SD
    normal = intervals(counts, *design)
    monkeypatch.setattr(exact, "NORMAL_FROM_SD", 10**9)
    full = intervals(counts, *design)
    assert "normal" in normal.approximation and not full.approximation
    one_positive = 1 / (70_000 * 0.7)
    assert normal.low == pytest.approx(full.low, abs=3 * one_positive)
    assert normal.high == pytest.approx(full.high, abs=3 * one_positive)
