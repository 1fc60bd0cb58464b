"""Running the grids that a supplement's parameter file describes."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from finprev.stats import pool_simulation
from finprev.stats.conventions import Conventions
from finprev.stats.designs.pool_law import PoolLaw
from finprev.stats.designs.pooled_groups import Pooled
from finprev.stats.equations import Sample
from finprev.stats.law import Law
from finprev.stats.performance import Row, enumerate_design
from finprev.stats.simulation import simulate_design, trend_rates
from finprev_pipeline.inputs.parameters import studies
from finprev_pipeline.studies import grids
from finprev_pipeline.studies.grids import Studied, Test, people

SETTING = ["population", "sensitivity", "specificity", "prevalence", "sampling_rate"]


def _tests(tests: Sequence[studies.KnownTest]) -> list[Test]:
    return [Test(test.sensitivity, test.specificity) for test in tests]


def _validations(sizes: Sequence[studies.ValidationSizes]) -> list[Studied]:
    return [Studied(size.cases, size.non_cases) for size in sizes]


def tables(
    study: studies.SimulationStudy, conventions: Conventions | None = None, simulate: bool = False
) -> pd.DataFrame:
    """A row for each setting and method, summed exactly or else simulated."""
    conventions, rows = conventions or study.conventions, []
    for population, test, rate in product(
        study.populations, _tests(study.tests), study.sampling_rates
    ):
        design = Law(population, max(people(population, rate), 1), *test)
        cases = [people(population, prevalence) for prevalence in study.prevalences]
        if simulate:
            options = study.methods, study.level, study.replicates, study.seed, conventions
            results = [simulate_design(design.sample(0), count, *options) for count in cases]
        else:
            results = enumerate_design(design, cases, study.methods, study.level, conventions)
        for prevalence, count, result in zip(study.prevalences, cases, results, strict=True):
            setting: Row = dict(zip(SETTING, (population, *test, prevalence, rate), strict=True))
            setting |= {"cases": count, "tested": design.tested, "level": study.level}
            rows += [setting | row for row in result]
    return pd.DataFrame(rows).drop_duplicates([*SETTING, "method"])


def figure(study: studies.SimulationStudy) -> pd.DataFrame:
    """The true SD and the three mean standard errors, as the population grows."""
    settings, rows = study.figure, []
    sizes = [*range(settings.smallest, settings.largest, settings.step), settings.largest]
    for test, population in product(sorted(set(_tests(study.tests))), sizes):
        design, cases = (
            Law(population, settings.tested, *test),
            people(population, settings.prevalence),
        )
        [[row]] = enumerate_design(design, [cases], (), conventions=study.conventions)
        rows.append({**vars(design), "cases": cases, **row})
    return pd.DataFrame(rows)


def monte_carlo_check(summed: pd.DataFrame, drawn: pd.DataFrame, replicates: int) -> pd.DataFrame:
    """For each figure, how far the simulation lies from the sums, in Monte Carlo errors."""
    rows = []
    for column in ("mean", "sd", "mean_standard_error", "coverage", "mean_width"):
        error = drawn[f"{column}_mc_error"]
        if column == "coverage":  # from the true value: a run with no miss has no spread
            error = (summed.coverage * (1 - summed.coverage) / replicates).clip(0) ** 0.5
        gap = (drawn[column] - summed[column]).abs()
        scaled = gap / np.maximum(error, 1e-9)
        within = {f"within_{errors}": float((scaled <= errors).mean()) for errors in (2, 3.5)}
        rows.append({"figure": column, "largest_difference": gap.max(), **within})
    return pd.DataFrame(rows)


def known_accuracy(study: studies.CoverageStudy) -> pd.DataFrame:
    if not (grid := study.known_accuracy):
        return pd.DataFrame()
    axes = grid.populations, grid.sampling_rates, _tests(grid.tests)
    return pd.DataFrame(grids.known_accuracy(*axes, study.level))


def estimated_accuracy(study: studies.CoverageStudy) -> pd.DataFrame:
    if not (grid := study.estimated_accuracy):
        return pd.DataFrame()
    axes = grid.populations, grid.sampling_rates, grid.prevalences, _tests(grid.tests)
    run = study.level, study.replicates, study.seed
    return pd.DataFrame(grids.estimated_accuracy(*axes, _validations(grid.validations), *run))


def groups(study: studies.CoverageStudy) -> pd.DataFrame:
    if not (grid := study.groups):
        return pd.DataFrame()
    rates = [(rates.lowest, rates.highest) for rates in grid.sampling_rates]
    axes = grid.group_counts, grid.group_sizes, rates, grid.prevalences, _tests(grid.tests)
    run = study.level, study.replicates, study.seed
    return pd.DataFrame(grids.groups_and_change(*axes, _validations(grid.validations), *run))


def trends(study: studies.CoverageStudy) -> pd.DataFrame:
    """For each design, a row for its own growth and one for each steady prevalence."""
    rows, runs = [], study.replicates[-1]
    for design in study.trends:
        setting = design.model_dump(include={"population", "tested", "sensitivity", "specificity"})
        sizes = _validations([design.validation])[0]._asdict() if design.validation else {}
        truth = Sample.of(**setting, **sizes).as_groups
        for start, ratio in [
            (design.start, design.ratio),
            *((p, 1) for p in (0, 0.005, 0.05, 0.3)),
        ]:
            cases = [people(design.population, start * ratio**step) for step in range(4)]
            rates = trend_rates(truth, cases, math.log(ratio), study.level, runs, study.seed)
            rows.append(setting | sizes | {"start": start, "ratio": ratio} | rates)
    return pd.DataFrame(rows)


def pools(study: studies.CoverageStudy) -> pd.DataFrame:
    """The worst of each design over prevalences of 0, 1%, 5% and 15% or, for the exact interval,
    over every number of cases."""
    rows = []
    for given in study.pools:
        sizes = tuple((size, given.pools) for size in sorted(set(given.pool_size)))
        setting = given.model_dump(include={"population", "sensitivity", "specificity"})
        design = PoolLaw(**setting, tested=given.pools * len(sizes), sizes=sizes)
        studied = _validations([given.validation])[0]._asdict() if given.validation else {}
        groups = Sample.of(tested=[design.tested] * given.groups, **setting, **studied)
        truth, run = (
            Pooled(groups, (design,) * given.groups),
            (study.level, study.replicates[-1], study.seed),
        )
        found = pd.DataFrame(
            pool_simulation.error_rates(
                truth, np.full(given.groups, people(given.population, p)), *run
            )
            for p in (0, 0.01, 0.05, 0.15)
        )
        method = "stratified" if given.groups > 1 else "melded" if groups.validated else "exact"
        lowest = found.coverage.min()
        if method == "exact":
            lowest = pool_simulation.lowest_exact_coverage(design, study.level)
        rows.append(
            setting
            | studied
            | {"groups": given.groups, "pools": design.tested, "tested": design.people}
            | {
                "pool_size": ";".join(str(size) for size, _ in sizes),
                "method": method,
                "coverage": lowest,
            }
            | found[["false_change", "false_trend"]].max().to_dict()
        )
    return pd.DataFrame(rows)
