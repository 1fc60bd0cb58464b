import numpy as np
import pytest

from finprev.stats.designs.cluster_sums import ClusterSums


@pytest.mark.parametrize("seed", range(30))
def test_the_worst_sums_bound_those_of_any_placing_of_the_positives(seed):
    rng = np.random.default_rng(seed)
    tested = rng.integers(1, rng.choice([2, 6]), rng.integers(2, 12))
    cluster = np.repeat(np.arange(len(tested)), tested)
    people = len(cluster)
    weight = rng.lognormal(0, rng.choice([0, 1]), len(tested))[cluster]
    size = tested + rng.choice([0, 3])
    for count in range(people + 1):
        in_a_row = np.arange(people) < count
        for positives in (in_a_row, in_a_row[::-1], rng.permutation(in_a_row)):
            sums = ClusterSums.of(cluster, positives * 1.0, np.ones(people), weight, size, 40, 0.6)
            low, high = (sums.at_worst(count, people, high) for high in (False, True))
            assert low.apparent - 1e-12 <= sums.apparent <= high.apparent + 1e-12
            if np.ptp(weight) == 0:  # else the bound is at another share of positives
                assert sums.variance <= high.variance + 1e-12
