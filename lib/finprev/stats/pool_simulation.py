"""Repeated pooled surveys: for a round's appendix, and to measure coverage."""

import numpy as np

from finprev.stats import changes, trends
from finprev.stats.checks import Array
from finprev.stats.designs import stratified
from finprev.stats.designs.pool_law import PoolLaw
from finprev.stats.designs.pool_likelihood import Likelihood
from finprev.stats.designs.pooled_groups import Pooled
from finprev.stats.equations import Sample
from finprev.stats.methods import exact
from finprev.stats.performance import Row, interval_outcomes
from finprev.stats.pools import Tails
from finprev.stats.simulation import generator, restudied, with_errors


def _positives(rng: np.random.Generator, design: PoolLaw, cases: int, times: int) -> Array:
    """By replicate and pool size. The pools are filled one after another, from those left."""
    left, people, found = np.full(times, cases), design.population, []
    for size, pools in design.sizes:
        held = np.zeros(times, int)
        for _ in range(pools):
            drawn = rng.hypergeometric(left, people - left, size)
            held, left, people = held + (drawn > 0), left - drawn, people - size
        true = rng.binomial(held, design.sensitivity)
        found.append(true + rng.binomial(pools - held, 1 - design.specificity))
    return np.stack(found, axis=-1)


def draw(
    rng: np.random.Generator, truth: Pooled, cases: Array, times: int
) -> tuple[Pooled, list[Array]]:
    """The surveys whose validation found the test better than chance, and their counts by size."""
    counts = [_positives(rng, d, int(c), times) for d, c in zip(truth.designs, cases, strict=True)]
    groups = restudied(rng, truth.groups, np.stack([own.sum(axis=-1) for own in counts], axis=-1))
    usable = (groups.youden > 1e-9).all(axis=-1)
    return Pooled(groups[usable], truth.designs), [own[usable] for own in counts]


def _case_limits(samples: Sample, design: PoolLaw, level: float) -> Array:
    """The lower and upper numbers of cases, as two rows, for replicates of one population."""
    unique, where = samples.distinct()
    if not samples.validated:
        return np.array(exact.limits(design, unique.positives, level))[:, where]
    each = [Tails(unique[at], design).limits(level) for at in range(len(unique.tested))]
    return np.asarray(np.transpose(each)[:, where])


def behaviour(truth: Pooled, cases: Array, level: float, replicates: int, seed: int) -> Row:
    """Of the total or, for one group, of the exact or melded interval."""
    drawn, counts = draw(generator(seed, truth.groups, cases), truth, cases, replicates)
    groups, designs = drawn.groups, truth.designs
    fits = [
        Likelihood(
            sizes[:, 0], sizes[:, 1], x, groups.sensitivity[:, at], groups.specificity[:, at]
        )
        for at, (sizes, x) in enumerate(
            zip((np.array(d.sizes) for d in designs), counts, strict=True)
        )
    ]
    endless = np.stack([fit.variance for fit in fits], axis=-1)
    finite = np.stack(
        [f.finite_variance(d.population) for f, d in zip(fits, designs, strict=True)], axis=-1
    )
    unsampled = 1 - drawn.as_people.tested / groups.population
    own = stratified.combine(groups, finite)
    studies = stratified.study_variance(groups, np.stack([fit.slopes for fit in fits], axis=-1))
    points = {
        "mean_standard_error": (own + studies) ** 0.5,
        "mean_standard_error_infinite": stratified.combine(groups, endless) ** 0.5,
        "mean_standard_error_fpc_only": stratified.combine(groups, endless * unsampled) ** 0.5,
    }
    if len(designs) > 1:
        least, (low, high) = np.min([fit.prevalence for fit in fits], axis=0), drawn.limits(level)
        method, estimates = "stratified", np.maximum(drawn.prevalence, least)
    else:
        low, high = _case_limits(groups[:, 0], designs[0], level) / designs[0].population
        method, estimates = "melded" if groups.validated else "exact", fits[0].prevalence
    limits = np.minimum(low, estimates), np.maximum(high, estimates)
    share = float(cases.sum() / truth.groups.population.sum())
    outcomes = {"mean": estimates} | points | interval_outcomes(limits, share)
    return {"method": method, **with_errors(outcomes, np.ones(len(estimates)), share)}


def lowest_exact_coverage(design: PoolLaw, level: float) -> float:
    """Over every number of cases, by exact sums."""
    cases, counts = np.arange(design.population + 1), np.arange(design.tested + 1)
    low, high = exact.limits(design, counts, level)
    covered = (low <= cases[:, None]) & (cases[:, None] <= high)
    return float((design.table(cases, 0, design.tested) * covered).sum(axis=1).min())


def error_rates(truth: Pooled, cases: Array, level: float, replicates: int, seed: int) -> Row:
    """The coverage of the total, or of one group's melded interval; and how often steady rounds
    get a verdict of change or trend."""
    rng = generator(seed, truth.groups, cases)
    first, _ = draw(rng, truth, cases, replicates)
    times, rounds = len(first.groups.tested), [first]
    for _ in range(3):  # the first round's validation study serves them all
        again, _ = draw(
            rng,
            Pooled(truth.groups.but(validation_cases=0, validation_non_cases=0), truth.designs),
            cases,
            times,
        )
        rounds.append(Pooled(first.groups.but(positives=again.groups.positives), truth.designs))
    if len(cases) > 1:
        share = float(cases.sum() / truth.groups.population.sum())
        covered = interval_outcomes(first.limits(level), share)["coverage"]
    else:
        samples, where = first.groups.distinct()
        tails = (
            Tails(samples[at], truth.designs[0])(int(cases[0])) for at in range(len(samples.tested))
        )
        covered = np.array([tail.min() > (1 - level) / 2 for tail in tails])[where]
    low, high = changes.limits(rounds[0], rounds[1], level)
    moving_low, moving_high = trends.contrast(rounds, np.arange(4.0), 0.0, level).limits()
    return {
        "coverage": float(np.mean(covered)),
        "false_change": float(np.mean((low > 1e-12) | (high < -1e-12))),
        "false_trend": float(np.mean((moving_low > 1e-12) | (moving_high < -1e-12))),
        "replicates": times,
    }
