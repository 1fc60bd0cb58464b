from itertools import product

import numpy as np
import pytest
from scipy import stats

import finprev
import oracles
from finprev.stats import changes
from finprev.stats.designs.stratified import Stratified
from finprev.stats.equations import Sample

TEST = {"sensitivity": 0.9, "specificity": 0.95}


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
    assert change(24, 30, specificity=weak).verdict == "uncertain"


def study(correct, total):
    return finprev.Validation(correct=correct, total=total)


@pytest.mark.parametrize(
    ("before", "after", "design", "difference"),
    [
        (20, 32, (250, 250, study(990, 1000), 0.999), 12 / 250 / 0.989),
        (2, 25, (500, 5000, 0.9, study(19, 20)), 23 / 500 / 0.85),
        ([12, 13], [27, 28], (500, 5000, [0.9, 0.89], study(98, 100)), 0.015 / 0.88 + 0.015 / 0.87),
    ],
)
def test_a_clear_rise_is_seen_whatever_was_validated(before, after, design, difference):
    names = "tested", "population", "sensitivity", "specificity"
    fit = finprev.total if np.ndim(before) else finprev.estimate
    previous, current = (
        fit(positives=x, **dict(zip(names, design, strict=True))) for x in (before, after)
    )
    found = finprev.change(previous=previous, current=current)
    assert found.verdict == "rose" and found.difference == pytest.approx(difference)
    assert finprev.change(previous=current, current=previous).verdict == "fell"


def enumerated(population, tested, sensitivity, specificity, most):
    """The law of one round, and the limits for every pair of counts below `most`."""
    design = tested, population, sensitivity, specificity
    counts = np.stack(np.meshgrid(*[np.arange(most)] * 2, indexing="ij"))[..., None]
    law = oracles.law(population, tested, sensitivity, specificity)[:, :most]
    return law, *changes.limits(*(Stratified(Sample.checked(x, *design)) for x in counts), 0.95)


def test_a_rise_from_nothing_to_16_cases_is_seen_45_times_in_100_with_few_false_verdicts():
    law, low, high = enumerated(800, 240, 0.88, 0.997, 70)
    assert law[0] @ (low > 0) @ law[16] >= 0.45
    assert max(law[d] @ ((low > 0) | (high < 0)) @ law[d] for d in range(120)) <= 0.05


@pytest.mark.parametrize(
    "design",
    [
        (100, 30, 0.9, 0.95),
        (50, 44, 0.99, 1),
        (40, 40, 0.9, 0.98),
        (90, 11, 1, 1),
        (75, 52, 1, 0.998),
        (33, 15, 0.7, 1),
    ],
)
def test_every_change_is_covered_by_enumeration_however_large(design):
    law, low, high = enumerated(*design, design[1] + 1)
    for before, after in product(range(design[0] + 1), repeat=2):
        truth = (after - before) / design[0]
        covered = (low <= truth + 1e-12) & (truth - 1e-12 <= high)
        assert law[before] @ covered @ law[after] >= 0.95, (before, after)


def test_the_one_person_left_untested_is_allowed_for():
    test = {"population": 11, "sensitivity": 1, "specificity": 0.98}
    previous = finprev.estimate(positives=10, tested=10, **test)
    current = finprev.estimate(positives=2, tested=11, **test)
    assert finprev.change(previous=previous, current=current).high >= -8 / 11


def test_the_interval_for_a_real_change_covers_it():
    rng = np.random.default_rng(5)

    def rounds(cases):
        drawn = stats.hypergeom.rvs(500, cases, 200, size=(3000, 1), random_state=rng)
        x = rng.binomial(drawn, 0.85) + rng.binomial(200 - drawn, 0.01)
        return Sample.checked(x, 200, 500, 0.85, 0.99)

    low, high = changes.limits(Stratified(rounds(5)), Stratified(rounds(60)), 0.95)
    assert np.mean((low <= 0.11) & (high >= 0.11)) >= 0.945
