from types import SimpleNamespace

import numpy as np
import pytest

import pools as search
from finprev import Total, change, estimate, estimate_pools, trend
from finprev.stats.designs.base import together as as_one_population
from finprev.stats.designs.pooled import PooledGroups
from finprev_pipeline.results import naming

TEST = {"population": 2000, "sensitivity": 0.9, "specificity": 0.99}


def pooled(positives, size=5, pools=100):
    return estimate_pools(positive_pools=positives, pools=pools, pool_size=size, **TEST)


def total_of(results):
    return Total.of(as_one_population([result.design for result in results]))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1000, 1012))
def test_random_designs_cover_and_seldom_get_a_false_verdict(seed):
    found = search.rates(seed, (300, 3000))
    assert found["coverage"] >= 0.95 and max(found["false_change"], found["false_trend"]) <= 0.05


def test_like_groups_total_what_they_would_together():
    together = estimate_pools(
        positive_pools=80, pools=400, pool_size=5, **TEST | {"population": 8000}
    )
    total = total_of([pooled(20)] * 4)
    assert total.prevalence == pytest.approx(together.prevalence, rel=0.01)
    assert total.standard_error == pytest.approx(together.standard_error, rel=1e-6)
    ours, exact = total.interval(), together.interval()
    assert 1 <= (ours.high - ours.low) / (exact.high - exact.low) <= 1.2


def test_larger_pools_or_single_tests_are_not_a_change():
    """At 4% prevalence, 17 pools in 100 are positive with five in each, and 31 with ten."""
    singles = estimate(positives=23, tested=500, **TEST)
    for before, after in ((pooled(17), pooled(31, 10)), (singles, pooled(31, 10))):
        found = change(previous=before, current=after)
        assert found.verdict == "uncertain" and abs(found.difference) < 0.002
        assert found.difference == after.prevalence - before.prevalence
    assert change(previous=pooled(10), current=pooled(35)).verdict == "rose"


def test_the_trend_is_of_prevalence_and_not_of_the_share_of_pools():
    counts = np.round(400 * (0.9 - 0.89 * (1 - 0.02 * 2 ** np.arange(4)) ** 5))
    found = trend(rounds=[pooled(x, pools=400) for x in counts])
    assert found.verdict == "rising" and found.doubling_time == pytest.approx(1, rel=0.03)


def test_groups_are_named_by_prevalence():
    total = total_of([pooled(1), pooled(17), pooled(55)])
    assert (naming.above(total, 0, 0.95), naming.above(total, 0.05, 0.95)) == ([2, 1], [2])


@pytest.mark.parametrize(("positive", "expected"), [(3, 1 - (0.3 / 0.89) ** 0.1), (5, 1)])
def test_a_total_is_never_below_all_its_groups(positive, expected):
    test = {"population": 300, "sensitivity": 0.9, "specificity": 0.99}
    part = estimate_pools(positive_pools=positive, pools=5, pool_size=10, **test)
    found = total_of([part] * 3)
    assert found.prevalence == pytest.approx(expected) and found.interval().high >= expected


def test_a_design_that_pools_do_not_know_is_refused_and_not_taken_for_single_tests():
    households = SimpleNamespace(description="households")
    with pytest.raises(ValueError, match="cannot be combined with households"):
        PooledGroups.joined([pooled(3).design.as_groups(), households])
