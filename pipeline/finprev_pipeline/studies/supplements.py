"""Running the grids that a supplement's parameter file describes."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from finprev.stats.conventions import Conventions, following
from finprev.stats.designs.pool_law import PoolLaw
from finprev.stats.designs.pooled import PooledGroups
from finprev.stats.designs.stratified import Stratified
from finprev.stats.equations import Sample
from finprev.stats.law import Law
from finprev.stats.methods import exact
from finprev.stats.methods.table import Method, MethodLike
from finprev.stats.performance import Summary, summed
from finprev.stats.simulation import simulated
from finprev_pipeline.inputs.parameters import studies
from finprev_pipeline.studies import grids
from finprev_pipeline.studies.grids import Studied, Test, people

SETTING = ["population", "sensitivity", "specificity", "prevalence", "sampling_rate"]
STEADY_PREVALENCES = (0, 0.005, 0.05, 0.3)
"""Those at which each trend design is also run with no growth, to count its false verdicts."""
_POOLED_PREVALENCES = (0, 0.01, 0.05, 0.15)
_SMALLEST_ERROR = 1e-9
"""A figure that never varies has no Monte Carlo error, and must not be divided by zero."""


def _tests(tests: Sequence[studies.KnownTest]) -> list[Test]:
    return [Test(test.sensitivity, test.specificity) for test in tests]


def _validations(sizes: Sequence[studies.ValidationSizes]) -> list[Studied]:
    return [Studied(size.cases, size.non_cases) for size in sizes]


def tables(
    study: studies.SimulationStudy,
    conventions: Conventions | None = None,
    simulate: bool = False,
    methods: Sequence[MethodLike] = (),
) -> pd.DataFrame:
    """A row for each setting and method, summed exactly or else simulated.

    A study that names a user's function needs `methods`, the rows that its names stand for.
    """
    methods = methods or study.methods
    conventions = conventions or study.conventions
    rows = []
    for population, test, rate in product(
        study.populations, _tests(study.tests), study.sampling_rates
    ):
        law = Law(population, max(people(population, rate), 1), *test)
        design = following(conventions, law.sample(0))
        cases = [people(population, prevalence) for prevalence in study.prevalences]
        if simulate:
            options = methods, study.level, study.replicates, study.seed
            results = [simulated(design, count, *options) for count in cases]
        else:
            results = summed(design, cases, methods, study.level)
        for prevalence, count, result in zip(study.prevalences, cases, results, strict=True):
            setting: Summary = dict(
                zip(SETTING, (population, *test, prevalence, rate), strict=True)
            )
            setting |= {"cases": count, "tested": law.tested, "level": study.level}
            rows += [setting | row for row in result]
    return pd.DataFrame(rows).drop_duplicates([*SETTING, "method"])


def figure(study: studies.SimulationStudy) -> pd.DataFrame:
    """The true SD and the three mean standard errors, as the population grows."""
    settings = study.figure
    rows = []
    sizes = [*range(settings.smallest, settings.largest, settings.step), settings.largest]
    for test, population in product(sorted(set(_tests(study.tests))), sizes):
        law = Law(population, settings.tested, *test)
        cases = people(population, settings.prevalence)
        [[row]] = summed(following(study.conventions, law.sample(0)), [cases], methods=())
        rows.append({**vars(law), "cases": cases, **row})
    return pd.DataFrame(rows)


def monte_carlo_check(sums: pd.DataFrame, drawn: pd.DataFrame, replicates: int) -> pd.DataFrame:
    """For each figure, how far the simulation lies from the sums, in Monte Carlo errors."""
    rows = []
    for column in ("mean", "sd", "mean_standard_error", "coverage", "mean_width"):
        error = drawn[f"{column}_mc_error"]
        if column == "coverage":  # from the true value: a run with no miss has no spread
            error = (sums.coverage * (1 - sums.coverage) / replicates).clip(0) ** 0.5
        gap = (drawn[column] - sums[column]).abs()
        scaled = gap / np.maximum(error, _SMALLEST_ERROR)
        within = {f"within_{errors}": float((scaled <= errors).mean()) for errors in (2, 3.5)}
        rows.append({"figure": column, "largest_difference": gap.max(), **within})
    return pd.DataFrame(rows)


def known_accuracy(study: studies.CoverageStudy, further: Sequence[Method] = ()) -> pd.DataFrame:
    if not (grid := study.known_accuracy):
        return pd.DataFrame()
    axes = grid.populations, grid.sampling_rates, _tests(grid.tests)
    return pd.DataFrame(grids.known_accuracy(*axes, study.level, further))


def estimated_accuracy(
    study: studies.CoverageStudy, further: Sequence[Method] = ()
) -> pd.DataFrame:
    if not (grid := study.estimated_accuracy):
        return pd.DataFrame()
    axes = grid.populations, grid.sampling_rates, grid.prevalences, _tests(grid.tests)
    run = study.level, study.replicates, study.seed, further
    return pd.DataFrame(grids.estimated_accuracy(*axes, _validations(grid.validations), *run))


def groups(study: studies.CoverageStudy) -> pd.DataFrame:
    if not (grid := study.groups):
        return pd.DataFrame()
    rates = [(rates.lowest, rates.highest) for rates in grid.sampling_rates]
    axes = grid.group_counts, grid.group_sizes, rates, grid.prevalences, _tests(grid.tests)
    run = study.level, study.replicates, study.seed
    return pd.DataFrame(grids.groups_and_change(*axes, _validations(grid.validations), *run))


def _trend_design(design: studies.TrendDesign) -> tuple[Summary, Stratified]:
    setting = design.model_dump(include={"population", "tested", "sensitivity", "specificity"})
    if design.validation:
        setting |= _validations([design.validation])[0]._asdict()
    return setting, Stratified(Sample.of(**setting).as_groups)


def trends(study: studies.CoverageStudy) -> pd.DataFrame:
    """For each design with a ratio, a row for its own growth and one for each steady prevalence."""
    rows = []
    runs = study.replicates[-1]
    for design in study.trends:
        if design.start is None or design.ratio is None:
            continue
        setting, truth = _trend_design(design)
        steady = [(prevalence, 1) for prevalence in STEADY_PREVALENCES]
        for start, ratio in [(design.start, design.ratio), *steady]:
            steps = range(grids.TREND_ROUNDS)
            cases = [people(design.population, start * ratio**step) for step in steps]
            rates = grids.trend_rates(truth, cases, math.log(ratio), study.level, runs, study.seed)
            rows.append(setting | {"start": start, "ratio": ratio} | rates)
    return pd.DataFrame(rows)


def courses(study: studies.CoverageStudy) -> pd.DataFrame:
    """A row for each trend design that lists its cases."""
    rows = []
    run = study.level, study.replicates[-1], study.seed
    for design in study.trends:
        if design.cases:
            setting, truth = _trend_design(design)
            rates = grids.trend_rates(truth, design.cases, None, *run)
            rows.append(setting | {"cases": ";".join(map(str, design.cases))} | rates)
    return pd.DataFrame(rows)


def pools(study: studies.CoverageStudy) -> pd.DataFrame:
    """The worst of each design over prevalences of 0, 1%, 5% and 15% or, for the exact interval,
    over every number of cases."""
    rows = []
    run = study.level, study.replicates[-1], study.seed
    for given in study.pools:
        sizes = tuple((size, given.pools) for size in sorted(set(given.pool_size)))
        setting = given.model_dump(include={"population", "sensitivity", "specificity"})
        law = PoolLaw(**setting, tested=given.pools * len(sizes), sizes=sizes)
        studied = Studied(0, 0)
        if given.validation:
            [studied] = _validations([given.validation])
            setting |= studied._asdict()
        group = grids.planned_pools(law, studied)
        truth = PooledGroups([group] * given.groups)
        cases = [np.full(given.groups, people(law.population, p)) for p in _POOLED_PREVALENCES]
        rates = pd.DataFrame(grids.pool_error_rates(truth, each, *run) for each in cases)
        method = (truth if given.groups > 1 else group).methods[0]
        coverage = rates.coverage.min()
        if method == "exact":
            coverage = lowest_exact_coverage(law, study.level)
        row = {
            "groups": given.groups,
            "pools": law.tested,
            "tested": law.people,
            "pool_size": ";".join(str(size) for size, _ in sizes),
            "method": method,
            "coverage": coverage,
            "false_change": rates.false_change.max(),
            "false_trend": rates.false_trend.max(),
        }
        rows.append(setting | row)
    return pd.DataFrame(rows)


def lowest_exact_coverage(law: Law, level: float) -> float:
    low, high = exact.limits(law, np.arange(law.tested + 1), level)
    coverage, _ = grids.at_every_prevalence(law, (low / law.population, high / law.population))
    return float(coverage.min())
