"""Pooled tests: speed, and a search of random designs for totals, changes and trends that fail."""

import numpy as np

import finprev
from finprev.stats.designs import pool_law
from finprev.stats.designs.pool_law import PoolLaw
from finprev.stats.designs.pooled import PooledGroups
from finprev_pipeline.studies import grids
from measure import report, seconds

TEST = {"population": 20_000, "sensitivity": 0.9, "specificity": 0.99}


def random_design(seed):
    """1 to 30 groups of 1 to 40 pools of each size, from no cases to pools that are all full."""
    rng = np.random.default_rng(seed)
    se, sp = float(rng.choice([0.7, 0.9, 1])), float(rng.choice([0.95, 0.99, 1]))
    count, largest, most = (
        rng.choice([1, 2, 3, 8, 30]),
        rng.choice([3, 6, 12, 25]),
        rng.choice([3, 12, 40]),
    )
    designs = []
    for _ in range(count):
        kinds = np.unique(rng.integers(1, largest + 1, rng.integers(1, 3))).tolist()
        sizes = tuple((size, int(rng.integers(1, most + 1))) for size in kinds)
        size = int(sum(k * m for k, m in sizes) / rng.choice([0.05, 0.3, 0.8, 1]))
        designs.append(PoolLaw(size, sum(m for _, m in sizes), se, sp, sizes))
    studied = grids.Studied(60, 200) if rng.random() < 0.35 else grids.Studied(0, 0)
    groups = PooledGroups([grids.planned_pools(law, studied) for law in designs])
    share = rng.choice([0, 0.005, 0.02, 0.05, 0.15, 0.4]) * rng.choice(
        [np.ones(count), rng.exponential(1, count)]
    )
    return groups, np.round(np.minimum(share, 1) * groups.sample.population)


def rates(seed, runs=(400, 4000)):
    for replicates in runs:
        found = grids.pool_error_rates(*random_design(seed), 0.95, replicates, seed)
        if max(1 - found["coverage"], found["false_change"], found["false_trend"]) < 0.04:
            break
    return found


def speed():
    def slowest(pools, sizes):
        def run(share):
            pool_law._occupied.cache_clear()
            positives = np.round(pools * (0.9 - 0.89 * (1 - share) ** sizes))
            finprev.estimate_pools(
                positive_pools=positives, pools=pools, pool_size=sizes, **TEST
            ).interval()

        return max(seconds(lambda p=p: run(p), 2) for p in (0, 0.01, 0.05, 0.2, 0.5, 1))

    report("2,000 pools of five", slowest(2000, np.array(5)), at_most=2, unit="s")
    report("500 pools of 20 sizes", slowest(25, np.arange(1, 21)), at_most=2, unit="s")


def main(designs=300):
    speed()
    found = [rates(seed) for seed in range(designs)]
    error = 3 * (0.05 * 0.95 / 4000) ** 0.5
    report("lowest coverage", min(row["coverage"] for row in found), at_least=0.95 - error)
    report("mean coverage", np.mean([row["coverage"] for row in found]))
    for key in ("false_change", "false_trend"):
        report(
            f"most {key.replace('_', ' ')}", max(row[key] for row in found), at_most=0.05 + error
        )
