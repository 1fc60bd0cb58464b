import math

import numpy as np
import pytest

from finprev import Trend, estimate, trend
from finprev_pipeline.report import wording as say
from finprev_pipeline.results.comparisons import Direction


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0, "0%"), (0.0824, "8.2%"), (0.00003, "0.003%"), (0.99999, "99.999%"), (1, "100%")],
)
def test_rounding_never_makes_a_false_0_or_100(value, shown):
    assert say.percent(value) == shown


def test_a_limit_at_either_end_keeps_its_sign():
    assert [say.signed(v, 1) for v in (-1, -1e-15, 1)] == ["\u2212100", "0", "+100"]


@pytest.mark.parametrize(
    ("count", "shown"),
    [
        (0, "0 days"),
        (1.0, "1 day"),
        (0.1, "0.1 days"),
        (1001, "1,001 days"),
        ("under 1", "under 1 day"),
    ],
)
def test_only_one_is_singular(count, shown):
    assert say.counted(count, "day") == shown


def test_a_doubling_time_of_one_round_is_every_round():
    doubling = Direction("a", 4, "round", Trend("rising", math.log(2), 0.3, 1.1, 0.95))
    assert say.trend(doubling).endswith("doubling about every round.")


def test_a_fall_from_a_peak_is_not_called_a_fall_over_all_the_rounds():
    test = {"population": 50_000, "sensitivity": 1, "specificity": 1}
    counts = (7, 48), (555, 1000), (160, 1000)  # 14.6%, 55.5% and 16%
    fitted = trend(rounds=[estimate(positives=x, tested=n, **test) for x, n in counts])
    assert say.trend(Direction("a", 3, "round", fitted)) == (
        "Prevalence is **falling** now, but has not changed steadily over the last 3 rounds "
        "with results."
    )


@pytest.mark.parametrize(
    ("prevalence", "shown"),
    [
        (0.0824, "about 1 in 12"),
        (0.4, "about 40 in 100"),
        (0.5, "about 1 in 2"),
        (0.97, "about 97 in 100"),
        (0.999, "over 99 in 100"),
    ],
)
def test_a_prevalence_as_so_many_in_so_many(prevalence, shown):
    assert say.one_in(prevalence) == shown


def test_so_many_in_so_many_is_never_more_than_a_twentieth_out():
    for prevalence in np.geomspace(1e-6, 0.99, 5000):
        _, some, _, among = say.one_in(prevalence).replace(",", "").split()
        assert int(some) / int(among) == pytest.approx(prevalence, rel=0.05)


@pytest.mark.parametrize(
    ("count", "population", "spread", "shown"),
    [
        (82.4, 1000, 101, "82"),
        (435_531, 10**7, 435_531, "440,000"),
        (43_211, 10**8, 5 * 10**6, "40,000"),
        (0.5, 1000, 600, "under 1"),
        (0.7, 1000, 600, "1"),
        (0, 1000, 600, "0"),
        (1234, 1234, 600, "1,234"),
        (1236, 1237, 600, "1,237"),
    ],
)
def test_cases_have_the_precision_of_their_interval(count, population, spread, shown):
    assert say.cases(count / population, population, spread / population) == shown
