"""Coverage and mean width at every number of cases, and how the methods rank by them."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from finprev.stats.checks import exceeds
from finprev.stats.conventions import following
from finprev.stats.law import Law
from finprev.stats.methods.table import Method
from finprev.stats.performance import limits_of
from finprev_pipeline.inputs.parameters.studies import LARGEST_SUMMED, SimulationStudy
from finprev_pipeline.studies import grids

DESIGN = ["population", "tested", "sensitivity", "specificity"]
_TIED_TO = 9
"""Decimals. Figures that agree to so many share a rank."""


def designs(study: SimulationStudy) -> list[Law]:
    """The distinct designs that are small enough for a sum at every number of cases."""
    laws = (
        Law(size, max(grids.people(size, rate), 1), test.sensitivity, test.specificity)
        for size, rate, test in product(study.populations, study.sampling_rates, study.tests)
        if size <= LARGEST_SUMMED
    )
    return list(dict.fromkeys(laws))


def by_cases(study: SimulationStudy, methods: Sequence[Method]) -> pd.DataFrame:
    """A row for each design, method and number of cases."""
    parts = []
    for law in designs(study):
        every_count = following(study.conventions, law.sample(np.arange(law.tested + 1)))
        cases = np.arange(law.population + 1)
        for method in methods:
            limits = limits_of(every_count, method, study.level)
            coverage, width = grids.at_every_prevalence(law, limits)
            columns = {
                "method": method.name,
                "cases": cases,
                "prevalence": cases / law.population,
                "coverage": np.minimum(coverage, 1),  # a sum of chances can round to above 1
                "mean_width": width,
            }
            parts.append(pd.DataFrame(vars(law) | columns))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def by_design(curves: pd.DataFrame, level: float) -> pd.DataFrame:
    """A row for each design and method, in which every number of cases counts alike."""
    marked = curves.assign(short=exceeds(level, curves.coverage))
    summary = marked.groupby([*DESIGN, "method"], sort=False).agg(
        lowest_coverage=("coverage", "min"),
        mean_coverage=("coverage", "mean"),
        below_level=("short", "mean"),
        mean_width=("mean_width", "mean"),
    )
    return summary.reset_index()


def ranking(curves: pd.DataFrame, level: float) -> pd.DataFrame:
    """A row for each method, the best lowest coverage first. Every design counts alike."""
    each = by_design(curves, level).groupby("method", sort=False)
    summary = each.agg(
        lowest_coverage=("lowest_coverage", "min"),
        mean_coverage=("mean_coverage", "mean"),
        below_level=("below_level", "mean"),
        mean_width=("mean_width", "mean"),
    )
    for column in ("lowest_coverage", "mean_coverage", "mean_width"):
        figures = summary[column].round(_TIED_TO)
        ranks = figures.rank(method="min", ascending=column == "mean_width")
        summary[f"{column}_rank"] = ranks.astype(int)
    return summary.sort_values(["lowest_coverage_rank", "mean_width_rank"]).reset_index()
