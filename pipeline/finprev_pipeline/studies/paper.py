"""Our figures beside those printed in Tables 1-3 of Ge, Zhang, Waller and Lyles."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from finprev_pipeline.inputs.parameters.studies import SimulationStudy
from finprev_pipeline.studies import supplements

_REPLICATES = 5000
_FIGURES = {  # the printed column: its name, and our method and column
    "mean": ("Mean", "wald", "mean"),
    "sd": ("SD", "wald", "sd"),
    "avg_se": ("Mean SE", "wald", "mean_standard_error"),
    "wald_coverage_pct": ("Wald coverage", "wald", "coverage"),
    "credible_coverage_pct": ("Credible coverage", "credible", "coverage"),
    "wald_width": ("Wald width", "wald", "mean_width"),
    "credible_width": ("Credible width", "credible", "mean_width"),
}


def _tolerance(name: str, ours: float, sd: float) -> float:
    """3.5 Monte Carlo errors of the printed run; a fixed allowance for the mean SE and widths."""
    if name == "avg_se" or name.endswith("width"):
        return 0.002 + 0.01 * ours * name.endswith("width")
    if name.endswith("pct"):
        return float(3.5 * (ours * (100 - ours) / _REPLICATES) ** 0.5 + 0.05)
    return float(3.5 * sd / (_REPLICATES * (2 if name == "sd" else 1)) ** 0.5 + 0.0005)


def _cause(row: Mapping[Any, Any]) -> str:
    if row["agrees"]:
        return "" if row["agrees_with_equations"] else "floors in the code"
    if row["figure"] == "Credible coverage":
        return "posterior draws"
    if row["figure"] == "Credible width":
        return "rare wide intervals" if row["sampling_rate"] == 0.1 else "likely misprint"
    return "misprint"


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
    paper, index = SimulationStudy(), [*supplements.SETTING, "method"]
    equations, authors = (
        supplements.tables(paper, conventions).set_index(index).to_dict("index")
        for conventions in ("equations", "authors")
    )
    rows = []
    for setting in printed.to_dict("records"):
        for column, (name, method, own) in _FIGURES.items():
            key, scale = (
                (*(setting[part] for part in supplements.SETTING), method),
                100 if column.endswith("pct") else 1,
            )
            row = {part: setting[part] for part in ("table", *supplements.SETTING)}
            row |= {"figure": name, "printed": setting[column]}
            for label, verdict, ours in (
                ("authors_conventions", "agrees", authors[key]),
                ("equations", "agrees_with_equations", equations[key]),
            ):
                row[label] = scale * ours[own]
                row[verdict] = abs(row[label] - setting[column]) <= _tolerance(
                    column, row[label], ours["sd"]
                )
            rows.append(row | {"cause": _cause(row)})
    return pd.DataFrame(rows)
