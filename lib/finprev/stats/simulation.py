"""Seeded Monte Carlo, for any design: the check on the exact sums, and what they cannot reach."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats import checks
from finprev.stats.accuracy import Accuracy
from finprev.stats.checks import Array
from finprev.stats.conventions import Conventions, following
from finprev.stats.designs.base import Design
from finprev.stats.equations import Sample
from finprev.stats.methods import score, table
from finprev.stats.methods.table import MethodLike
from finprev.stats.performance import (
    Summary,
    interval_outcomes,
    limits_of,
    point_outcomes,
    summarise,
)

if TYPE_CHECKING:
    import pandas as pd

AnyDesign = TypeVar("AnyDesign", bound=Design)


def stream(seed: int, truth: Design, cases: ArrayLike) -> np.random.Generator:
    """Random numbers that belong to one setting, whatever else is run and in whatever order."""
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise ValueError(f"seed is {seed!r}. Give a whole number, 0 or more.")
    parts = cases, truth.sample.tested, truth.sample.population, truth.sample.test
    setting = np.concatenate([np.ravel(part) for part in parts]).astype(float)
    return np.random.default_rng([int(seed), *setting.view(np.uint64).tolist()])


def surveys(
    generator: np.random.Generator,
    truth: AnyDesign,
    cases_by_round: Sequence[ArrayLike],
    replicates: int,
    repeat_studies: bool = True,
) -> list[AnyDesign]:
    """The one simulation loop: replicates of a survey, for each of some rounds.

    `truth` holds the real accuracy, and its results play no part. Each replicate has its own run
    of every validation study, which serves all its rounds. If that finds the test no better than
    chance, the replicate has no estimate and is dropped.
    """
    first, *later = map(np.asarray, cases_by_round)
    rounds = [truth.draw(generator, first, replicates)]
    sample = truth.sample
    if repeat_studies:
        sample = _restudied(generator, sample, replicates)
        usable = sample.better_than_chance.reshape(replicates, -1).all(axis=1)
        if not usable.any():
            raise ValueError("No simulated validation study found the test better than chance.")
        sample, rounds = sample[usable], [rounds[0][usable]]
    rounds += [truth.draw(generator, cases, len(rounds[0])) for cases in later]
    return [cast(AnyDesign, truth.with_results(results, sample)) for results in rounds]


def _restudied(generator: np.random.Generator, truth: Sample, replicates: int) -> Sample:
    """With the accuracy that each replicate finds. Groups that share a study share its result."""

    def observed(value: Array, size: Array) -> Array:
        value, size = np.atleast_1d(value, size)
        estimates = np.tile(value, (replicates, 1))
        for members in score.studies(value, size).T:
            total = round(size[members][0])
            correct = generator.binomial(total, value[members][0], size=(replicates, 1))
            estimates[:, members] = correct / total
        return estimates.reshape(replicates, *truth.tested.shape)

    return truth.but(
        sensitivity=observed(truth.sensitivity, truth.validation_cases),
        specificity=observed(truth.specificity, truth.validation_non_cases),
        validation_cases=truth.validation_cases.round(),  # a published size need not be whole
        validation_non_cases=truth.validation_non_cases.round(),
    )


def spread_evenly(design: Design, cases: int) -> Array:
    """Cases in proportion to the groups' sizes, as nearly as whole numbers allow."""
    sizes = design.sample.population
    running = np.cumsum(sizes) * cases / sizes.sum()
    return np.asarray(np.diff(np.round(running), prepend=0).reshape(sizes.shape))


def _with_errors(outcomes: dict[str, Array], counts: Array, truth: float) -> Summary:
    replicates = int(counts.sum())
    weights = counts / replicates
    row = summarise(outcomes, weights, truth)
    errors = {
        f"{name}_mc_error": math.sqrt(weights @ (values - row[name]) ** 2 / replicates)
        for name, values in outcomes.items()
    }
    fourth_moment = weights @ (outcomes["mean"] - row["mean"]) ** 4
    error_of_variance = math.sqrt(max(fourth_moment - row["sd"] ** 4, 0) / replicates)
    errors["bias_mc_error"] = errors["mean_mc_error"]
    errors["sd_mc_error"] = error_of_variance / (2 * row["sd"]) if row["sd"] else 0.0
    return {**row, **errors, "replicates": replicates}


def simulated(
    truth: Design,
    cases: ArrayLike,
    methods: Sequence[MethodLike],
    level: float,
    replicates: int,
    seed: int,
) -> list[Summary]:
    """A row for each method, or one row without intervals for none."""
    [drawn] = surveys(stream(seed, truth, cases), truth, [cases], replicates)
    samples, counts = drawn.distinct()
    prevalence = float(np.asarray(cases).sum() / truth.population)
    points = point_outcomes(samples)
    rows = []
    for method in table.rows(methods):
        outcomes = points | interval_outcomes(limits_of(samples, method, level), prevalence)
        rows.append({"method": method.name, **_with_errors(outcomes, counts, prevalence)})
    return rows or [_with_errors(points, counts, prevalence)]


def simulate(
    *,
    population: int,
    cases: int,
    tested: int,
    sensitivity: float | Accuracy,
    specificity: float | Accuracy,
    level: float = 0.95,
    methods: Sequence[MethodLike] = ("wald", "credible"),
    conventions: Conventions = "reported",
    replicates: int = 5000,
    seed: int = 0,
) -> "pd.DataFrame":
    """The Monte Carlo version of `operating_characteristics`.

    Parameters
    ----------
    population, cases, tested, level, methods, conventions
        As for `operating_characteristics`.
    sensitivity, specificity : float, Validation or Published
        The last two stand for a test whose true accuracy is their `value`, and whose study of
        that size is repeated in every replicate. A function in `methods` gets that replicate's
        estimates and, if it names validation_cases or validation_non_cases, the study's sizes.
    replicates : int, default 5000
    seed : int, default 0
        The same seed and setting give the same figures.

    Returns
    -------
    DataFrame
        The columns of `operating_characteristics`, the Monte Carlo standard error of each as
        `<column>_mc_error`, and `replicates`.

    Examples
    --------
    >>> table = simulate(population=100, cases=10, tested=10, sensitivity=0.9, specificity=0.95)
    >>> table.coverage.round(1).tolist()
    [0.8, 1.0]
    """
    import pandas as pd

    truth = Sample.planned(population, tested, sensitivity, specificity)
    cases = checks.cases(cases, truth.population)
    level = checks.fraction("level", level)
    replicates = checks.count("replicates", replicates, minimum=2)
    design = following(conventions, truth)
    return pd.DataFrame(simulated(design, cases, methods, level, replicates, seed))
