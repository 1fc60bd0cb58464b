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


def test_no_other_split_of_the_plan_has_less_variance():
    sizes, cases = [20, 12, 8], [2, 6, 1]
    changes = {"population": sizes, "prevalence": np.divide(cases, sizes), "margin": 0.15}
    plan = finprev.sample_size(**EXAMPLE | changes)
    parts = [
        {n: (size / 40) ** 2 * enumerated_variance(size, d, n) for n in range(2, size + 1)}
        for size, d in zip(sizes, cases, strict=True)
    ]
    variances = {
        split: sum(part[n] for part, n in zip(parts, split, strict=True))
        for split in product(*parts)
        if sum(split) == plan.tested
    }
    assert plan.tested_by_group == min(variances, key=variances.get)


STUDIES = {
    "sensitivity": finprev.Validation(correct=44, total=50),
    "specificity": finprev.Validation(correct=198, total=200),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "design",
    [
        {"population": 3000, "margin": 0.03, **STUDIES},
        {"population": 500, "margin": 0.05, "interval": "exact"},
        {"population": [180, 120], "margin": 0.05},
        {"population": [50] * 40, "margin": 0.04},
    ],
)
def test_the_published_interval_has_the_planned_margin(design):
    design = {"prevalence": 0.05, "sensitivity": 0.88, "specificity": 0.99} | design
    plan, rng = finprev.sample_size(**design), np.random.default_rng(1)
    sizes, tested = np.atleast_1d(design["population"]), np.array(plan.tested_by_group)
    widths = []
    for _ in range(40):
        cases = np.floor(0.05 * sizes + rng.random(len(sizes))).astype(int)
        drawn = rng.hypergeometric(cases, sizes - cases, tested)
        found = (finprev.total if len(sizes) > 1 else finprev.estimate)(
            positives=rng.binomial(drawn, 0.88) + rng.binomial(tested - drawn, 0.01),
            tested=tested,
            population=sizes,
            **{key: design[key] for key in STUDIES},
        ).interval(design.get("interval"))
        widths.append(found.high - found.low)
    assert 0.85 <= np.mean(widths) / 2 / design["margin"] <= 1.03


def test_a_margin_that_the_melded_interval_cannot_reach_is_not_promised():
    with pytest.raises(finprev.UnreachableError, match=r"2\.3 points"):
        finprev.sample_size(population=3000, prevalence=0.05, margin=0.02, **STUDIES)


def test_non_response_raises_the_invitations_or_ends_the_plan():
    assert finprev.sample_size(**EXAMPLE, response_rate=0.8).invited == 489
    with pytest.raises(finprev.UnreachableError, match="higher response rate"):
        finprev.sample_size(**EXAMPLE, response_rate=0.7)


def test_estimated_accuracy_uses_up_part_of_the_margin():
    extra = 0.9**2 * 0.95 * 0.05 / 2000 / 0.85**2
    expected = finprev.sample_size(**EXAMPLE | {"margin": (0.03**2 - Z**2 * extra) ** 0.5})
    validated = EXAMPLE | {"specificity": finprev.Validation(correct=1900, total=2000)}
    assert finprev.sample_size(**validated).tested >= expected.tested > 391
    with pytest.raises(finprev.UnreachableError, match="larger validation study"):
        finprev.sample_size(**EXAMPLE | {"specificity": finprev.Validation(correct=95, total=100)})


def test_a_small_validation_study_with_no_errors_does_not_promise_certainty():
    faultless = dict.fromkeys(
        ("sensitivity", "specificity"), finprev.Validation(correct=30, total=30)
    )
    with pytest.raises(finprev.UnreachableError, match="larger validation study"):
        finprev.sample_size(population=5000, prevalence=0.02, margin=0.01, **faultless)


@pytest.mark.parametrize("population", [500, [300, 200]])
def test_an_interval_that_does_not_exist_is_refused_with_or_without_groups(population):
    plan = {"prevalence": 0.1, "margin": 0.05, "sensitivity": 0.9, "specificity": 0.95}
    with pytest.raises(ValueError, match="no interval 'nonsense'"):
        finprev.sample_size(population=population, interval="nonsense", **plan)
