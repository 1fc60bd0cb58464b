import numpy as np
import pytest
from scipy import stats

import finprev
from finprev_pipeline.results import naming


def groups_of(*values):
    names = "positives", "tested", "population", "sensitivity", "specificity"
    return finprev.total(**dict(zip(names, values, strict=True)))


@pytest.mark.slow
@pytest.mark.parametrize("specificity", [0.995, 0.95, finprev.Validation(correct=199, total=200)])
def test_with_no_cases_some_group_is_named_in_at_most_5_rounds_in_100(specificity):
    false_rate = 1 - getattr(specificity, "value", specificity)
    rounds = np.random.default_rng(1).binomial(30, false_rate, (300, 8))
    named = [naming.above(groups_of(x, 30, 60, 0.85, specificity), 0, 0.95) for x in rounds]
    assert np.mean([bool(names) for names in named]) <= 0.05


def test_a_group_is_named_once_its_binomial_tail_passes_holms_bar():
    needed = stats.binom.isf(0.025 / 8, 30, 0.005) + 1
    for positives, named in ((needed, [7]), (needed - 1, [])):
        groups = groups_of([0] * 7 + [positives], 30, 60, 0.85, 0.995)
        assert naming.above(groups, 0, 0.95) == named


def test_the_threshold_is_tested_at_the_most_cases_that_do_not_exceed_it():
    census = groups_of([29, 30, 0], 100, 100, 1, 1)
    assert naming.above(census, 0.29, 0.95) == [1]
