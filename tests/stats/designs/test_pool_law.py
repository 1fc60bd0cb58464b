from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from finprev.stats.designs.pool_law import PoolLaw
from finprev_pipeline.studies.supplements import lowest_exact_coverage


def design(population, sizes, se=0.9, sp=0.97):
    return PoolLaw(population, sum(m for _, m in sizes), se, sp, sizes)


def test_it_counts_every_placing_of_the_cases():
    pool_of = [0, 1, 1, 2, 2, 3, 3, 3, 3, None, None, None]
    table = design(12, ((1, 1), (2, 2), (4, 1)), 1, 1).table(np.arange(13), 0, 4)
    for cases, row in enumerate(table):
        held = [len(set(chosen) - {None}) for chosen in combinations(pool_of, cases)]
        assert row == pytest.approx(np.bincount(held, minlength=5) / len(held), abs=1e-11)


@pytest.mark.parametrize(
    ("population", "cases", "sizes"),
    [
        (400, 20, ((5, 40),)),
        (150, 40, ((2, 10), (3, 10), (10, 10))),
        (900, 500, ((1, 90), (7, 99))),
    ],
)
def test_drawing_people_and_pooling_them_agrees_with_the_law(population, cases, sizes):
    rng, runs, pooled = np.random.default_rng(17), 8000, design(population, sizes)
    people = rng.permuted(np.tile(np.arange(population) < cases, (runs, 1)), axis=1)
    edges = np.cumsum([0] + [size for size, pools in sizes for _ in range(pools)])
    held = np.logical_or.reduceat(people[:, : edges[-1]], edges[:-1], axis=1)
    seen = (rng.random(held.shape) < np.where(held, 0.9, 0.03)).sum(axis=1)
    counts, chances = pooled.distribution(cases)
    gap = (seen[:, None] <= counts).mean(axis=0) - chances.cumsum()
    assert np.abs(gap).max() < stats.kstwo.isf(0.001, runs)
    mean = chances @ counts
    moments = mean, chances @ (counts - mean) ** 2
    assert moments == pytest.approx(
        (float(pooled.mean(cases)), float(pooled.variance(cases))), rel=1e-8
    )


@pytest.mark.parametrize("seed", range(40))
def test_exact_covers_at_every_number_of_cases(seed):
    rng = np.random.default_rng(seed)
    sizes = tuple(
        (int(k), int(rng.integers(1, 15))) for k in np.unique(rng.integers(1, 13, seed % 4 + 1))
    )
    people = sum(k * m for k, m in sizes)
    test = rng.choice([0.7, 0.9, 1]), rng.choice([0.9, 0.99, 1])
    level = rng.choice([0.95, 0.95, 0.8])
    found = design(int(people * rng.choice([1, 1, 1.2, 4])), sizes, *map(float, test))
    assert lowest_exact_coverage(found, level) >= level - 1e-9


def test_it_covers_on_the_grid_of_a_large_population():
    assert lowest_exact_coverage(design(12_000, ((3, 10), (8, 20))), 0.95) >= 0.95 - 1e-9
