"""A Stata file as the CSV file that it would be, with its labels and dates."""

import io
from string import ascii_lowercase
from typing import Any

import pandas as pd
from pandas.io.stata import StataReader

from finprev_pipeline.inputs import dates
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.tables import frames, outcomes
from finprev_pipeline.inputs.tables.columns import Layout

_FIRST_DAY = 10_000
"""A day in 1987. A smaller number under `date` is more likely a week, a month or a year."""
_MISSING = {code: f".{letter}" for code, letter in enumerate(ascii_lowercase, 2_147_483_622)}
"""The numbers under which Stata files the labels of its missing values, .a to .z."""


def _reasons(raw: bytes, heading: str, labels: dict[int, str], reading: Reading) -> Any:
    """The labels of missing results, where they are known to say why. Others stay blank."""
    named = {name: labels[code] for code, name in _MISSING.items() if code in labels}
    kept = {name: text for name, text in named.items() if outcomes.explains_missing(text, reading)}
    frame = pd.read_stata(io.BytesIO(raw), convert_categoricals=False, convert_missing=True)
    return frame[heading].map(str).map(kept)


def as_csv(raw: bytes, reading: Reading, layout: Layout, notices: list[str]) -> bytes:
    """The text keeps its bytes, since a file from before Stata 14 does not name its encoding."""
    reader: Any = StataReader(io.BytesIO(raw), convert_categoricals=False)
    with reader:  # pandas has no public way to a column's format, or to the name of its labels
        reader.variable_labels()  # reads the header
        reader._fmtlist = [style.replace("%-", "%") for style in reader._fmtlist]  # left-aligned
        frame = reader.read()
        label_sets = reader.value_labels()
    roles = layout.candidates(list(frame))
    for at, (heading, cells) in enumerate(list(frame.items())):
        bare_dates = at in roles.get("date", []) and pd.api.types.is_numeric_dtype(cells)
        if labels := label_sets.get(reader._lbllist[at]):
            cells = cells.map(labels).astype(object).where(cells.isin(labels), cells)
            if at in roles.get("result", []):
                cells = cells.where(cells.notna(), _reasons(raw, heading, labels, reading))
        elif reader._fmtlist[at].startswith("%tw") and "week" in (reading.period or ""):
            # Stata's year has 52 weeks from 1 January, which fit no other calendar's.
            week = (cells.dt.day_of_year + 6) // 7
            cells = cells.dt.strftime("%Y-W") + week.astype("Int64").astype("string")
        elif bare_dates and cells.min() >= _FIRST_DAY and cells.max() < dates.SERIAL_OF_2000:
            cells = pd.to_datetime(cells, unit="D", origin="1960-01-01")
            notices.append("The dates are numbers, and were read as Stata's days from 1960.")
        frame[heading] = cells
    return frames.as_csv(frame).decode().encode(reader._encoding)
