import math
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import finprev

DESIGN = {"population": 40, "cases": 7, "tested": 15, "sensitivity": 0.85, "specificity": 0.96}
BOTH = pytest.mark.parametrize("score", [finprev.operating_characteristics, finprev.simulate])


def wrapped(*, level, **counts):
    interval = finprev.estimate(**counts).interval("credible", level=level)
    return interval.low, interval.high


def jeffreys(*, positives, tested, population, sensitivity, specificity, level):
    shares = stats.beta.interval(level, positives + 0.5, tested - positives + 0.5)
    return (np.array(shares) + specificity - 1) / (sensitivity + specificity - 1)


@BOTH
@pytest.mark.parametrize("changed", [{}, {"cases": 0}, {"tested": 40, "level": 0.8}])
def test_a_wrapper_of_credible_gives_the_figures_of_credible(score, changed):
    rows = score(**DESIGN | changed, methods=["credible", wrapped]).set_index("method")
    assert rows.loc["wrapped"].to_dict() == rows.loc["credible"].to_dict()


@pytest.mark.parametrize("cases", [0, 7, 36])
def test_another_function_gives_a_brute_force_sum(cases):
    truth = cases / 40
    expected = dict.fromkeys(["coverage", "miss_below", "miss_above", "mean_width"], 0)
    limits = [
        jeffreys(
            positives=x, tested=15, population=40, sensitivity=0.85, specificity=0.96, level=0.9
        )
        for x in range(16)
    ]
    for drawn in range(16):
        sample = math.comb(cases, drawn) * math.comb(40 - cases, 15 - drawn) / math.comb(40, 15)
        for true in range(drawn + 1):
            for false in range(16 - drawn):
                chance = sample * math.comb(drawn, true) * 0.85**true * 0.15 ** (drawn - true)
                chance *= math.comb(15 - drawn, false) * 0.04**false * 0.96 ** (15 - drawn - false)
                low, high = (min(max(limit, 0), 1) for limit in limits[true + false])
                expected["coverage"] += chance * (low <= truth <= high)
                expected["miss_below"] += chance * (high < truth)
                expected["miss_above"] += chance * (low > truth)
                expected["mean_width"] += chance * (high - low)
    summed = finprev.operating_characteristics(
        **DESIGN | {"cases": cases}, level=0.9, methods=jeffreys
    )
    assert summed.method.tolist() == ["jeffreys"]
    assert summed.loc[0, list(expected)].to_dict() == pytest.approx(expected, abs=1e-11)


def test_a_function_gets_each_replicates_accuracy_and_the_sizes_that_it_names():
    def melded(*, specificity, validation_non_cases, level, **rest):
        correct = round(specificity * validation_non_cases)
        study = finprev.Validation(correct=correct, total=validation_non_cases)
        interval = finprev.estimate(specificity=study, **rest).interval("melded", level=level)
        return interval.low, interval.high

    melded.__name__ = "mine"
    design = DESIGN | {"specificity": finprev.Validation(correct=48, total=50)}
    rows = finprev.simulate(
        **design, methods=["melded", melded, "credible", wrapped], replicates=40
    )
    rows = rows.set_index("method")
    pd.testing.assert_series_equal(rows.loc["mine"], rows.loc["melded"], check_names=False)
    assert rows.mean_width["wrapped"] == rows.mean_width["credible"] < rows.mean_width["mine"]


def test_counts_are_whole_numbers_and_endless_limits_are_kept_within_0_and_1():
    def vague(*, positives, tested, population, **_):
        assert {type(positives), type(tested), type(population)} == {int}
        return -math.inf, math.inf

    [row] = finprev.operating_characteristics(**DESIGN, methods=[vague]).itertuples()
    assert (row.coverage, row.mean_width) == pytest.approx((1, 1))


@BOTH
@pytest.mark.parametrize(
    ("result", "message"),
    [
        (lambda: 1 / 0, r"in line \d+ of test_own.py. ZeroDivisionError"),
        (lambda: sys.exit(0), "SystemExit"),
        (lambda: (0.1, math.nan), "NaN"),
        (lambda: (0.3, 0.2), "crossed"),
        (lambda: (3.8, 13.9), "not percentages"),
        (lambda: None, "two numbers"),
        (lambda: 0.2, "two numbers"),
        (lambda: (0.1, 0.2, 0.3), "two numbers"),
        (lambda: ("0.1", "0.2"), "two numbers"),
        (lambda: {0.1, 0.2}, "two numbers"),
        (lambda: (0.1, [0.2, 0.3]), "two numbers"),
    ],
)
def test_a_fault_is_named_with_the_function_and_the_count(score, result, message):
    def faulty(*, positives, **_):
        return result() if positives == 3 else (0, 1)

    with pytest.raises(ValueError, match=f"faulty .* at positives=3, tested=15, .*{message}"):
        score(**DESIGN, methods=[faulty])


def test_a_wrong_signature_and_a_name_that_is_taken_are_refused():
    def short(x, n):
        return 0, 1

    def Lang_Reiczigel(**_):
        return 0, 1

    for methods, message in [
        ([short], r"def short\(\*, positives, tested, population,"),
        ([Lang_Reiczigel], "another name"),
        ([partial(jeffreys), partial(wrapped)], "Two intervals are called partial"),
    ]:
        with pytest.raises(ValueError, match=message):
            finprev.operating_characteristics(**DESIGN, methods=methods)


def test_a_function_is_not_registered_for_later_calls():
    finprev.operating_characteristics(**DESIGN, methods=[jeffreys])
    with pytest.raises(ValueError, match="no interval 'jeffreys'"):
        finprev.operating_characteristics(**DESIGN, methods=["jeffreys"])
