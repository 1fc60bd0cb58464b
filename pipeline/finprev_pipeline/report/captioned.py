"""A user's own frame or chart, with a caption, a number and a download, like ours."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from finprev_pipeline.inputs.problems import did_you_mean
from finprev_pipeline.report import vega
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Section, figure, table

_FIGURES = 4
"""Significant figures in a cell that has no format. The download is unrounded."""
_MOST_ROWS_UNDER_A_CHART = 200
"""A chart with more has only its download."""


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    """With plain headings, and the index as columns unless it only numbers the rows."""
    only_numbers_rows = frame.index.names == [None] and types.is_integer_dtype(frame.index)
    headings = [
        " ".join(map(str, heading)).strip() if isinstance(heading, tuple) else str(heading)
        for heading in frame.columns
    ]
    frame = frame.set_axis(headings, axis="columns")
    if not only_numbers_rows:
        # An unnamed level has a blank heading. These differ in length, to stay distinct.
        names = [" " * at if n is None else str(n) for at, n in enumerate(frame.index.names)]
        frame = frame.rename_axis(names).reset_index(allow_duplicates=True)
    repeated = frame.columns[frame.columns.duplicated()]
    if len(repeated):
        raise ValueError(f"Two columns are called {repeated[0]!r}. Rename or drop one.")
    return frame


def _records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """With None for every kind of missing value."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def _cell(value: Any, pattern: str | None) -> str:
    if value is None:
        return say.NONE
    if pattern:
        return pattern.format(value)
    if isinstance(value, float):
        figures = max(_FIGURES, len(f"{abs(value):.0f}"))  # never round the whole part
        return np.format_float_positional(value, figures, fractional=False, trim="-")
    return str(value).removesuffix(" 00:00:00")


def _shown(frame: pd.DataFrame, formats: Mapping[str, str]) -> list[dict[str, str]]:
    for column, pattern in formats.items():
        if column not in frame.columns:
            hint = did_you_mean(str(column), frame.columns)
            raise ValueError(f"formats names {column!r}, but there is no such column.{hint}")
        if "{" not in pattern:
            raise ValueError(f'The format of {column!r} is {pattern!r}. Give one like "{{:.1%}}".')
    return [
        {column: _cell(value, formats.get(column)) for column, value in row.items()}
        for row in _records(frame)
    ]


def _rows_of(chart: vega.Specification) -> pd.DataFrame:
    """The columns that the chart uses, which its page holds already."""
    datasets = [rows for rows in chart["datasets"].values() if isinstance(rows, list)]
    if not datasets:
        raise ValueError("This chart was not made from a DataFrame. Give its figures as data=.")
    return pd.concat(map(pd.DataFrame, datasets), ignore_index=True)


def captioned(
    content: Any,
    caption: str,
    *,
    label: str,
    formats: Mapping[str, str] | None = None,
    alt: str | None = None,
    data: pd.DataFrame | None = None,
) -> Section:
    """A numbered table or figure. Make it the last line of a cell.

    Parameters
    ----------
    content : DataFrame, Series or Altair chart
        An index that only numbers the rows is left out. With no rows, nothing is shown.
    caption : str
        Shown as typed.
    label : str
        Text cites it as @tbl-<label> or @fig-<label>, and its files are named after it.
    formats : dict, optional
        For some columns, a pattern such as "{:.1%}".
    alt : str, optional
        What a chart shows, for those who cannot see it. By default, the caption.
    data : DataFrame, optional
        The download. By default, the frame, or the columns that the chart uses.
    """
    if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", label):
        raise ValueError(f'label is {label!r}. Use a to z, digits and hyphens, like "staff-cover".')
    if not caption.strip():
        raise ValueError("The caption is empty. Say what the table or chart shows.")
    if isinstance(content, pd.DataFrame | pd.Series):
        frame = _flat(pd.DataFrame(content))
        if frame.empty:
            return Section()
        words = takewhile(lambda kind: not types.is_numeric_dtype(kind), frame.dtypes)
        download = _records(frame if data is None else _flat(data))
        shown = _shown(frame, formats or {})
        block = table(label, say.escape(caption), shown, download, len(list(words)))
    elif vega.is_chart(content):
        chart = vega.from_altair(content)
        frame = _flat(_rows_of(chart) if data is None else data)
        if frame.empty:
            return Section()
        shown = _shown(frame, formats or {}) if len(frame) <= _MOST_ROWS_UNDER_A_CHART else []
        described = " ".join((alt or caption).split())
        block = figure(label, say.escape(caption), described, chart, _records(frame), shown)
    else:
        kind = type(content).__name__
        raise ValueError(f"captioned takes a DataFrame or an Altair chart first, not a {kind}.")
    return Section(replace(block, details=block.details | {"own": "yes"}))
