import numpy as np
import pytest
from scipy import stats

import finprev
from finprev.stats import changes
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
    assert change(0, 9, specificity=weak).verdict == "uncertain"  # both estimates are 0


def test_the_interval_for_a_real_change_covers_it():
    rng = np.random.default_rng(5)

    def rounds(cases):
        drawn = stats.hypergeom.rvs(500, cases, 200, size=(3000, 1), random_state=rng)
        x = rng.binomial(drawn, 0.85) + rng.binomial(200 - drawn, 0.01)
        return Sample.checked(x, 200, 500, 0.85, 0.99)

    low, high = changes.limits(rounds(5), rounds(60), 0.95)
    assert np.mean((low <= 0.11) & (high >= 0.11)) >= 0.945
