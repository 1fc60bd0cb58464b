"""Our figures beside those printed in Tables 1-3 of Ge, Zhang, Waller and Lyles."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from finprev_pipeline.inputs.parameters.studies import SimulationStudy
from finprev_pipeline.studies import supplements

_REPLICATES = 5000
"""The size of the paper's simulations."""
_FIGURES = {  # the printed column: its name, and our method and column
    "mean": ("Mean", "wald", "mean"),
    "sd": ("SD", "wald", "sd"),
    "avg_se": ("Mean SE", "wald", "mean_standard_error"),
    "wald_coverage_pct": ("Wald coverage", "wald", "coverage"),
    "credible_coverage_pct": ("Credible coverage", "credible", "coverage"),
    "wald_width": ("Wald width", "wald", "mean_width"),
    "credible_width": ("Credible width", "credible", "mean_width"),
}
_TRACED = {  # by population, sensitivity, prevalence, sampling rate and figure
    (100, 0.8, 0.1, 0.1, "Credible width"): "rare wide intervals",
    (100, 0.8, 0.3, 0.5, "Credible width"): "likely misprint",
    (1000, 0.8, 0.5, 0.3, "SD"): "misprint",
    (1000, 0.8, 0.5, 0.3, "Mean SE"): "misprint",
}
_NOISE_OF_POSTERIOR_DRAWS = 2
"""In points of coverage: how far the authors' 1,000 draws for each interval can move it."""


def _tolerance(column: str, ours: float, sd: float) -> float:
    """3.5 Monte Carlo errors of the printed run, and half of its last digit.

    The mean SE and the widths have a fixed allowance.
    """
    if column == "avg_se":
        return 0.002
    if column.endswith("width"):
        return 0.002 + 0.01 * ours
    if column.endswith("pct"):
        return 3.5 * math.sqrt(ours * (100 - ours) / _REPLICATES) + 0.05
    information = 2 * _REPLICATES if column == "sd" else _REPLICATES
    return 3.5 * sd / math.sqrt(information) + 0.0005


def _cause(row: Mapping[Any, Any]) -> str:
    """A difference gets a cause only if it was traced to one."""
    if row["agrees"]:
        return "" if row["agrees_with_equations"] else "floors in the code"
    gap = abs(row["printed"] - row["authors_conventions"])
    if row["figure"] == "Credible coverage" and gap <= _NOISE_OF_POSTERIOR_DRAWS:
        return "posterior draws"
    keys = "population", "sensitivity", "prevalence", "sampling_rate", "figure"
    return _TRACED.get(tuple(row[key] for key in keys), "unexplained")


def compare(study: SimulationStudy) -> pd.DataFrame:
    """A row for each printed figure whose setting is in the study."""
    printed = pd.read_csv(Path(__file__).with_name("paper_tables.csv"))
    tests = {(test.sensitivity, test.specificity) for test in study.tests}
    printed = printed[
        printed.population.isin(study.populations)
        & printed.prevalence.isin(study.prevalences)
        & printed.sampling_rate.isin(study.sampling_rates)
        & pd.Series(
            [test in tests for test in zip(printed.sensitivity, printed.specificity, strict=True)]
        )
    ]
    if printed.empty or study.level != 0.95:
        return pd.DataFrame()
    paper = SimulationStudy()
    index = [*supplements.SETTING, "method"]
    equations = supplements.tables(paper, "equations").set_index(index).to_dict("index")
    authors = supplements.tables(paper, "authors").set_index(index).to_dict("index")
    rows = []
    for setting in printed.to_dict("records"):
        for column, (name, method, our_column) in _FIGURES.items():
            key = (*(setting[part] for part in supplements.SETTING), method)
            scale = 100 if column.endswith("pct") else 1
            row = {part: setting[part] for part in ("table", *supplements.SETTING)}
            row |= {"figure": name, "printed": setting[column]}
            for label, verdict, ours in (
                ("authors_conventions", "agrees", authors[key]),
                ("equations", "agrees_with_equations", equations[key]),
            ):
                row[label] = scale * ours[our_column]
                tolerance = _tolerance(column, row[label], ours["sd"])
                row[verdict] = abs(row[label] - setting[column]) <= tolerance
            rows.append(row | {"cause": _cause(row)})
    return pd.DataFrame(rows)
