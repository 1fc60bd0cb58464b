from statistics import NormalDist

import pytest

from finprev_pipeline.results.pool_plans import margin, pools_needed

PERFECT = {"sensitivity": 1, "specificity": 1}


@pytest.mark.parametrize("size", [1, 5, 20])
@pytest.mark.slow
def test_a_large_plan_is_near_the_textbook_number_of_pools(size):
    """The variance of the estimate from one pool is (1 - q^k) / (k^2 q^(k - 2))."""
    variance = (1 - 0.97**size) / (size**2 * 0.97 ** (size - 2))
    textbook = variance * (NormalDist().inv_cdf(0.975) / 0.005) ** 2
    pools, reached = pools_needed(0.005, size, 10**7, 10**7, 0.03, 0.95, **PERFECT)
    assert pools == pytest.approx(textbook, rel=0.06)
    assert reached <= 0.005 < margin(pools - 1, size, 10**7, 0.03, 0.95, **PERFECT)


def test_a_margin_out_of_reach_gives_the_best_one():
    pools, reached = pools_needed(0.01, 10, 200, 200, 0.2, 0.95, **PERFECT)
    assert pools is None and reached > 0.01


def test_a_few_large_pools_are_not_judged_by_their_expected_result_alone():
    """Two or more of these four are positive in one round of six, and then bound nothing."""
    assert margin(4, 50, 5000, 0.005, 0.95, sensitivity=0.9, specificity=1) > 0.05
