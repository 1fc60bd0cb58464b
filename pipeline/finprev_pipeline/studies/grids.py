"""Grids of designs on which the intervals beyond the paper are put to the test."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from finprev.stats.accuracy import Published
from finprev.stats.checks import Array
from finprev.stats.equations import Sample
from finprev.stats.law import Law
from finprev.stats.methods import table as methods
from finprev.stats.methods import usual
from finprev.stats.performance import Row
from finprev.stats.simulation import (
    draw,
    false_verdict_rate,
    generator,
    simulate_design,
    simulate_total,
)


class Test(NamedTuple):
    sensitivity: float
    specificity: float


class Studied(NamedTuple):
    """The sizes of a validation study; 0 for a value that is known."""

    validation_cases: int
    validation_non_cases: int


def people(population: int, share: float) -> int:
    """A share of the population as a count; halves go to the even number, as in R."""
    return round(population * share)


def worst_coverage(design: Law, level: float) -> Row:
    """The lowest coverage over every number of cases, and the mean width over all of them."""
    everyone = np.arange(design.population + 1.0)
    table = design.table(everyone, 0, design.tested)
    sample, truth = design.sample(np.arange(design.tested + 1)), everyone / design.population
    row: Row = {}
    for method in ("wald", "credible", "exact"):
        low, high = methods.limits(method, sample, level)
        covered = (low <= truth[:, None] + 1e-12) & (truth[:, None] - 1e-12 <= high)
        row[f"{method}_coverage"] = float((table * covered).sum(axis=1).min())
        row[f"{method}_width"] = float((table @ (high - low)).mean())
    return row


def known_accuracy(
    populations: Sequence[int], rates: Sequence[float], tests: Sequence[Test], level: float
) -> list[Row]:
    rows = []
    for population, rate, test in product(populations, rates, tests):
        design = Law(population, max(people(population, rate), 1), *test)
        rows.append({**vars(design), **worst_coverage(design, level)})
    return rows


def _until_clear(run: Callable[[int], Row], key: str, target: float, runs: Sequence[int]) -> Row:
    """Run more replicates while `key` is within three Monte Carlo errors of `target`."""
    for replicates in runs:
        row = run(replicates)
        if abs(row[key] - target) > 3 * math.sqrt(target * (1 - target) / replicates):
            break
    return row


def _as_printed(sample: Sample) -> Sample:
    """With each study known only by its value and 95% limits, to a tenth of a point."""

    @cache
    def printed(value: float, size: float) -> tuple[float, float]:
        if not size:
            return value, size
        study = Sample.of(
            positives=round(value * size),
            tested=size,
            population=size,
            sensitivity=1,
            specificity=1,
        )
        low, high = (float(side) for side in usual.clopper_pearson(study, 0.95))
        value, low, high = round(value, 3), min(round(low, 3), 0.999), round(high, 3)
        return value, Published(value=value, low=low, high=high).total

    sensitivity, cases = np.vectorize(printed)(sample.sensitivity, sample.validation_cases)
    specificity, others = np.vectorize(printed)(sample.specificity, sample.validation_non_cases)
    return sample.but(
        sensitivity=sensitivity,
        specificity=specificity,
        validation_cases=cases,
        validation_non_cases=others,
    )


def estimated_accuracy(
    populations: Sequence[int],
    rates: Sequence[float],
    prevalences: Sequence[float],
    tests: Sequence[Test],
    validations: Sequence[Studied],
    level: float,
    runs: Sequence[int],
    seed: int,
) -> list[Row]:
    def cell(population: int, rate: float, p: float, test: Test, sizes: Studied) -> Row:
        tested, cases = max(people(population, rate), 1), people(population, p)
        truth = Sample.of(tested=tested, population=population, **test._asdict(), **sizes._asdict())

        def run(replicates: int) -> Row:
            names = ("credible", "melded", "bayes", "lang-reiczigel")
            row: Row = {**vars(Law(population, tested, *test)), "cases": cases}
            row |= sizes._asdict()
            for result in simulate_design(truth, cases, names, level, replicates, seed):
                name = result["method"].replace("-", "_")
                row[f"{name}_coverage"] = result["coverage"]
                row[f"{name}_width"] = result["mean_width"]
            drawn = draw(generator(seed, truth, cases), truth, cases, replicates)
            low, high = methods.limits("melded", _as_printed(drawn), level)
            share = cases / population
            row["published_coverage"] = float(np.mean((low <= share) & (share <= high)))
            return row | {"replicates": result["replicates"]}

        return _until_clear(run, "melded_coverage", level - 0.005, runs)

    return [
        cell(*setting) for setting in product(populations, rates, prevalences, tests, validations)
    ]


def _layout(groups: int, size: int, rates: tuple[float, float]) -> tuple[Array, Array]:
    """Equal groups whose sampling rates rise evenly from the first to the last."""
    tested = np.maximum(np.round(size * np.linspace(*rates, groups)), 1)
    return np.full(groups, size), tested


def _place(population: Array, prevalence: float, where: str) -> Array:
    """Cases in all groups, or the same total in the least or the most sampled group alone."""
    if where == "all":
        return np.round(population * prevalence)
    cases, index = np.zeros(len(population)), 0 if where == "least sampled" else -1
    cases[index] = min(round(population.sum() * prevalence), population[index])
    return cases


def groups_and_change(
    group_counts: Sequence[int],
    sizes: Sequence[int],
    rate_ranges: Sequence[tuple[float, float]],
    prevalences: Sequence[float],
    tests: Sequence[Test],
    validations: Sequence[Studied],
    level: float,
    runs: Sequence[int],
    seed: int,
) -> list[Row]:
    """Coverage of the total, and false verdicts of change. Validation sizes of 0 mean known."""

    def cell(truth: Sample, cases: Array) -> Row:
        def coverage(replicates: int) -> Row:
            finite, infinite = simulate_total(truth, cases, level, replicates, seed)
            return {
                "coverage": finite["coverage"],
                "width": finite["mean_width"],
                "width_ignoring_size": infinite["mean_width"],
                "replicates": finite["replicates"],
            }

        def verdicts(replicates: int) -> Row:
            return {"false_verdicts": false_verdict_rate(truth, cases, level, replicates, seed)}

        return _until_clear(coverage, "coverage", level - 0.01, runs) | _until_clear(
            verdicts, "false_verdicts", 1.005 - level, runs
        )

    rows = []
    for count, size, rates, prevalence, test, studied in product(
        group_counts, sizes, rate_ranges, prevalences, tests, validations
    ):
        population, tested = _layout(count, size, rates)
        truth = Sample.of(
            tested=tested, population=population, **test._asdict(), **studied._asdict()
        )
        concentrated = (
            ["least sampled", "most sampled"]
            if people(count * size, prevalence) and count > 1
            else []
        )
        for where in ["all", *concentrated]:
            cases = _place(population, prevalence, where)
            setting = {
                "groups": count,
                "group_size": size,
                "lowest_rate": rates[0],
                "highest_rate": rates[1],
                **test._asdict(),
                **studied._asdict(),
                "cases": int(cases.sum()),
                "cases_in": where,
            }
            rows.append(setting | cell(truth, cases))
    return rows
