import numpy as np
import pytest
from scipy import stats

import oracles
from finprev.stats import stratified
from finprev.stats.equations import Sample


@pytest.mark.parametrize(
    ("population", "tested", "test"),
    [([150, 150], [140, 140], (0.9, 0.998)), ([200, 60], [10, 57], (0.8, 0.99))],
)
def test_two_groups_are_covered_by_enumeration(population, tested, test):
    laws = [oracles.law(*design, *test) for design in zip(population, tested, strict=True)]
    counts = np.stack(np.meshgrid(*(np.arange(n + 1) for n in tested), indexing="ij"), axis=-1)
    low, high = stratified.limits(Sample.checked(counts, tested, population, *test), 0.95)
    for first in (0, 1, 2, 5, 12, 40):
        for second in (0, 1, 3, 20):
            truth = (first + second) / sum(population)
            assert laws[0][first] @ ((low <= truth) & (truth <= high)) @ laws[1][second] >= 0.94


def test_a_test_with_no_false_positives_is_covered_at_a_high_level():
    counts = np.stack(np.meshgrid(*[np.arange(12)] * 2, indexing="ij"), axis=-1)
    low, high = stratified.limits(Sample.checked(counts, 100, 10_000, 0.9, 1), 0.99)
    drawn = np.arange(28)[:, None]
    law = stats.hypergeom.pmf(drawn[:, 0], 10_000, 27, 100) @ stats.binom.pmf(
        np.arange(12), drawn, 0.9
    )
    assert law @ ((low <= 0.0027) & (high >= 0.0027)) @ law >= 0.99
