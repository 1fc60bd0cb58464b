import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import finprev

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


@settings(max_examples=300)
@given(st.data())
@pytest.mark.slow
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


def test_groups_of_two_are_as_uncertain_as_their_pooled_counts():
    positives = [0] * 49 + [1] * 42 + [2] * 9
    found = finprev.total(
        positives=positives, tested=2, population=50, sensitivity=0.95, specificity=0.99
    ).interval()
    pooled = (np.array(stats.binomtest(60, 200).proportion_ci()) - 0.01) / 0.94
    assert [found.low, found.high] == pytest.approx(pooled, abs=0.004)


@pytest.mark.slow
@pytest.mark.parametrize(("population", "tested"), [(100, 25), (500, 100), (100, 80)])
def test_four_like_groups_cost_little_against_the_pooled_exact_interval(population, tested):
    rng = np.random.default_rng(4)
    drawn = rng.hypergeometric(population // 10, population - population // 10, tested, (40, 4))
    positives = rng.binomial(drawn, 0.9) + rng.binomial(tested - drawn, 0.05)
    totals = [
        finprev.total(positives=x, tested=tested, population=population, **TEST).interval()
        for x in positives
    ]
    pooled = finprev.estimate(
        positives=positives.sum(axis=1), tested=4 * tested, population=4 * population, **TEST
    ).interval("exact")
    assert sum(i.high - i.low for i in totals) <= 1.1 * (pooled.high - pooled.low).sum()


@pytest.mark.parametrize("mirrored", [False, True])
def test_a_shortage_in_one_group_cannot_cancel_an_outbreak_in_another(mirrored):
    positives, test = ([15, 495], (0.96, 0.9)) if mirrored else ([85, 5], (0.9, 0.96))
    found = finprev.total(
        positives=positives,
        tested=[100, 500],
        population=[100, 3000],
        sensitivity=test[0],
        specificity=test[1],
    )
    limits = np.array([found.interval().low, found.prevalence, found.interval().high])
    low, cases, high = 3100 * (1 - limits[::-1] if mirrored else limits)
    assert 0.02 * 3100 < low < cases < 100 < high
    tail = found.too_many_probability if mirrored else found.too_few_probability
    assert found.contradicts_accuracy and tail == pytest.approx(2 * stats.binom.cdf(5, 500, 0.04))


def test_one_low_group_among_many_is_no_contradiction():
    many = {"tested": 100, "population": 500, **TEST}
    assert finprev.estimate(positives=0, **many).contradicts_accuracy
    assert not finprev.total(positives=[0] + [6] * 19, **many).contradicts_accuracy


def test_a_total_of_results_is_the_total_of_their_counts():
    test = {"sensitivity": 0.9, "specificity": 0.99}
    wards = [
        finprev.estimate(positives=9, tested=80, population=400, **test),
        finprev.estimate(positives=2, tested=60, population=100, **test),
    ]
    counts = finprev.total(positives=[9, 2], tested=[80, 60], population=[400, 100], **test)
    assert finprev.total(groups=wards) == counts
    assert finprev.total(groups=wards).interval() == counts.interval()
    with pytest.raises(TypeError, match="groups alone"):
        finprev.total(groups=wards, population=500)
    with pytest.raises(TypeError, match="groups alone"):
        finprev.total(positives=[9, 2], tested=[80, 60], **test)
    with pytest.raises(ValueError, match="single results"):
        finprev.total(groups=[])


def test_volunteers_beside_a_random_sample_give_the_anchor_stream_estimate():
    """The worked example of Ge and others, arXiv 2307.00214, who give 111.54 cases and an error
    of 24.67. `total` takes the three groups' sizes as fixed, and differs slightly."""
    x, n, size = np.array([[5, 27, 6], [17, 157, 83], [17, 157, 826]])
    se, sp = np.array([[89 / 95, 65 / 103, 89 / 95], [1, 552 / 553, 1]])
    result = finprev.total(positives=x, tested=n, population=size, sensitivity=se, specificity=sp)
    q, j = x / n, se + sp - 1
    p = (q + sp - 1) / j
    errors = p * se * (1 - se) + (1 - p) * sp * (1 - sp)
    variance = (size * (size - n) * q * (1 - q) / (n - 1) + size * errors) / j**2
    figures = result.cases, result.standard_error * 1000
    assert figures == pytest.approx((size @ p, variance.sum() ** 0.5))
    assert (round(result.cases, 1), round(figures[1])) == (111.5, 25)
