"""A seeded search over random designs, for any in which an interval covers too little.

The designs and the samples come from this file's own generator, not from finprev's.
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy import stats

from finprev.stats import changes
from finprev.stats.designs.stratified import Stratified
from finprev.stats.equations import Sample
from measure import report

DESIGNS = 1000


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


@dataclass
class Accuracy:
    """True values by group. `study` says which study each group uses; a size of 0 means known."""

    value: np.ndarray
    study: np.ndarray
    size: np.ndarray

    @classmethod
    def random(cls, rng, groups, usual, kind):
        tests = groups if kind == "separate" else 1 if kind == "shared" else rng.choice([1, 1, 3])
        study = np.arange(groups) % tests
        sizes = log_uniform(rng, 20, 2000) * rng.uniform(1, 2, tests)
        known = kind == "known" or rng.random() < 0.2
        return cls(rng.choice(usual, tests)[study], study, np.round(sizes * (not known))[study])

    def observed(self, rng, replicates):
        _, first = np.unique(self.study, return_index=True)
        size = self.size[first].astype(int)
        right = rng.binomial(size, self.value[first], (replicates, len(first)))
        return np.where(size > 0, right / np.maximum(size, 1), self.value[first])[:, self.study]


def _tested(rng, population):
    groups = len(population)
    wanted = [
        np.full(groups, rng.integers(1, 6)),
        rng.integers(1, 12, groups),
        population * rng.uniform(0.02, 1),
        population * rng.uniform(0.02, 1, groups),
        population * rng.choice([0, 0.2, 0.95, 1], groups),
        population,
    ][rng.choice(6, p=[0.22, 0.15, 0.25, 0.18, 0.12, 0.08])]
    return np.clip(np.round(wanted), 1, population).astype(int)


def _cases(rng, population):
    groups = len(population)
    rare = log_uniform(rng, 0.001, 0.2)
    mean = rng.choice([0, rare, rng.random(), 1 - rare, 1], p=[0.08, 0.45, 0.35, 0.08, 0.04])
    shares = [
        np.full(groups, mean),
        mean * rng.gamma(1, 1, groups),
        (rng.random(groups) < mean) * rng.uniform(0.5, 1),
        np.where(np.arange(groups) == rng.integers(groups), rng.random(), mean / 10),
    ][rng.choice(4, p=[0.45, 0.25, 0.15, 0.15])]
    return np.floor(np.minimum(shares, 1) * population + rng.random(groups)).astype(int)


class Design:
    """Two rounds of one population. A third of designs have no change, and some a new test."""

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng([2026, seed])
        groups = int(rng.choice([1, 2, round(log_uniform(rng, 2, 300))], p=[0.25, 0.1, 0.65]))
        sizes = log_uniform(rng, 4, 3000) * rng.lognormal(0, rng.choice([0, 0.4, 1.2]), groups)
        self.population = np.ceil(sizes).astype(int)
        self.tested, self.cases = [_tested(rng, self.population)], [_cases(rng, self.population)]
        self.tested.append(_tested(rng, self.population) if rng.random() < 0.3 else self.tested[0])
        self.cases.append(_cases(rng, self.population) if rng.random() < 0.67 else self.cases[0])
        self.kind = rng.choice(["known", "shared", "separate"], p=[0.5, 0.3, 0.2])
        self.tests = [
            (
                Accuracy.random(rng, groups, [0.7, 0.8, 0.9, 0.95, 0.99, 1], self.kind),
                Accuracy.random(rng, groups, [0.85, 0.95, 0.98, 0.995, 0.999, 1], self.kind),
            )
            for _ in range(1 + (rng.random() < 0.2))
        ]

    def samples(self, replicates):
        rng, rounds = self.rng, []
        seen = [[part.observed(rng, replicates) for part in test] for test in self.tests]
        for at, tested, cases in zip((0, -1), self.tested, self.cases, strict=True):
            true, false = self.tests[at]
            drawn = rng.hypergeometric(cases, self.population - cases, tested, seen[0][0].shape)
            sample = Sample.of(
                positives=rng.binomial(drawn, true.value)
                + rng.binomial(tested - drawn, 1 - false.value),
                tested=tested,
                population=self.population,
                sensitivity=seen[at][0],
                specificity=seen[at][1],
                validation_cases=true.size,
                validation_non_cases=false.size,
            )
            rounds.append(sample)
        usable = np.all([sample.youden > 1e-9 for sample in rounds], axis=(0, 2))
        return [sample[usable] for sample in rounds]

    def misses(self, what, replicates):
        """How many of how many intervals miss the truth."""
        first, second = map(Stratified, self.samples(replicates))
        before, after = (cases.sum() / self.population.sum() for cases in self.cases)
        if what == "total":
            (low, high), truth = first.limits("stratified", 0.95), before
        else:
            (low, high), truth = changes.limits(first, second, 0.95), after - before
        return np.array([np.sum(~((low <= truth + 1e-12) & (truth - 1e-12 <= high))), len(low)])


def coverage(seed, what, runs=(200, 1500, 8000, 30_000)):
    """The coverage, and the chance of so many misses at 95%. Doubt brings more replicates."""
    design, found = Design(seed), np.zeros(2)
    at_once = 15_000 // len(design.population)
    for replicates in runs:
        while found[1] < replicates:
            found += design.misses(what, min(at_once, replicates - int(found[1])))
        misses, total = found
        if misses / total < 0.05 - (0.05 * 0.95 / total) ** 0.5:
            break
    return 1 - misses / total, stats.binom.sf(misses - 1, total, 0.05)


def main():
    for what in ("total", "change"):
        with ProcessPoolExecutor() as pool:
            found = np.array(list(pool.map(coverage, range(DESIGNS), [what] * DESIGNS)))
        report(f"{what}: designs", len(found))
        report(f"{what}: mean coverage", found[:, 0].mean())
        report(f"{what}: lowest coverage", found[:, 0].min())
        short = (found[:, 1] < 0.05 / len(found)).sum()
        report(f"{what}: designs below 95% beyond Monte Carlo error", short, at_most=0)
