"""Grids of designs on which the intervals beyond the paper are put to the test."""

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from finprev.stats import changes, trends
from finprev.stats.accuracy import Published
from finprev.stats.checks import Array
from finprev.stats.designs.base import Groups
from finprev.stats.designs.pool_law import PoolLaw
from finprev.stats.designs.pooled import Pooled, PooledGroups
from finprev.stats.designs.simple import Simple
from finprev.stats.designs.stratified import Stratified
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits
from finprev.stats.law import Law
from finprev.stats.methods import melded, table, usual
from finprev.stats.methods.table import Method
from finprev.stats.performance import Summary, interval_outcomes, limits_of
from finprev.stats.simulation import simulated, stream, surveys

TREND_ROUNDS = 4
"""The rounds in each simulated trend, as in a programme that sets no `trend_rounds`."""
KNOWN = "wald", "credible", "exact"
ESTIMATED = "credible", "melded", "bayes", "lang-reiczigel"
"""The intervals that are always scored with a known accuracy, and with an estimated one."""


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


@lru_cache(maxsize=1)
def _whole_table(law: Law) -> Array:
    """P(x | D) for every x and D. Each method in turn is scored against it."""
    return law.table(np.arange(law.population + 1.0), 0, law.tested)


def at_every_prevalence(law: Law, limits: Limits) -> tuple[Array, Array]:
    """Coverage and mean width at 0 to N cases, given the limits for 0 to n positives."""
    cases = np.arange(law.population + 1.0)
    chances = _whole_table(law)
    outcomes = interval_outcomes(limits, cases[:, None] / law.population)
    return (chances * outcomes["coverage"]).sum(axis=1), chances @ outcomes["mean_width"]


def column(method: str, figure: str) -> str:
    return f"{method.replace('-', '_')}_{figure}"


def worst_coverage(law: Law, level: float, further: Sequence[Method] = ()) -> Summary:
    """The lowest coverage over every number of cases, and the mean width over all of them."""
    every_count = Simple(law.sample(np.arange(law.tested + 1)))
    row: Summary = {}
    for method in table.rows([*KNOWN, *further]):
        coverage, width = at_every_prevalence(law, limits_of(every_count, method, level))
        row[column(method.name, "coverage")] = float(coverage.min())
        row[column(method.name, "width")] = float(width.mean())
    return row


def known_accuracy(
    populations: Sequence[int],
    rates: Sequence[float],
    tests: Sequence[Test],
    level: float,
    further: Sequence[Method] = (),
) -> list[Summary]:
    rows = []
    for population, rate, test in product(populations, rates, tests):
        law = Law(population, max(people(population, rate), 1), *test)
        rows.append({**vars(law), **worst_coverage(law, level, further)})
    return rows


def _until_clear(
    run: Callable[[int], Summary], key: str, target: float, runs: Sequence[int]
) -> Summary:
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
        lower, upper = usual.clopper_pearson(study, 0.95)
        value = round(value, 3)
        low = min(round(float(lower), 3), 0.999)  # the limits must not meet at 100%
        high = round(float(upper), 3)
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
    further: Sequence[Method] = (),
) -> list[Summary]:
    def cell(
        population: int, rate: float, prevalence: float, test: Test, sizes: Studied
    ) -> Summary:
        tested = max(people(population, rate), 1)
        cases = people(population, prevalence)
        accuracy = test._asdict() | sizes._asdict()
        truth = Simple(Sample.of(tested=tested, population=population, **accuracy))

        def run(replicates: int) -> Summary:
            methods = table.rows([*ESTIMATED, *further])
            row: Summary = {**vars(Law(population, tested, *test)), "cases": cases}
            row |= sizes._asdict()
            for result in simulated(truth, cases, methods, level, replicates, seed):
                row[column(result["method"], "coverage")] = result["coverage"]
                row[column(result["method"], "width")] = result["mean_width"]
            [drawn] = surveys(stream(seed, truth, cases), truth, [cases], replicates)
            low, high = Simple(_as_printed(drawn.sample)).limits("melded", level)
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
    cases = np.zeros(len(population))
    index = 0 if where == "least sampled" else -1
    cases[index] = min(round(population.sum() * prevalence), population[index])
    return cases


def _verdicts(limits: Limits) -> float:
    """How often the limits exclude zero."""
    return float(np.mean(changes.direction(limits) != 0))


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
) -> list[Summary]:
    """Coverage of the total, and false verdicts of change. Validation sizes of 0 mean known."""

    def cell(truth: Groups, cases: Array) -> Summary:
        def coverage(replicates: int) -> Summary:
            finite, infinite = simulated(truth, cases, truth.methods, level, replicates, seed)
            return {
                "coverage": finite["coverage"],
                "width": finite["mean_width"],
                "width_ignoring_size": infinite["mean_width"],
                "replicates": finite["replicates"],
            }

        def verdicts(replicates: int) -> Summary:
            rounds = surveys(stream(seed, truth, cases), truth, [cases] * 2, replicates)
            return {"false_verdicts": _verdicts(changes.limits(rounds[0], rounds[1], level))}

        # The bars to clear allow a point of coverage, and half a point of false verdicts.
        covered = _until_clear(coverage, "coverage", level - 0.01, runs)
        false = _until_clear(verdicts, "false_verdicts", 1.005 - level, runs)
        return covered | false

    rows = []
    for count, size, rates, prevalence, test, studied in product(
        group_counts, sizes, rate_ranges, prevalences, tests, validations
    ):
        population, tested = _layout(count, size, rates)
        truth = Sample.of(
            tested=tested, population=population, **test._asdict(), **studied._asdict()
        )
        places = ["all"]
        if people(count * size, prevalence) and count > 1:
            places += ["least sampled", "most sampled"]
        for where in places:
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
            rows.append(setting | cell(Stratified(truth), cases))
    return rows


def trend_rates(
    truth: Groups,
    cases: Sequence[int],
    growth: float | None,
    level: float,
    replicates: int,
    seed: int,
) -> Summary:
    """How often evenly spaced rounds are called rising or falling; how often they would be by the
    test of the whole window alone; and how often the rate's interval holds a true `growth`."""
    in_each_group = [np.full(len(truth.weights), count) for count in cases]
    rounds = surveys(stream(seed, truth, cases), truth, in_each_group, replicates)
    times = np.arange(len(cases), dtype=float)
    direction, verdict = trends.course(rounds, times, level)
    rates: Summary = {
        "rising": float(np.mean(verdict > 0)),
        "falling": float(np.mean(verdict < 0)),
        "whole_window": float(np.mean(direction != 0)),
    }
    if growth is not None:
        rejected = changes.direction(trends.contrast(rounds, times, growth, level).limits()) != 0
        other_way = (direction != 0) & (direction != np.sign(growth))
        rates["coverage"] = float(np.mean(~rejected & ~other_way))
    return rates | {"replicates": len(verdict)}


def planned_pools(law: PoolLaw, studied: Studied) -> Pooled:
    """A pooled design that has no results yet."""
    return Pooled(law.sample(0).but(**studied._asdict()), law, np.zeros(len(law.sizes), int))


def pool_error_rates(
    truth: PooledGroups, cases: Array, level: float, replicates: int, seed: int
) -> Summary:
    """The coverage of the total, or of one group's melded interval; and how often four steady
    rounds get a verdict of change or trend."""
    rounds = surveys(stream(seed, truth, cases), truth, [cases] * TREND_ROUNDS, replicates)
    times = np.arange(TREND_ROUNDS, dtype=float)
    if len(cases) > 1:
        limits = rounds[0].limits("stratified", level)
        covered = interval_outcomes(limits, cases.sum() / truth.population)["coverage"]
    else:  # testing the truth alone is far quicker than finding the limits
        [part] = rounds[0].parts
        samples, where = part.sample.distinct()
        tails = [melded.Tails(samples[at], part.law)(int(cases[0])) for at in np.unique(where)]
        covered = (np.min(tails, axis=1) > (1 - level) / 2)[where]
    return {
        "coverage": float(np.mean(covered)),
        "false_change": _verdicts(changes.limits(rounds[0], rounds[1], level)),
        "false_trend": _verdicts(trends.contrast(rounds, times, 0.0, level).limits()),
        "replicates": len(covered),
    }
