import pytest

import clusters
from finprev import estimate_clusters

TEST = {"sensitivity": 0.9, "specificity": 0.99}


@pytest.mark.parametrize(
    ("survey", "flags"),
    [
        ({"tested": [4] * 30}, "clustered"),
        ({"tested": [4] * 19}, "clustered few_clusters"),
        ({"tested": [21] * 30}, "clustered large_clusters"),
        ({"tested": [2] * 29 + [40]}, "clustered unequal_weights"),
        ({"tested": [4] * 30, "clusters": 90}, "clustered unequal_weights"),
        ({"tested": [4] * 30, "cluster_size": [4, 5] * 15}, "clustered weighted"),
        ({"tested": [25] * 5, "cluster_size": 200, "clusters": 5}, "clustered"),
        ({"tested": [1] * 30, "weight": [1, 2] * 15}, "weighted"),
        ({"tested": [1] * 30, "weight": [1] * 29 + [20]}, "weighted unequal_weights"),
    ],
)
def test_flags_name_the_designs_in_which_the_interval_can_fail(survey, flags):
    positives = [1] + [0] * (len(survey["tested"]) - 1)
    result = estimate_clusters(positives=positives, population=1000, **survey, **TEST)
    assert result.design.flags == tuple(flags.split())


def test_a_tail_probability_is_the_level_at_which_the_lower_limit_is_reached():
    result = estimate_clusters(positives=[3] * 9 + [0] * 31, tested=4, population=10**5, **TEST)
    cases = round(result.interval(level=0.98).low * 10**5)
    assert 0.01 <= result.design.upper_tail(0, cases) < 0.0105


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 25))]
)
def test_random_designs_are_covered_and_give_few_false_verdicts(seed):
    row = clusters.trial(seed, replicates=400)
    error = 2 * (0.05 * 0.95 / 400) ** 0.5
    assert row["coverage"] >= 0.95 - error
    assert max(row["false_change"], row["false_trend"]) <= 0.05 + error
