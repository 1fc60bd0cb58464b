"""Our figures beside those printed in Tables 1-3 of Ge, Zhang, Waller and Lyles."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from finprev.inputs.parameters.studies import SimulationStudy
from finprev.report.blocks import Section, bullets, table
from finprev.results import supplements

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
_CAUSES = {
    "posterior draws": "The authors' code finds each credible interval from 1,000 random posterior "
    "draws, where we use exact quantiles. When a limit falls close to the truth, that noise moves "
    "coverage by up to 2 points.",
    "misprint": (
        "Their Table 3 prints an SD of 0.030 and a mean SE of 0.031 for a setting whose printed "
        "Wald width, 0.162, implies a standard error of 0.041."
    ),
    "likely misprint": (
        "Their Table 1 prints a credible width of 0.363, next to a Wald width of 0.364. The sum "
        "is 0.354, and simulation error is too small to explain the gap."
    ),
    "rare wide intervals": "With no positives in 10 tests, the authors' code gives an upper limit "
    "far above 1. The mean width then depends on how often that happens in a run, and has more "
    "simulation error than the tolerance allows.",
    "floors in the code": "These agree under the authors' conventions but not under the equations. "
    "Their code floors the share of positives at 0.0001 and caps nothing at 1, which matters in "
    "small samples.",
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


def section(study: SimulationStudy) -> Section:
    compared = compare(study)
    if compared.empty:
        return Section()

    def shown(rows: pd.DataFrame) -> list[dict[str, str]]:
        return [
            {
                "Figure": row["figure"],
                "N, Se, \u03c0, \u03c6": ",\u00a0".join(
                    f"{row[key]:g}"
                    for key in ("population", "sensitivity", "prevalence", "sampling_rate")
                ),
                "Cause": row["cause"],
                **{
                    head: f"{row[key]:.1f}%" if "coverage" in row["figure"] else f"{row[key]:.3f}"
                    for head, key in (
                        ("Printed", "printed"),
                        ("Authors\u2019 conventions", "authors_conventions"),
                        ("Equations", "equations"),
                    )
                },
            }
            for row in rows.to_dict("records")
        ]

    apart, floored = compared[~compared.agrees], compared[compared.cause == "floors in the code"]
    text = (
        f"Under the conventions of the authors' code, **{compared.agrees.sum()} of the "
        f"{len(compared)} printed figures** agree with the exact sums. To agree, a figure must "
        "lie within 3.5 Monte Carlo errors of a run of 5,000, allowing for rounding; a mean SE "
        "within 0.002; and a width within 0.002 plus 1%."
    )
    data, causes = compared.to_dict("records"), set(compared.cause)
    return Section(
        text,
        table(
            "published",
            f"The {len(apart)} printed figures that do not agree. The download has all "
            f"{len(compared)}.",
            shown(apart),
            data,
            3,
        )
        if len(apart)
        else table("published", "The printed figures and ours.", shown(compared), data, 3),
        table(
            "conventions",
            "Printed figures that agree only under the authors' conventions.",
            shown(floored),
            None,
            3,
        )
        if len(floored)
        else None,
        bullets(
            f"**{cause.capitalize()}.** {why}" for cause, why in _CAUSES.items() if cause in causes
        ),
    )
