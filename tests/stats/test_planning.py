from itertools import product

import numpy as np
import pytest
from scipy import stats

import finprev
import oracles

EXAMPLE = {"population": 500, "prevalence": 0.1, "margin": 0.03}
EXAMPLE |= {"sensitivity": 0.9, "specificity": 0.95}
Z = stats.norm.ppf(0.975)


def enumerated_variance(population, cases, tested, sensitivity=0.9, specificity=0.95):
    law = oracles.law(population, tested, sensitivity, specificity)[cases]
    estimates = (np.arange(tested + 1) / tested + specificity - 1) / (sensitivity + specificity - 1)
    return law @ (estimates - cases / population) ** 2


def test_the_example_needs_391():
    assert finprev.sample_size(**EXAMPLE).tested == 391


def test_an_impossible_margin_gives_the_best_there_is_and_what_would_help():
    with pytest.raises(ValueError, match=r"impossible.* 3\.7 points.*more specific test") as error:
        finprev.sample_size(**EXAMPLE | {"population": 200, "margin": 0.02})
    assert error.value.best == pytest.approx(Z * enumerated_variance(200, 20, 200) ** 0.5)


@pytest.mark.parametrize(("cases", "margin"), [(3, 0.1), (12, 0.09), (30, 0.2)])
def test_the_plan_meets_its_margin_by_enumeration_and_no_smaller_sample_does(cases, margin):
    plan = finprev.sample_size(
        **EXAMPLE | {"population": 60, "prevalence": cases / 60, "margin": margin}
    )
    margins = [Z * enumerated_variance(60, cases, n) ** 0.5 for n in range(1, plan.tested + 1)]
    assert min(margins[:-1]) > margin >= margins[-1] == pytest.approx(plan.margin)


def test_no_split_of_a_smaller_sample_meets_the_margin():
    sizes, cases = [20, 12, 8], [2, 6, 1]
    changes = {"population": sizes, "prevalence": np.divide(cases, sizes), "margin": 0.15}
    plan = finprev.sample_size(**EXAMPLE | changes)
    parts = [
        {n: (size / 40) ** 2 * enumerated_variance(size, d, n) for n in range(2, size + 1)}
        for size, d in zip(sizes, cases, strict=True)
    ]
    enough = [
        split
        for split in product(*parts)
        if Z * sum(part[n] for part, n in zip(parts, split, strict=True)) ** 0.5 <= 0.15
    ]
    assert plan.tested_by_group in enough and plan.tested == min(map(sum, enough))


def test_non_response_raises_the_invitations_or_ends_the_plan():
    assert finprev.sample_size(**EXAMPLE, response_rate=0.8).invited == 489
    with pytest.raises(finprev.UnreachableError, match="higher response rate"):
        finprev.sample_size(**EXAMPLE, response_rate=0.7)


def test_estimated_accuracy_uses_up_part_of_the_margin():
    extra = 0.9**2 * 0.95 * 0.05 / 2000 / 0.85**2
    expected = finprev.sample_size(**EXAMPLE | {"margin": (0.03**2 - Z**2 * extra) ** 0.5})
    validated = EXAMPLE | {"specificity": finprev.Validation(correct=1900, total=2000)}
    assert finprev.sample_size(**validated).tested == expected.tested > 391
    with pytest.raises(finprev.UnreachableError, match="larger validation study"):
        finprev.sample_size(**EXAMPLE | {"specificity": finprev.Validation(correct=95, total=100)})


def test_a_small_validation_study_with_no_errors_does_not_promise_certainty():
    faultless = dict.fromkeys(
        ("sensitivity", "specificity"), finprev.Validation(correct=30, total=30)
    )
    with pytest.raises(finprev.UnreachableError, match="larger validation study"):
        finprev.sample_size(population=5000, prevalence=0.02, margin=0.01, **faultless)
