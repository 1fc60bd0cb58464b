import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import finprev
from finprev.stats.methods.table import FOR_SIMPLE_SAMPLES
from oracles import reference

EXAMPLE = {"positives": 24, "tested": 200, "population": 1000}
EXAMPLE |= {"sensitivity": 0.9, "specificity": 0.95}


def estimate(**changes):
    return finprev.estimate(**EXAMPLE | changes)


def test_worked_values_match_as_one_array():
    table = reference("worked_values")
    result = finprev.estimate(**{name: table[name] for name in EXAMPLE})
    credible, exact = result.interval("credible"), result.interval("exact")
    assert result.prevalence == pytest.approx(table.prevalence, abs=1e-8)
    assert result.standard_error == pytest.approx(table.standard_error, abs=1e-8)
    assert credible.low == pytest.approx(table.credible_low, abs=1e-8)
    assert credible.high == pytest.approx(table.credible_high, abs=1e-8)
    assert (exact.low == table.exact_low_cases / table.population).all()
    assert (exact.high == table.exact_high_cases / table.population).all()


def test_the_example_published_with_the_authors_code():
    result = estimate()
    assert isinstance(result.prevalence, float)
    assert result.cases == pytest.approx(82.35294)
    assert result.standard_error_infinite == pytest.approx(0.02703324, abs=1e-8)
    assert result.standard_error_fpc_only == pytest.approx(0.02423994, abs=1e-8)
    wald = result.interval("wald", level=2 * stats.norm.cdf(1.96) - 1)
    assert (wald.low, wald.high) == pytest.approx((0.03206976, 0.13263612), abs=1e-8)


def test_a_perfect_test_gives_equation_4_at_any_level():
    scale = np.sqrt(200 * 800 / (1000 * 199))
    expected = scale * stats.beta.ppf([0.1, 0.9], 24.5, 176.5) + 0.12 * (1 - scale)
    interval = estimate(sensitivity=1, specificity=1).interval("credible", level=0.8)
    assert [interval.low, interval.high] == pytest.approx(expected, abs=1e-12)


def test_a_count_at_the_false_positive_floor_is_exactly_zero():
    assert estimate(positives=2, specificity=0.99).prevalence == 0
    assert estimate(positives=20, specificity=0.9).prevalence == 0


def test_testing_everyone_leaves_only_test_error():
    result = estimate(population=200)
    p = 0.07 / 0.85
    assert result.standard_error == pytest.approx(
        ((p * 0.09 + (1 - p) * 0.0475) / 200) ** 0.5 / 0.85
    )


def test_the_sampling_part_of_the_variance_is_what_a_perfect_test_would_leave():
    result = estimate(positives=44)  # a prevalence of 20%
    perfect = estimate(positives=40, sensitivity=1, specificity=1)
    assert result.variance_sampling == pytest.approx(perfect.standard_error**2)
    assert result.variance_sampling + result.variance_test == pytest.approx(
        result.standard_error**2
    )
    assert perfect.variance_test == pytest.approx(0, abs=1e-18)


def test_a_single_test_has_no_correction_and_says_so():
    result = estimate(positives=0, tested=1)
    assert not result.has_fpc and estimate().has_fpc
    assert result.standard_error_fpc_only == result.standard_error_infinite > 0.4


@pytest.mark.parametrize("method", FOR_SIMPLE_SAMPLES)
def test_nobody_tested_is_a_gap_in_a_series(method):
    result = estimate(positives=[24, 0], tested=[200, 0])
    interval = result.interval(method)
    assert np.isnan([result.prevalence[1], interval.low[1], interval.high[1]]).all()
    assert interval.high[0] == estimate().interval(method).high


def test_contradicted_accuracy_is_flagged_with_its_probability_and_only_then():
    low, high = estimate(positives=0, tested=100), estimate(positives=100, tested=100)
    assert low.too_few_probability == pytest.approx(0.95**100)
    assert high.too_many_probability == pytest.approx(0.9**100)
    assert low.contradicts_accuracy and high.contradicts_accuracy
    assert not estimate(positives=3, tested=100).contradicts_accuracy


def test_estimated_accuracy_adds_variance_and_changes_the_default_interval():
    result = estimate(
        sensitivity=finprev.Validation(correct=90, total=100),
        specificity=finprev.Validation(correct=380, total=400),
    )
    p = 0.07 / 0.85
    extra = (p**2 * 0.09 / 100 + (1 - p) ** 2 * 0.0475 / 400) / 0.85**2
    assert result.standard_error**2 == pytest.approx(0.02565468351**2 + extra)
    assert (result.interval().method, estimate().interval().method) == ("melded", "credible")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"positives": 201}, "above tested"),
        ({"positives": [1, 201]}, "201"),
        ({"tested": 1001}, "above population"),
        ({"tested": 0, "positives": 0}, "nobody tested"),
        ({"positives": 2.5}, "whole number"),
        ({"positives": -1}, "whole number"),
        ({"positives": float("nan")}, "whole number"),
        ({"positives": True}, "Give a number"),
        ({"sensitivity": 90}, "0.9 for 90%"),
        ({"sensitivity": None}, "Give a number"),
        ({"sensitivity": 0.05}, "no better than chance"),
    ],
)
def test_bad_arguments_are_refused(changes, words):
    with pytest.raises(ValueError, match=words):
        estimate(**changes)


def test_bad_methods_levels_and_validations_are_refused():
    with pytest.raises(ValueError, match="Choose from"):
        estimate().interval("bootstrap")
    with pytest.raises(ValueError, match="level"):
        estimate().interval(level=95)
    with pytest.raises(ValueError, match="swapped"):
        finprev.Validation(correct=122, total=103)


@pytest.mark.slow
@given(st.data())
def test_every_interval_is_ordered_within_0_and_1_and_grows_with_its_level(data):
    population = data.draw(st.integers(1, 3000))
    tested = data.draw(st.integers(1, min(population, 300)))
    accuracy = st.sampled_from([0.6, 0.9, 0.999, 1, finprev.Validation(correct=20, total=20)])
    result = finprev.estimate(
        positives=data.draw(st.integers(0, tested)),
        tested=tested,
        population=population,
        sensitivity=data.draw(accuracy),
        specificity=data.draw(accuracy),
    )
    for method in FOR_SIMPLE_SAMPLES:
        narrow, wide = result.interval(method, 0.9), result.interval(method, 0.99)
        assert 0 <= narrow.low <= narrow.high <= 1
        assert (
            wide.high - wide.low >= narrow.high - narrow.low - 1e-12 or method == "lang-reiczigel"
        )


def test_estimating_loads_nothing_heavy_nor_the_authors_conventions():
    code = f"import sys, finprev; finprev.estimate(**{EXAMPLE}).interval(); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {
        "pandas",
        "altair",
        "papermill",
        "scipy.stats",
        "finprev.stats.conventions",
    }
