"""What each column holds. Every check, and `finprev inspect`, works from this one account."""

import re
from collections import Counter
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise

from finprev_pipeline.inputs import dates, numbers, spans
from finprev_pipeline.inputs.tables.grid import Column, Grid

YES_OR_NO = frozenset({"0", "1", "y", "n", "yes", "no", "true", "false"})
_SERIAL_RUN = 6
"""So many counts or sizes hardly rise one by one."""
_VALUES_TRIED = 200
"""Enough different values to show what kind a column is."""


class Kind(StrEnum):
    EMPTY = "nothing"
    FLAGS = "yes or no"
    YEARS = "years"
    WHOLE = "whole numbers"
    DECIMALS = "decimals"
    DATES = "dates"
    TEXT = "text"


def _kind_of_cell(text: str) -> Kind:
    if re.fullmatch(r"(199|20\d)\d(\.0|[-/](20)?[2-9]\d)?", text):  # or a season, like 2025/26
        return Kind.YEARS
    if re.fullmatch(r"20\d{6}", text) and dates.readings(text):
        return Kind.DATES
    if dates.period_start(text):  # a week or a month
        return Kind.DATES
    if re.fullmatch(r"\d+([, ]\d{3})*([.,]0)?", text):
        return Kind.WHOLE
    if numbers.measurements(text.strip("<>% ")):
        return Kind.DECIMALS
    is_date = len(text) >= dates.SHORTEST_DATE and (dates.readings(text) or spans.parse(text))
    return Kind.DATES if is_date else Kind.TEXT


def _kind(values: list[str]) -> Kind:
    """That of most values, since one bad cell must not change what a column is taken for."""
    filled = [value for value in values if not numbers.is_missing(value)]
    if not filled:
        return Kind.TEXT if any(values) else Kind.EMPTY
    if set(map(str.casefold, filled)) <= YES_OR_NO:
        return Kind.FLAGS
    return Counter(map(_kind_of_cell, filled)).most_common(1)[0][0]


@dataclass
class Profile:
    at: int
    heading: str
    cells: Column
    kind: Kind
    different: int
    """How many values it has, apart from blanks."""

    @classmethod
    def of(cls, grid: Grid, at: int, first_rows: int | None = None) -> "Profile":
        cells = Column.of(grid.cells[at][:first_rows]).stripped() if first_rows else grid.at(at)
        different = len(cells.values) - ("" in cells.values)
        return cls(at, grid.heading(at), cells, _kind(cells.values[:_VALUES_TRIED]), different)

    @property
    def is_serial(self) -> bool:
        """Whether it starts by numbering the rows."""
        first = self.cells.values[:_SERIAL_RUN]
        are_numbers = all(re.fullmatch(r"\d{1,18}", value) for value in first)
        if not are_numbers or self.different < len(self.cells.codes) / 2:
            return False
        return len(first) == _SERIAL_RUN and all(int(b) - int(a) == 1 for a, b in pairwise(first))

    def __str__(self) -> str:
        return f"{self.kind}, {self.different:,} {'value' if self.different == 1 else 'values'}"


def of_unread(grid: Grid) -> list[Profile]:
    """The columns that checks look at. An empty column is no column.

    Under `strict` a column is ignored as a matter of course, so that excuses no check of the rows.
    """
    positions = grid.unread(() if grid.reading.strict else grid.reading.ignore)
    return [column for at in positions if (column := Profile.of(grid, at)).different]
