"""The cells of a table below its header, as text, whatever kind of file held them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NoReturn, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from finprev_pipeline.inputs import limits
from finprev_pipeline.inputs.problems import (
    MOST_SHOWN,
    InputError,
    Problem,
    Problems,
    also_on,
    quote,
)
from finprev_pipeline.inputs.tables import privacy
from finprev_pipeline.inputs.tables.findings import Finding
from finprev_pipeline.inputs.tables.table import Remarks
from finprev_pipeline.inputs.text import fold, label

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
    """A column's distinct `values`, and each row's index into them, so each is parsed once."""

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
    header_line: int
    cells: list[Array]
    lines: Array
    separator: str = ""
    remarks: Remarks = field(default_factory=Remarks)
    roles: dict[str, int] = field(default_factory=dict)
    problems: Problems = field(default_factory=Problems)
    findings: list[Finding] = field(default_factory=list)
    unreadable: dict[tuple[int, str], str] = field(default_factory=dict)
    """By line and heading, a workbook's cells that hold an error or a formula with no value."""
    merged_from: dict[tuple[int, str], int] = field(default_factory=dict)
    """By line and heading, the line whose merged cell was filled down to here."""
    of_pools: bool = False
    serial_shift: int = 0
    """Days to add to a bare serial date, in a workbook that counts from 1904."""

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        return [column[index].strip() for column in self.cells]

    def column(self, role: str) -> Column:
        """A column without surrounding spaces; all blank if the table has none."""
        if role not in self.roles:
            return Column(np.zeros(len(self), dtype=np.intp), [""])
        return self.at(self.roles[role])

    def at(self, position: int, first_rows: int | None = None) -> Column:
        column = Column.of(self.cells[position][:first_rows])
        return column.recoded(list(map(str.strip, column.values)))

    def heading(self, position: int) -> str:
        return label(self.header[position])

    def find(self, name: str) -> int | None:
        """The column that a user means by `name`: the file's heading, or our name for it."""
        headings = [self.heading(at) for at in range(len(self.header))]
        alike = [at for at, heading in enumerate(headings) if fold(heading) == fold(name) != ""]
        if name in headings:
            return headings.index(name)
        return alike[0] if alike else self.roles.get(name)

    def positions(self, names: Iterable[str]) -> set[int]:
        """Where the named columns are, with any others that have the same heading."""
        named = {self.heading(at) for at in map(self.find, names) if at is not None}
        return {at for at in range(len(self.header)) if self.heading(at) in named}

    def unread(self, ignored: Iterable[str] = ()) -> list[int]:
        """The positions of the columns that have no role and are not `ignored`."""
        known = {*self.roles.values(), *self.positions(ignored)}
        return [at for at in range(len(self.header)) if at not in known]

    def is_empty(self, role: str) -> bool:
        return role in self.roles and not any(map(str.strip, self.cells[self.roles[role]]))

    def refuse(self, position: int | None, message: str, row: int | None = None) -> NoReturn:
        """Stop for a fault of a whole column."""
        line = self.header_line if row is None else int(self.lines[row])
        heading = (
            "" if position is None else f"column {quote(self.heading(position) or position + 1)}"
        )
        raise InputError(*self.problems, Problem(self.name, message, line, heading))

    def drop(self, rows: list[int] | Array) -> None:
        if len(rows):
            self.cells = [np.delete(column, rows) for column in self.cells]
            self.lines = np.delete(self.lines, rows)

    @property
    def lists_people(self) -> bool:
        return "id" in self.roles or ("result" in self.roles and "count" not in self.roles)

    def can_quote(self, position: int, value: str) -> bool:
        """Whether a message may show this value without pointing to a person."""
        if not self.lists_people:
            return True
        if position == self.roles.get("id"):
            return False
        holding = self.cells[position] == value
        people = self.cells[self.roles["id"]][holding] if "id" in self.roles else None
        sharing = holding.sum() if people is None else len(pd.unique(people))
        return privacy.is_a_result(value) or bool(sharing >= privacy.SHARED)

    def fault(self, row: int, role: str, message: str) -> None:
        """Note a fault in a row's cell. `check` raises all that were noted."""
        if len(self.problems) <= MOST_SHOWN:
            at = self.roles.get(role)
            key = "" if at is None else self.header[at].strip()
            value = None if at is None else self.cells[at][row].strip()
            if at is not None and value and not self.can_quote(at, value):
                key = f"{key} (column {at + 1}; not quoted, for privacy)"
                value = None
            self.problems.append(Problem(self.name, message, int(self.lines[row]), key, value))

    def parse(self, role: str, column: Column, parse: Callable[[str], T]) -> list[T | None]:
        """Each distinct value parsed, or None. Each cause is reported once, with its lines."""
        parsed: list[T | None] = []
        faulty: dict[str, list[int]] = {}
        for code, value in enumerate(column.values):
            try:
                parsed.append(parse(value))
            except ValueError as error:
                parsed.append(None)
                faulty.setdefault(str(error), []).append(code)
        for message, codes in list(faulty.items())[:MOST_SHOWN]:
            self.faults(np.flatnonzero(np.isin(column.codes, codes)), role, message)
        return parsed

    def faults(self, rows: Array | list[int], role: str, message: str) -> None:
        """Note one fault for all of `rows`, if there are any."""
        if len(rows):
            self.fault(int(rows[0]), role, message + also_on(self.lines[rows[1:]].tolist()))

    def check(self) -> None:
        Problems(sorted(self.problems, key=lambda problem: problem.line or 0)).check()


def _checked_label(text: str) -> str:
    if not text:
        raise ValueError("The name is missing. Fill it in on every row.")
    if len(text) > limits.LABEL_LENGTH:
        raise ValueError(f"It is over the limit of {limits.LABEL_LENGTH} characters. Shorten it.")
    return text


def labels(grid: Grid, role: str, limit: int) -> Column:
    """A column of names. Names that differ only in case are kept apart."""
    column = grid.column(role)
    if len(column.values) > limit:
        message = f"It has over the limit of {limit:,} different {role}s. Is this the right column?"
        raise InputError(Problem(grid.name, message, key=grid.header[grid.roles[role]]))
    column = column.recoded([label(value) for value in column.values])
    if role in grid.roles and column.values != [""]:
        grid.parse(role, column, _checked_label)
    return column
