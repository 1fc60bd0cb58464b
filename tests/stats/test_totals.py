import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import finprev
import oracles
from finprev.stats import changes, coverage, stratified
from finprev.stats.equations import Sample

GROUPS = {"positives": [0, 30], "tested": [100, 100], "population": [300, 700]}
TEST = {"sensitivity": 0.9, "specificity": 0.95}


def test_the_total_is_weighted_and_thresholded_after_summing():
    assert finprev.total(**GROUPS, **TEST).prevalence == pytest.approx((0.21 - 0.05) / 0.85)


def test_a_shared_validation_error_does_not_average_out():
    test = {"sensitivity": 0.9, "specificity": finprev.Validation(correct=95, total=100)}
    whole = finprev.estimate(positives=200, tested=1000, population=5000, **test)
    parts = finprev.total(positives=[20] * 10, tested=100, population=500, **test)
    assert parts.variance_validation == pytest.approx(whole.variance_validation)
    separate = [
        finprev.Validation(correct=95, total=100),
        finprev.Validation(correct=190, total=200),
    ]
    two = finprev.total(
        positives=[20, 20], tested=100, population=500, sensitivity=0.9, specificity=separate
    )
    assert two.variance_validation == pytest.approx(whole.variance_validation * (1 / 4 + 1 / 8))


def test_large_samples_give_the_normal_interval():
    result = finprev.total(positives=[2e4, 9e4], tested=[1e5, 3e5], population=[1e6, 4e5], **TEST)
    interval = result.interval()
    assert (interval.high - interval.low) / 2 == pytest.approx(
        1.96 * result.standard_error, rel=0.01
    )


def test_a_perfect_census_is_certain():
    interval = finprev.total(
        positives=[3, 4], tested=[10, 30], population=[10, 30], sensitivity=1, specificity=1
    ).interval()
    assert interval.low == interval.high == 7 / 40


def test_too_few_positives_are_flagged_and_leave_the_interval_open():
    result = finprev.total(**GROUPS | {"positives": [0, 0]}, **TEST)
    assert result.too_few_probability == pytest.approx(0.95**200)
    assert result.interval().high > 0.02


def test_a_group_with_nobody_tested_is_refused():
    with pytest.raises(ValueError, match="nobody tested"):
        finprev.total(**GROUPS | {"tested": [0, 100]}, **TEST)


@pytest.mark.parametrize(
    ("population", "tested", "test"),
    [([150, 150], [140, 140], (0.9, 0.998)), ([200, 60], [10, 57], (0.8, 0.99))],
)
def test_two_groups_are_covered_by_enumeration(population, tested, test):
    laws = [oracles.law(*design, *test) for design in zip(population, tested, strict=True)]
    counts = np.stack(np.meshgrid(*(np.arange(n + 1) for n in tested), indexing="ij"), axis=-1)
    low, high = stratified.limits(Sample.checked(counts, tested, population, *test), 0.95)
    for first in (0, 1, 2, 5, 12, 40):
        for second in (0, 1, 3, 20):
            truth = (first + second) / sum(population)
            assert laws[0][first] @ ((low <= truth) & (truth <= high)) @ laws[1][second] >= 0.94


def test_a_test_with_no_false_positives_is_covered_at_a_high_level():
    counts = np.stack(np.meshgrid(*[np.arange(12)] * 2, indexing="ij"), axis=-1)
    low, high = stratified.limits(Sample.checked(counts, 100, 10_000, 0.9, 1), 0.99)
    drawn = np.arange(28)[:, None]
    law = stats.hypergeom.pmf(drawn[:, 0], 10_000, 27, 100) @ stats.binom.pmf(
        np.arange(12), drawn, 0.9
    )
    assert law @ ((low <= 0.0027) & (high >= 0.0027)) @ law >= 0.99


@settings(max_examples=300)
@given(st.data())
def test_a_higher_level_never_gives_a_narrower_total(data):
    tested = np.array(data.draw(st.lists(st.sampled_from([3, 50, 100]), min_size=1, max_size=3)))
    few = np.array([data.draw(st.integers(0, 3)) for _ in tested])
    accuracy = st.sampled_from([0.9, 0.99, 1, finprev.Validation(correct=10, total=10)])
    result = finprev.total(
        positives=tested - few if data.draw(st.booleans()) else few,
        tested=tested,
        population=[n * data.draw(st.sampled_from([1, 2, 100])) for n in tested],
        sensitivity=data.draw(accuracy),
        specificity=data.draw(accuracy),
    )
    narrow, wide = result.interval(level=0.9), result.interval(level=0.99)
    assert wide.low <= narrow.low and narrow.high <= wide.high


def test_coverage_and_false_verdicts_on_a_small_grid():
    rows = coverage.groups_and_change(
        [2, 6], [40], [(0.2, 0.95), (0.93, 0.95)], [0, 0.03],
        [coverage.Test(0.8, 0.998), coverage.Test(1, 1)],
        [coverage.Studied(0, 0), coverage.Studied(50, 300)], 0.95, [600, 5000], 1,
    )  # fmt: skip
    assert min(row["coverage"] for row in rows) >= 0.94
    assert max(row["false_verdicts"] for row in rows) <= 0.055
    assert sum(row["width"] for row in rows) < sum(row["width_ignoring_size"] for row in rows)


def change(before, after, **test):
    previous, current = (
        finprev.estimate(positives=x, tested=200, population=1000, **TEST | test)
        for x in (before, after)
    )
    return finprev.change(previous=previous, current=current)


def test_a_verdict_needs_an_interval_that_excludes_zero():
    assert [change(24, x).verdict for x in (50, 30, 8)] == ["rose", "uncertain", "fell"]
    assert change(24, 50).difference == pytest.approx(26 / 200 / 0.85)
    assert change(24, 50).low == pytest.approx(-change(50, 24).high)


def test_a_weak_shared_validation_neither_hides_a_rise_nor_makes_one():
    weak = finprev.Validation(correct=19, total=20)
    assert change(24, 50, specificity=weak).verdict == "rose"
    assert change(0, 9, specificity=weak).verdict == "uncertain"  # both estimates are 0


def test_the_interval_for_a_real_change_covers_it():
    rng = np.random.default_rng(5)

    def rounds(cases):
        drawn = stats.hypergeom.rvs(500, cases, 200, size=(3000, 1), random_state=rng)
        x = rng.binomial(drawn, 0.85) + rng.binomial(200 - drawn, 0.01)
        return Sample.checked(x, 200, 500, 0.85, 0.99)

    low, high = changes.limits(rounds(5), rounds(60), 0.95)
    assert np.mean((low <= 0.11) & (high >= 0.11)) >= 0.945
