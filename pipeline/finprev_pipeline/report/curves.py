"""The figures that compare intervals at every number of cases, and the table that ranks them."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from finprev_pipeline.report import vega
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Block, Section, figure, table
from finprev_pipeline.studies import curves

Titles = Mapping[str, str]
"""Each method's name as it heads a row or a line, as plain text."""
_PANELS, _LINES = 6, 4
"""The most in one figure: more panels would not fit a page, nor more lines be told apart."""
_MARKS = 4
"""The shapes along each line."""
_DRAWN_DECIMALS = 4
_MISSES_SHOWN = 4
"""The axis of coverage ends at this many times the stated chance of a miss: 80% at 95%."""
_ROOM = 1.05
"""An axis reaches a little beyond its lines."""
_MEASURES = {"coverage": "Coverage", "mean_width": "Mean width"}


def _width(value: float) -> str:
    return f"{value:.{say.decimals_for(value) + 2}f}"


def ranking(ranked: pd.DataFrame, designs: int, level: float, titles: Titles) -> Section:
    def placed(row: Mapping[Any, Any], column: str, written: Callable[[float], str]) -> str:
        return f"{written(row[column])} ({row[f'{column}_rank']})"

    rows = ranked.to_dict("records")
    shown = [
        {
            "Interval": titles[row["method"]],
            "Lowest coverage": placed(row, "lowest_coverage", say.percent),
            "Mean coverage": placed(row, "mean_coverage", say.percent),
            f"Below {say.stated(level)}": say.share(row["below_level"]),
            "Mean width": placed(row, "mean_width", _width),
        }
        for row in rows
    ]
    text = (
        f"In {say.counted(designs, 'design')}, coverage and width were summed exactly at every "
        "number of cases, from none to the whole population. @tbl-ranking ranks the intervals. "
        "Its means give the same weight to each design and, within one, to each number of cases. "
        "A narrower interval is better only if it covers."
    )
    caption = (
        f"The {say.stated(level)} intervals over all designs and numbers of cases. Ranks are in "
        "brackets, with 1 for the highest coverage and the least width. The fourth column is the "
        "share of true prevalences at which coverage is below the level."
    )
    return Section(text, table("ranking", caption, shown, rows))


def _design(row: Mapping[Any, Any]) -> str:
    return f"n {row['tested']:,}, Se {row['sensitivity']:g}, Sp {row['specificity']:g}"


def _parts(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The rows of each figure, which holds one population."""
    for _, population in rows.groupby("population", sort=False):
        panel = population.groupby(curves.DESIGN, sort=False).ngroup().to_numpy()
        line = pd.factorize(population.method)[0]
        for _, part in population.groupby([panel // _PANELS, line // _LINES], sort=False):
            yield part


def _chart(rows: pd.DataFrame, measure: str, level: float, titles: Titles) -> vega.Specification:
    """A row of the chart is a whole line, which keeps the page small."""
    names = list(rows.method.unique())
    population = int(rows.population.iloc[0])
    lines = []
    for panel, (_, design) in enumerate(rows.groupby(curves.DESIGN, sort=False)):
        for number, (name, line) in enumerate(design.groupby("method", sort=False)):
            # In turn, so that the shapes do not cover one another.
            places = (np.arange(_MARKS) + (number + 0.5) / len(names)) / _MARKS
            lines.append(
                {
                    "panel": panel,
                    "design": _design(line.iloc[0].to_dict()),
                    "series": titles[str(name)],
                    "y": line[measure].round(_DRAWN_DECIMALS).tolist(),
                    "marks": np.round(places * population).astype(int).tolist(),
                }
            )
    if measure == "coverage":
        misses = 1 - min(rows.coverage.min(), level)
        reach = min(_ROOM * misses, _MISSES_SHOWN * (1 - level), 1)
        span = [round(1 - reach, _DRAWN_DECIMALS), 1]
    else:
        span = [0, round(_ROOM * rows[measure].max(), _DRAWN_DECIMALS) or 1]
    return vega.filled(
        "curves",
        (_MEASURES[measure], measure == "coverage"),
        lines,
        names=[titles[name] for name in names],
        population=population,
        span=span,
        level=level,
    )


def _download(rows: pd.DataFrame, measure: str) -> list[dict[Any, Any]]:
    """With a column for each method."""
    keys = [*curves.DESIGN, "cases"]
    columns = {
        f"{name}_{measure}": part.set_index(keys)[measure]
        for name, part in rows.groupby("method", sort=False)
    }
    return pd.concat(columns, axis=1).reset_index().to_dict("records")


def _figures(rows: pd.DataFrame, number: int, level: float, titles: Titles) -> Iterator[Block]:
    summary = curves.by_design(rows, level).to_dict("records")
    shown = [
        {
            "Design": _design(row),
            "Interval": titles[row["method"]],
            "Lowest coverage": say.percent(row["lowest_coverage"]),
            "Mean coverage": say.percent(row["mean_coverage"]),
            "Mean width": _width(row["mean_width"]),
        }
        for row in summary
    ]
    lowest = rows.groupby("method", sort=False).coverage.min()
    each = [f"{say.percent(v)} ({say.escape(titles[str(name)])})" for name, v in lowest.items()]
    where = (
        f"of the {say.stated(level)} intervals in a population of {rows.population.iloc[0]:,}, "
        "at every number of cases, by sample size n and test."
    )
    cut_off = ""
    if lowest.min() < 1 - _MISSES_SHOWN * (1 - level):
        cut_off = " A curve that falls below its panel is cut off."
    captions = {
        "coverage": f"Coverage {where} The straight line is the level. The lowest coverage is "
        f"{say.listed(each)}.{cut_off}",
        "mean_width": f"Mean width {where}",
    }
    for measure, title in _MEASURES.items():
        alt = (
            f"Line charts of {title.lower()} against the true prevalence, with a line for each "
            "interval and a panel for each design."
        )
        label = f"{measure.removeprefix('mean_')}-{number}"
        chart = _chart(rows, measure, level, titles)
        yield figure(label, captions[measure], alt, chart, _download(rows, measure), shown)


def figures(by_cases: pd.DataFrame, level: float, titles: Titles) -> Section:
    parts = enumerate(_parts(by_cases), 1)
    return Section(*(block for at, rows in parts for block in _figures(rows, at, level, titles)))
