import numpy as np
import pytest

import finprev
from finprev.stats import simulation

DESIGN = {"pools": 30, "pool_size": 4, "population": 300}
CASES, STUDIED = 30, 40


def survey(rng, estimated):
    """Draw people, pool them, test the pools, and repeat the validation study."""
    held = (rng.permutation(300)[:120] < CASES).reshape(30, 4).any(axis=1)
    positive = int((rng.random(30) < np.where(held, 0.9, 0.05)).sum())
    se, sp = (
        finprev.Validation(correct=int(rng.binomial(STUDIED, p)), total=STUDIED) if estimated else p
        for p in (0.9, 0.95)
    )
    return finprev.estimate_pools(positive_pools=positive, sensitivity=se, specificity=sp, **DESIGN)


@pytest.mark.slow
@pytest.mark.parametrize(("estimated", "method"), [(False, "exact"), (True, "melded")])
def test_the_appendix_describes_what_surveys_of_people_would_publish(estimated, method):
    rng = np.random.default_rng(3)
    found = [survey(rng, estimated) for _ in range(300)]
    se, sp = (
        finprev.Validation(correct=round(STUDIED * p), total=STUDIED) if estimated else p
        for p in (0.9, 0.95)
    )
    truth = finprev.estimate_pools(positive_pools=9, sensitivity=se, specificity=sp, **DESIGN)
    [row] = simulation.simulated(truth.design, CASES, truth.methods[:1], 0.95, 600, 0)
    assert row["method"] == method
    for column, values in (
        ("mean", [r.prevalence for r in found]),
        ("mean_standard_error", [r.standard_error for r in found]),
        ("mean_width", [(i := r.interval()).high - i.low for r in found]),
    ):
        error = np.std(values) * (1 / 300 + 1 / 600) ** 0.5
        assert row[column] == pytest.approx(np.mean(values), abs=3.5 * error), column


def test_finding_a_total_once_for_equal_replicates_changes_no_summary():
    design = {"tested": [6, 4], "population": [20, 30], "sensitivity": 0.9, "specificity": 0.95}
    truth, cases = finprev.total(positives=[0, 0], **design).design, np.array([4, 9])
    [drawn] = simulation.surveys(simulation.stream(0, truth, cases), truth, [cases], 60)
    assert len(np.unique(drawn.results, axis=0)) < 30
    intervals = [finprev.total(positives=counts, **design).interval() for counts in drawn.results]
    [row] = simulation.simulated(truth, cases, ["stratified"], 0.95, 60, 0)
    assert row["mean_width"] == pytest.approx(np.mean([i.high - i.low for i in intervals]))
    assert row["replicates"] == 60
