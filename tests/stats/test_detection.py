import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import finprev
import oracles
from finprev import Validation, detection_probability, detection_sample_size


@pytest.mark.parametrize(
    ("design", "expected"),
    [
        ((500, 10, 100, 0.9, 1, 1), 0.864944915515756),
        ((500, 25, 100, 0.9, 0.98, 5), 0.792148617002725),
        ((2560, 256, 150, 0.96, 0.89, 24), 0.886894517309113),
    ],
)
def test_detection_probabilities_match_epir_rsu_sep_rsfreecalc(design, expected):
    names = "population", "cases", "tested", "sensitivity", "specificity", "cutoff"
    computed = finprev.detection_probability(**dict(zip(names, design, strict=True)))
    assert computed == pytest.approx(expected, abs=1e-10)


@given(
    st.integers(1, 45),
    st.floats(0.05, 0.6),
    st.sampled_from([0.7, 1]),
    st.sampled_from([0.9, 0.99, 1]),
)
def test_a_detection_plan_is_the_smallest_that_meets_both_error_rates(
    population, prevalence, sensitivity, specificity
):
    def first_that_works():
        for n in range(1, population + 1):
            reach = oracles.law(population, n, sensitivity, specificity)[:, ::-1].cumsum(axis=1)
            for cutoff in range(1, n + 1):
                chances = reach[[0, max(round(population * prevalence), 1)], n - cutoff]
                if chances[0] <= 0.051 and chances[1] >= 0.901:
                    return n, cutoff
        return None

    try:
        plan = finprev.detection_sample_size(
            population=population,
            prevalence=prevalence,
            sensitivity=sensitivity,
            specificity=specificity,
            power=0.901,
            false_alarm=0.051,
        )
    except finprev.UnreachableError:
        assert first_that_works() is None
    else:
        assert (plan.tested, plan.cutoff) == first_that_works()


def test_the_best_detection_need_not_be_a_census():
    with pytest.raises(finprev.UnreachableError, match="testing 82 with a cut-off of 3") as error:
        finprev.detection_sample_size(
            population=90, prevalence=0.05, sensitivity=0.9, specificity=0.99
        )
    assert error.value.best == pytest.approx(oracles.law(90, 82, 0.9, 0.99)[4, 3:].sum())


def test_a_study_with_no_false_positives_does_not_promise_none():
    """After 50 of 50, 50 more non-cases are as likely as not to hold the first false positive."""
    test = {"sensitivity": 0.9, "specificity": Validation(correct=50, total=50)}
    assert detection_probability(population=500, cases=0, tested=50, **test) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("right", "of", "prevalence"), [(50, 50, 0.2), (198, 200, 0.1), (9, 10, 0.7)]
)
def test_a_plan_with_estimated_accuracy_is_the_smallest_by_direct_sums(right, of, prevalence):
    size, wrong = 200, of - right
    cases = round(size * prevalence)

    def chances(n):
        k = np.arange(n + 1)
        alarm = stats.betabinom.sf(k, n, wrong + 1, right)
        cutoff = 1 + int(np.argmax(alarm <= 0.05))
        true = stats.betabinom.pmf(k[:cutoff], k[:, None], 27, 4)
        false = (
            stats.betabinom.cdf(cutoff - 1 - k[:cutoff], n - k[:, None], wrong, right + 1)
            if wrong
            else 1
        )
        return (
            cutoff,
            1 - stats.hypergeom.pmf(k, size, cases, n) @ (true * false).sum(1),
            alarm[cutoff - 1],
        )

    tested = next(n for n in range(1, size) if chances(n)[1] >= 0.95)
    plan = detection_sample_size(
        population=size,
        prevalence=prevalence,
        sensitivity=Validation(correct=27, total=30),
        specificity=Validation(correct=right, total=of),
    )
    computed = plan.tested, plan.cutoff, plan.detection_probability, plan.false_alarm_probability
    assert computed == pytest.approx((tested, *chances(tested)))
