"""Seeded Monte Carlo: the check on the exact sums, and the way to study what they cannot."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats import changes, checks, trends
from finprev.stats import conventions as scoring
from finprev.stats.accuracy import Accuracy
from finprev.stats.checks import Array
from finprev.stats.conventions import Conventions
from finprev.stats.designs import stratified
from finprev.stats.equations import Sample
from finprev.stats.law import Law
from finprev.stats.methods import score
from finprev.stats.performance import (
    Row,
    interval_outcomes,
    method_names,
    point_outcomes,
    summarise,
)

if TYPE_CHECKING:
    import pandas as pd

LARGEST_POPULATION = 10**9 - 1
"""The limit of NumPy's hypergeometric sampler."""


def generator(seed: int, truth: Sample, cases: ArrayLike) -> np.random.Generator:
    """A stream that belongs to one setting, whatever else is run and in whatever order."""
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise ValueError(f"seed is {seed!r}. Give a whole number, 0 or more.")
    parts = cases, truth.tested, truth.population, truth.test
    setting = np.concatenate([np.ravel(part) for part in parts])
    return np.random.default_rng([int(seed), *setting.astype(float).view(np.uint64).tolist()])


def draw_positives(rng: np.random.Generator, truth: Sample, cases: ArrayLike, times: int) -> Array:
    if truth.population.max() > LARGEST_POPULATION:
        raise ValueError(f"A simulated population can have {LARGEST_POPULATION:,} people at most.")
    tested, cases = truth.tested.astype(int), np.asarray(cases, dtype=int)
    others = truth.population.astype(int) - cases
    drawn = rng.hypergeometric(cases, others, tested, size=(times, *tested.shape))
    true = rng.binomial(drawn, truth.sensitivity)
    return np.asarray(true + rng.binomial(tested - drawn, 1 - truth.specificity))


def spread_evenly(groups: Sample, cases: int) -> Array:
    """Cases in proportion to the groups' sizes, as nearly as whole numbers allow."""
    running = np.cumsum(groups.population) * cases / groups.population.sum()
    return np.asarray(np.diff(np.round(running), prepend=0))


def draw(rng: np.random.Generator, truth: Sample, cases: ArrayLike, replicates: int) -> Sample:
    """Repeat the survey, and any validation study. Groups that share a study share its result.

    A replicate whose validation finds the test no better than chance has no estimate and is
    dropped.
    """
    sample = restudied(rng, truth, draw_positives(rng, truth, cases, replicates))
    usable = (sample.youden > 1e-9).reshape(replicates, -1).all(axis=1)
    if not usable.any():
        raise ValueError("No simulated validation study found the test better than chance.")
    return sample if usable.all() else sample[usable]


def restudied(rng: np.random.Generator, truth: Sample, positives: Array) -> Sample:
    """Replicates with these positives, each with its own run of every validation study."""
    observed, replicates = [], len(positives)
    for value, size in (
        (truth.sensitivity, truth.validation_cases),
        (truth.specificity, truth.validation_non_cases),
    ):
        value, size = np.atleast_1d(value, size)
        estimated = np.tile(value, (replicates, 1))
        for members in score.studies(value, size).T:
            studied = round(size[members][0])
            right = rng.binomial(studied, value[members][0], size=(replicates, 1))
            estimated[:, members] = right / studied
        observed.append(estimated.reshape(positives.shape))
    sensitivity, specificity = observed
    return truth.but(
        positives=positives,
        sensitivity=sensitivity,
        specificity=specificity,
        validation_cases=truth.validation_cases.round(),  # a published size need not be whole
        validation_non_cases=truth.validation_non_cases.round(),
    )


def with_errors(outcomes: dict[str, Array], counts: Array, truth: float) -> Row:
    replicates = int(counts.sum())
    weights = counts / replicates
    row = summarise(outcomes, weights, truth)
    errors = {
        f"{name}_mc_error": math.sqrt(weights @ (values - row[name]) ** 2 / replicates)
        for name, values in outcomes.items()
    }
    fourth = weights @ (outcomes["mean"] - row["mean"]) ** 4
    spread = math.sqrt(max(fourth - row["sd"] ** 4, 0) / replicates)
    errors["bias_mc_error"] = errors["mean_mc_error"]
    errors["sd_mc_error"] = spread / (2 * row["sd"]) if row["sd"] else 0.0
    return {**row, **errors, "replicates": replicates}


def simulate_design(
    truth: Sample,
    cases: int,
    methods: Sequence[str],
    level: float,
    replicates: int,
    seed: int,
    conventions: Conventions = "reported",
) -> list[Row]:
    """A row for each method. `truth` holds the real accuracy; its positives are not used."""
    sample, where = draw(generator(seed, truth, cases), truth, cases, replicates).distinct()
    counts, prevalence = np.bincount(where), cases / float(truth.population)
    points = point_outcomes(scoring.adapt(sample, conventions))
    rows = []
    for method in methods:
        ends = interval_outcomes(scoring.limits(method, sample, level, conventions), prevalence)
        rows.append({"method": method, **with_errors(points | ends, counts, prevalence)})
    return rows or [with_errors(points, counts, prevalence)]


def simulate_total(
    truth: Sample, cases: Array, level: float, replicates: int, seed: int
) -> list[Row]:
    """Rows for the total's interval, and for the same interval ignoring the group sizes."""
    groups = draw(generator(seed, truth, cases), truth, cases, replicates)
    prevalence = float(cases.sum() / truth.population.sum())
    points = {
        "mean": stratified.prevalence(groups),
        "mean_standard_error": stratified.standard_error(groups),
        "mean_standard_error_infinite": stratified.combine(groups, groups.infinite_variance) ** 0.5,
        "mean_standard_error_fpc_only": stratified.combine(groups, groups.fpc_only_variance) ** 0.5,
    }
    once, rows = np.ones(len(groups.tested)), []
    for method, finite in (("stratified", True), ("stratified-infinite", False)):
        ends = interval_outcomes(stratified.limits(groups, level, finite), prevalence)
        rows.append({"method": method, **with_errors(points | ends, once, prevalence)})
    return rows


def false_verdict_rate(
    truth: Sample, cases: Array, level: float, replicates: int, seed: int
) -> float:
    """How often two rounds with the same cases and the same test are said to differ."""
    rng = generator(seed, truth, cases)
    previous = draw(rng, truth, cases, replicates)
    again = draw_positives(rng, truth, cases, len(previous.tested))
    low, high = changes.limits(previous, previous.but(positives=again), level)
    return float(np.mean((low > 1e-12) | (high < -1e-12)))


def simulate(
    *,
    population: int,
    cases: int,
    tested: int,
    sensitivity: float | Accuracy,
    specificity: float | Accuracy,
    level: float = 0.95,
    methods: Sequence[str] = ("wald", "credible"),
    conventions: Conventions = "reported",
    replicates: int = 5000,
    seed: int = 0,
) -> "pd.DataFrame":
    """The Monte Carlo version of `operating_characteristics`.

    A `Validation` or `Published` stands for a test whose true accuracy is its proportion, and whose
    study of that size is repeated in every replicate.

    Returns
    -------
    The columns of `operating_characteristics`, the Monte Carlo standard error of each as
    `<column>_mc_error`, and `replicates`.
    """
    import pandas as pd

    truth = Sample.checked(0, tested, population, sensitivity, specificity)
    known = (checks.single("the accuracy", a) for a in (truth.sensitivity, truth.specificity))
    rows = simulate_design(
        truth,
        Law.checked(population, tested, *known).checked_cases(cases),
        method_names(methods),
        checks.fraction("level", level),
        checks.count("replicates", replicates, minimum=2),
        seed,
        conventions,
    )
    return pd.DataFrame(rows)


def trend_rates(
    truth: Sample, cases: Sequence[int], growth: float, level: float, replicates: int, seed: int
) -> Row:
    """How often even rounds are called rising or falling, and `growth` is among the rates kept."""
    rng, times = generator(seed, truth, cases), np.arange(len(cases), dtype=float)
    first = draw(rng, truth, cases[:1], replicates)  # its validation study serves every round
    later = (draw_positives(rng, truth, [count], len(first.tested)) for count in cases[1:])
    rounds = [first, *(first.but(positives=positives) for positives in later)]
    direction, _, _, verdict = trends.course(rounds, times, level)
    low, high = trends.contrast(rounds, times, growth, level).limits()
    kept = (low <= 1e-12) & (high >= -1e-12) & ((direction == 0) | (direction == np.sign(growth)))
    return {
        "rising": float(np.mean(verdict > 0)),
        "falling": float(np.mean(verdict < 0)),
        "coverage": float(np.mean(kept)),
        "replicates": len(first.tested),
    }
