import numpy as np
import pytest
from scipy import stats

import designs
import oracles
from finprev.stats import changes
from finprev.stats.designs.stratified import Stratified
from finprev.stats.equations import Sample


@pytest.mark.parametrize(
    ("population", "tested", "test"),
    [([150, 150], [140, 140], (0.9, 0.998)), ([200, 60], [10, 57], (0.8, 0.99))],
)
def test_two_groups_are_covered_by_enumeration(population, tested, test):
    laws = [oracles.law(*design, *test) for design in zip(population, tested, strict=True)]
    counts = np.stack(np.meshgrid(*(np.arange(n + 1) for n in tested), indexing="ij"), axis=-1)
    low, high = Stratified(Sample.checked(counts, tested, population, *test)).limits(
        "stratified", 0.95
    )
    for first in (0, 1, 2, 5, 12, 40):
        for second in (0, 1, 3, 20):
            truth = (first + second) / sum(population)
            assert laws[0][first] @ ((low <= truth) & (truth <= high)) @ laws[1][second] >= 0.95


def test_a_test_with_no_false_positives_is_covered_at_a_high_level():
    counts = np.stack(np.meshgrid(*[np.arange(12)] * 2, indexing="ij"), axis=-1)
    low, high = Stratified(Sample.checked(counts, 100, 10_000, 0.9, 1)).limits("stratified", 0.99)
    drawn = np.arange(28)[:, None]
    law = stats.hypergeom.pmf(drawn[:, 0], 10_000, 27, 100) @ stats.binom.pmf(
        np.arange(12), drawn, 0.9
    )
    assert law @ ((low <= 0.0027) & (high >= 0.0027)) @ law >= 0.99


@pytest.mark.slow
@pytest.mark.parametrize("what", ["total", "change"])
def test_no_random_design_is_covered_too_little(what):
    chances = [designs.coverage(seed, what, (150, 1000, 5000))[1] for seed in range(40)]
    assert min(chances) > 0.05 / len(chances)


@pytest.mark.slow
@pytest.mark.parametrize(("groups", "tested"), [(100, 2), (300, 1), (20, 2)])
def test_few_tested_in_each_of_many_groups_are_covered(groups, tested):
    rng = np.random.default_rng(groups)
    drawn = rng.hypergeometric(15, 35, tested, (2, 1200, groups))
    positives = rng.binomial(drawn, 0.95) + rng.binomial(tested - drawn, 0.01)
    first, second = (Stratified(Sample.checked(x, tested, 50, 0.95, 0.99)) for x in positives)
    for (low, high), truth in (
        (first.limits("stratified", 0.95), 0.3),
        (changes.limits(first, second, 0.95), 0),
    ):
        assert np.mean((low <= truth) & (truth <= high)) >= 0.95 - 2 * (0.05 * 0.95 / 1200) ** 0.5
