"""The cells of a table below its header, as text, whatever kind of file held them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from finprev.inputs import limits
from finprev.inputs.problems import MOST_SHOWN, InputError, Problem, Problems
from finprev.inputs.text import label

Array: TypeAlias = NDArray[Any]
T = TypeVar("T")


def check_size(name: str, rows: int, columns: int, cells: int) -> None:
    for size, limit, unit in (
        (rows, limits.ROWS, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (rows * columns, cells, "cells"),
    ):
        if size > limit:
            message = f"It is over the limit of {limit:,} {unit}. Remove what is not needed."
            raise InputError(Problem(name, message))


@dataclass
class Column:
    """Distinct values and, for each row, which one it has: a million rows parse as a few."""

    codes: Array
    values: list[str]

    @classmethod
    def of(cls, cells: Array | list[str]) -> "Column":
        codes, values = pd.factorize(np.asarray(cells, dtype=object))
        return cls(codes, values.tolist())

    def recoded(self, values: list[str]) -> "Column":
        """The column with each distinct value replaced; those that become equal are joined."""
        if values == self.values:
            return self
        joined = Column.of(values)
        return Column(joined.codes[self.codes], joined.values)


@dataclass
class Grid:
    name: str
    header: list[str]
    roles: dict[str, int]
    cells: list[Array]
    lines: Array
    separator: str = ""
    notices: list[str] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        return [column[index].strip() for column in self.cells]

    def column(self, role: str) -> Column:
        """A column without surrounding spaces; all blank if the table has none."""
        if role not in self.roles:
            return Column(np.zeros(len(self), dtype=np.intp), [""])
        column = Column.of(self.cells[self.roles[role]])
        return column.recoded(list(map(str.strip, column.values)))

    def drop(self, rows: list[int]) -> None:
        if rows:
            self.cells = [np.delete(column, rows) for column in self.cells]
            self.lines = np.delete(self.lines, rows)

    def fault(self, row: int, role: str, message: str) -> None:
        if len(self.problems) <= MOST_SHOWN:
            at = self.roles.get(role)
            key = "" if at is None else self.header[at].strip()
            value = None if at is None else self.cells[at][row].strip()
            self.problems.append(Problem(self.name, message, int(self.lines[row]), key, value))

    def parse(
        self, role: str, column: Column, parse: Callable[[str], T], once: bool = False
    ) -> list[T | None]:
        """Each distinct value parsed, or None and a fault on its rows (`once`: on the first)."""
        parsed: list[T | None] = []
        reported: set[str] = set()
        for code, value in enumerate(column.values):
            try:
                parsed.append(parse(value))
            except ValueError as error:
                parsed.append(None)
                settled_by_one_option = "cannot be told apart" in str(error)
                if len(self.problems) > MOST_SHOWN or str(error) in reported:
                    continue
                rows = np.flatnonzero(column.codes == code)
                for row in rows[: 1 if once or settled_by_one_option else 10]:
                    self.fault(row, role, str(error))
                if settled_by_one_option:
                    reported.add(str(error))
        return parsed

    def check(self) -> None:
        Problems(sorted(self.problems, key=lambda problem: problem.line or 0)).check()


def _checked_label(text: str) -> str:
    if not text:
        raise ValueError("The name is missing. Fill it in on every row.")
    if len(text) > limits.LABEL_LENGTH:
        raise ValueError(f"It is over the limit of {limits.LABEL_LENGTH} characters. Shorten it.")
    return text


def labels(grid: Grid, role: str, limit: int) -> Column:
    """A column of names. Two that differ only in case are two; the caller may object."""
    column = grid.column(role)
    if len(column.values) > limit:
        message = f"It has over the limit of {limit:,} different {role}s. Is this the right column?"
        raise InputError(Problem(grid.name, message, key=grid.header[grid.roles[role]]))
    column = column.recoded([label(value) for value in column.values])
    if role in grid.roles and column.values != [""]:
        grid.parse(role, column, _checked_label)
    return column
