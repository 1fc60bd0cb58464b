"""Clusters: speed, and coverage, width and false verdicts in random designs.

The populations and the samples come from this file's own generator, not from finprev's.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import finprev
from designs import Accuracy, log_uniform
from finprev.stats import changes, trends
from finprev.stats.designs.cluster_sums import ClusterSums
from finprev.stats.designs.clustered import Clustered
from finprev.stats.equations import Sample
from measure import ROOT, report, run, seconds

sys.path.append(str(ROOT / "tests"))
import literal_clusters

DESIGNS, REPLICATES, ROUNDS = 500, 1000, 4


def inclusion(appeal, drawn):
    """Chances in proportion to `appeal` that add up to `drawn`. None can pass 1."""
    chance = np.zeros(len(appeal))
    while abs(chance.sum() - drawn) > 1e-9:
        open = chance < 1
        chance[open] = np.minimum(appeal[open] / appeal[open].sum() * (drawn - np.sum(~open)), 1)
    return chance


class Population:
    """One group. Its clusters have fixed sizes and cases, and `drawn` of them are sampled."""

    def __init__(self, rng, drawn, fraction, mean_size, spread, prevalence, correlation):
        self.drawn = drawn
        count = round(drawn / fraction)
        sizes = mean_size * rng.lognormal(-(spread**2) / 2, spread, count)
        self.sizes = np.maximum(sizes.round(), 1).astype(int)
        chances = np.full(count, prevalence)
        if correlation:
            weight = 1 / correlation - 1
            chances = rng.beta(prevalence * weight, (1 - prevalence) * weight, count)
        self.cases = rng.binomial(self.sizes, chances)
        # For a weighted sample: chances of a draw that differ, and that go with infection.
        self.appeal = rng.lognormal(0, 0.6, count) * rng.choice([0.5, 2]) ** (self.cases > 0)

    def sample(self, rng, replicates, plan, sensitivity, specificity):
        count = len(self.sizes)
        evenly = plan["draw"] == "evenly"
        appeals = {"evenly": np.ones(count), "by size": self.sizes, "weighted": self.appeal}
        chance = inclusion(appeals[plan["draw"]], self.drawn)
        # A systematic draw from a shuffled list gives each cluster its chance, and none twice.
        order = rng.random((replicates, count)).argsort(axis=1)
        start = rng.uniform(1e-6, 1 - 1e-6, (replicates, 1))
        passed = np.floor(start + chance[order].cumsum(axis=1))
        chosen = order[np.diff(passed, prepend=0) > 0].reshape(replicates, self.drawn)
        size, cases = self.sizes[chosen], self.cases[chosen]
        tested = np.clip(np.ceil(size * plan["share_tested"]), 1, plan["most_tested"]).astype(int)
        with_it = rng.hypergeometric(cases, size - cases, tested)
        positives = rng.binomial(with_it, sensitivity)
        positives += rng.binomial(tested - with_it, 1 - specificity)
        weight = size / tested / chance[chosen]
        in_all = count if plan["counted"] and evenly else 0
        return literal_clusters.Drawn(positives, tested, size, weight, in_all, self.sizes.sum())


class Design:
    """10 to 200 clusters of 1 to 40, 5% to 100% drawn, at 0.5% to 30%, correlated by 0 to 0.6."""

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng([2027, seed])
        drawn = log_uniform(rng, 10, 200)
        count = 1 if rng.random() < 0.65 else int(rng.integers(2, min(drawn // 4, 8) + 1))
        fraction = 1 if rng.random() < 0.08 else log_uniform(rng, 0.05, 1)
        self.mean_size, self.spread = log_uniform(rng, 1, 40), rng.choice([0, 0.3, 0.6, 0.9])
        prevalence = log_uniform(rng, 0.005, 0.3)
        correlations = [0, rng.uniform(0, 0.05), rng.uniform(0.05, 0.6)]
        self.correlation = rng.choice(correlations, p=[0.1, 0.25, 0.65])
        unlike = rng.choice([0, 0.6])  # how far the groups differ in prevalence, sampling and size
        self.groups = [
            Population(
                rng,
                max(round(drawn * share), 2),
                np.clip(fraction * rng.lognormal(0, unlike * (count > 1)), 0.05, 1),
                np.clip(self.mean_size * rng.lognormal(0, 2 * unlike * (count > 1)), 1, 40),
                self.spread,
                min(prevalence * rng.lognormal(0, unlike * (count > 1)), 0.6),
                self.correlation,
            )
            for share in rng.dirichlet(np.full(count, 2))
        ]
        stages = rng.choice(["all", "share", "fixed"], p=[0.6, 0.2, 0.2])
        self.plan = {
            "share_tested": rng.uniform(0.2, 0.9) if stages == "share" else 1,
            "most_tested": max(round(self.mean_size / 2), 2) if stages == "fixed" else 10**6,
            "draw": rng.choice(["evenly", "by size", "weighted"], p=[0.8, 0.1, 0.1]),
            "counted": rng.random() < 0.85,
        }
        self.kind = rng.choice(["known", "shared", "separate"], p=[0.6, 0.3, 0.1])
        self.true = Accuracy.random(rng, count, [0.7, 0.8, 0.9, 0.95, 1], self.kind)
        self.false = Accuracy.random(rng, count, [0.95, 0.98, 0.995, 0.999, 1], self.kind)
        self.size = sum(group.sizes.sum() for group in self.groups)
        self.prevalence = sum(group.cases.sum() for group in self.groups) / self.size

    def draw(self, replicates):
        tests = zip(self.groups, self.true.value, self.false.value, strict=True)
        return [group.sample(self.rng, replicates, self.plan, *test) for group, *test in tests]

    def rounds(self, count, replicates):
        """Fresh samples of the same population. Each replicate has its own validation studies."""
        test = {
            "sensitivity": self.true.observed(self.rng, replicates),
            "specificity": self.false.observed(self.rng, replicates),
            "validation_cases": self.true.size,
            "validation_non_cases": self.false.size,
        }
        return [clustered(self.draw(replicates), test) for _ in range(count)]

    def width_ratio(self, replicates=100):
        """Against the interval that is told the correlation. Both take the accuracy as known."""
        test = {"sensitivity": self.true.value[0], "specificity": self.false.value[0]}
        drawn = [g.sample(self.rng, replicates, self.plan, *test.values()) for g in self.groups]
        low, high = clustered(drawn, test).limits("clustered", 0.95)
        least, most = literal_clusters.limits(drawn, *test.values(), told=self.correlation)
        return np.mean(high - low) / np.mean(most - least)


def clustered(groups, test):
    """The library's design, with a row for each replicate and a column for each group."""

    def sums(group):
        numbers = np.arange(group.tested.shape[1])
        rows = zip(group.positives, group.tested, group.weight, group.size, strict=True)
        each = [vars(ClusterSums.of(numbers, *row, group.in_all, 0.6)) for row in rows]
        return ClusterSums(**{name: np.array([[one[name]] for one in each]) for name in each[0]})

    sample = Sample.of(
        positives=np.stack([group.positives.sum(axis=1) for group in groups], axis=1),
        tested=np.stack([group.tested.sum(axis=1) for group in groups], axis=1),
        population=[group.population for group in groups],
        **test,
    )
    return Clustered(sample, ClusterSums.joined([sums(group) for group in groups]))


def false_verdicts(rounds):
    """The rounds are of one population, so any verdict but "uncertain" is false."""
    change = changes.direction(changes.limits(*rounds[:2], 0.95))
    _, trend = trends.course(rounds, np.arange(ROUNDS), 0.95)
    return {"false_change": np.mean(change != 0), "false_trend": np.mean(trend != 0)}


def trial(seed, replicates=REPLICATES):
    design = Design(seed)
    rounds = design.rounds(ROUNDS, replicates // ROUNDS)
    low, high = np.hstack([round.limits("clustered", 0.95) for round in rounds])
    first = rounds[0]
    flags = [Clustered(first.sample[at], first.sums[at]).flags for at in range(20)]
    verdicts = false_verdicts(rounds)
    if max(verdicts.values()) > 0.04:  # doubt brings more replicates
        verdicts = false_verdicts(design.rounds(ROUNDS, replicates))
    return {
        "seed": seed,
        "groups": len(design.groups),
        "drawn": sum(group.drawn for group in design.groups),
        "draw": design.plan["draw"],
        "mean_size": design.mean_size,
        "spread": design.spread,
        "correlation": design.correlation,
        "prevalence": design.prevalence,
        "estimated": first.sample.validated,
        "warned": np.mean([bool(set(each) - {"clustered", "weighted"}) for each in flags]),
        "coverage": np.mean((low <= design.prevalence + 1e-9) & (design.prevalence - 1e-9 <= high)),
        "width": design.width_ratio(),
        **verdicts,
    }


def hard_cases():
    """Designs outside the trial's ranges, which show what the interval cannot do."""
    rng = np.random.default_rng(0)
    plan = {"draw": "evenly", "share_tested": 1, "most_tested": 10**6, "counted": True}
    test = {"sensitivity": 0.9, "specificity": 0.99}

    def surveys(population):
        return clustered([population.sample(rng, 2000, plan, *test.values())], test)

    pens = Population(rng, 40, 0.2, 15, 0, 0.03, 0)
    pens.cases[:8] = 12
    low, high = surveys(pens).limits("clustered", 0.95)
    truth = pens.cases.sum() / pens.sizes.sum()
    report("coverage: 40 of 200 pens, with 8 outbreaks", np.mean((low <= truth) & (truth <= high)))

    villages = [surveys(Population(rng, 30, 0.01, 20, 0, p, 0.02)) for p in (0.02, 0.06)]
    for assumed in (0.6, 0.05):
        rounds = [Clustered(each.sample, each.sums.but(correlation=assumed)) for each in villages]
        rose = changes.direction(changes.limits(*rounds, 0.95)) > 0
        report(f"a rise from 2% to 6% seen in 30 villages of 20, assuming {assumed}", rose.mean())


def speed():
    rng = np.random.default_rng(0)
    tested = rng.integers(1, 9, 5000)
    survey = {"positives": rng.binomial(tested, 0.1), "tested": tested, "population": 10**6}
    script = "import time; t = time.perf_counter(); import pandas; print(time.perf_counter() - t)"
    importing = min(float(run([sys.executable, "-c", script]).stdout) for _ in range(5))
    specificities = {"known": 0.99, "estimated": finprev.Validation(correct=396, total=400)}
    for name, specificity in specificities.items():
        given = survey | {"clusters": 200_000, "sensitivity": 0.9, "specificity": specificity}
        taken = seconds(lambda given=given: finprev.estimate_clusters(**given).interval(), 5)
        report(f"5,000 clusters, accuracy {name} / import pandas", taken / importing, at_most=0.1)


def main():
    speed()
    hard_cases()
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(trial, range(DESIGNS)))
    report("designs with groups", (table.groups > 1).sum())
    report("designs with an estimated accuracy", table.estimated.sum())
    covering = table.coverage >= 0.93
    report("share of designs that cover 93% or more", covering.mean(), at_least=0.99)
    report("median coverage", table.coverage.median())
    report("lowest coverage", table.coverage.min())
    report("lowest coverage where pages seldom warn", table.coverage[table.warned < 0.5].min())
    report("median width / told the correlation", table.width.median(), at_most=1.3)
    unalike = table.width[table.correlation <= 0.05]
    report("the same, at a correlation of 0.05 or less", unalike.median(), at_most=1.3)
    error = 3 * (0.05 * 0.95 / REPLICATES) ** 0.5
    for key in ("false_change", "false_trend"):
        report(f"most {key.replace('_', ' ')}", table[key].max(), at_most=0.05 + error)
        report(f"mean {key.replace('_', ' ')}", table[key].mean())
    print(table.nsmallest(5, "coverage").round(3).to_string(index=False))
