"""The cells of a table below its header, as text, whatever kind of file held them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any, NoReturn, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from finprev_pipeline.inputs import limits, numbers
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import (
    MOST_SHOWN,
    InputError,
    Problem,
    Problems,
    also_on,
    did_you_mean,
    quote,
)
from finprev_pipeline.inputs.tables import privacy
from finprev_pipeline.inputs.tables.findings import Finding, Strength
from finprev_pipeline.inputs.tables.table import Remarks, Tally
from finprev_pipeline.inputs.text import fold, label

Array: TypeAlias = NDArray[Any]
T = TypeVar("T")
_ROWS_COMPARED = 10_000
"""Below a doubtful header, enough to show whether it is just one more record."""


def check_size(name: str, rows: int, columns: int, cells: int) -> None:
    for size, limit, unit in (
        (rows, limits.ROWS, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (rows * columns, cells, "cells"),
    ):
        if size > limit:
            message = f"It is over the limit of {limit:,} {unit}. Remove what is not needed."
            raise InputError(Problem(name, message))


def heading_at(header: Sequence[str], at: int) -> str:
    """A column with no heading is called by its place, so that an option can name it."""
    return label(header[at]) or f"column {at + 1}"


def matching(name: str, header: Sequence[str]) -> list[int]:
    """The columns headed `name`: just as it is spelt, or else in any case and spacing."""
    same = [at for at, text in enumerate(header) if name in (text.strip(), heading_at(header, at))]
    return same or [at for at, heading in enumerate(header) if fold(heading) == fold(name) != ""]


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

    def stripped(self) -> "Column":
        return self.recoded(list(map(str.strip, self.values)))

    def map(self, function: Callable[[str], Any], dtype: type | None = None) -> Array:
        """For each row, the function of its value."""
        return np.asarray(np.array(list(map(function, self.values)), dtype)[self.codes])


@dataclass(eq=False)
class Grid:
    """One file as it is being read: its cells, and what has been made of them so far."""

    name: str
    reading: Reading
    header: list[str]
    header_line: int
    cells: list[Array]
    lines: Array
    separator: str = ""
    remarks: Remarks = field(default_factory=Remarks)
    round_remarks: dict[str, Remarks] = field(default_factory=lambda: defaultdict(Remarks))
    """By id, those that bear on one round alone."""
    notes: list[str] = field(default_factory=list)
    """For the person running the command, and not for the page."""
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
    decimal: str | None = None
    rows: pd.DataFrame = field(init=False)
    """What each row counts, and for which of `tallies`. The module `tallies` lists its columns."""
    tallies: list[Tally] = field(default_factory=list)
    _columns: dict[int, tuple[Array, Column]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        return [column[index].strip() for column in self.cells]

    def first_lines(self) -> list[str]:
        return [",".join(self.row(index)) for index in range(min(len(self), _ROWS_COMPARED))]

    def column(self, role: str) -> Column:
        """A column without surrounding spaces; all blank if the table has none."""
        if role not in self.roles:
            return Column(np.zeros(len(self), dtype=np.intp), [""])
        return self.at(self.roles[role])

    def at(self, position: int) -> Column:
        cells = self.cells[position]
        parsed_from, column = self._columns.get(position, (None, None))
        if column is None or parsed_from is not cells:  # rows were dropped or cells replaced
            column = Column.of(cells).stripped()
            self._columns[position] = cells, column
        return column

    def filled_cells(self, rows: Array) -> Array:
        """How many cells of each of `rows` are not blank."""
        filled = [[bool(cell.strip()) for cell in column[rows]] for column in self.cells]
        return np.asarray(np.sum(filled, axis=0))

    def heading(self, column: int | str) -> str:
        """That of the column at a position, or with a role."""
        return heading_at(self.header, self.roles[column] if isinstance(column, str) else column)

    def find(self, name: str) -> int | None:
        """The column that a user means by `name`: the file's heading, or our name for it."""
        return next(iter(matching(name, self.header)), self.roles.get(name))

    def positions(self, names: Iterable[str]) -> set[int]:
        """Where the named columns are. A * stands for any text, among columns with no role."""
        named: set[int] = set()
        for name in names:
            if "*" in name and name not in map(label, self.header):
                pattern = re.sub(r"[?[]", r"[\g<0>]", name.lower())  # these stand for themselves
                headings = {at: self.heading(at).lower() for at in self.unread()}
                named.update(at for at in headings if fnmatchcase(headings[at], pattern))
            elif (first := self.find(name)) is not None:
                named.update(matching(name, self.header) or [first])
        return named

    def unread(self, ignored: Iterable[str] = ()) -> list[int]:
        """The positions of the columns that have no role and are not `ignored`."""
        known = {*self.roles.values(), *self.positions(ignored)}
        return [at for at in range(len(self.header)) if at not in known]

    def is_empty(self, role: str) -> bool:
        return role in self.roles and not any(map(str.strip, self.cells[self.roles[role]]))

    def refuse(self, message: str, role: str = "", row: int | None = None) -> NoReturn:
        """Stop for a fault of the whole table, or of the column that has `role`."""
        line = self.header_line if row is None else int(self.lines[row])
        key = f"column {quote(self.heading(role))}" if role in self.roles else ""
        raise InputError(*self.problems, Problem(self.name, message, line, key))

    def refuse_heading(self, key: str, name: str) -> NoReturn:
        """Stop because the setting `key` names a column that is not there."""
        hint = did_you_mean(name, self.header) or " Check its heading."
        message = f"The file has no such column.{hint}"
        raise InputError(Problem(self.name, message, self.header_line, key, name))

    def doubt(self, strength: Strength, evidence: str, remedy: str, *columns: int) -> None:
        self.findings.append(Finding(strength, evidence, remedy, columns))

    def rename(self, new: dict[str, str]) -> None:
        """Change headings, also where they say which cells of a workbook are marked."""
        self.header = [new.get(heading, heading) for heading in self.header]
        self.unreadable = {(at, new.get(h, h)): why for (at, h), why in self.unreadable.items()}
        self.merged_from = {(at, new.get(h, h)): top for (at, h), top in self.merged_from.items()}

    def drop(self, rows: list[int] | Array) -> None:
        if len(rows):
            self.cells = [np.delete(column, rows) for column in self.cells]
            self.lines = np.delete(self.lines, rows)

    @property
    def lists_people(self) -> bool:
        return "id" in self.roles or ("result" in self.roles and "count" not in self.roles)

    def can_quote(self, position: int, value: str) -> bool:
        """Whether a message may show this value without pointing to a person."""
        if position in (self.roles.get("id"), self.roles.get("cluster")):
            return False
        if not self.lists_people:
            return True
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

    def read(self, role: str, parse: Callable[[str], int], faulty: int = 0) -> Array:
        """Each row's whole number, or `faulty` where a fault was noted."""
        column = self.column(role)
        parsed = [faulty if n is None else n for n in self.parse(role, column, parse)]
        return np.asarray(np.array(parsed)[column.codes])

    def counts(self, role: str, blank: str = "") -> Array:
        """Each row's count. A blank is a fault, unless `blank` stands in for it."""
        return self.read(role, lambda text: numbers.count(text or blank, self.decimal))

    def faults(self, rows: Iterable[int], role: str, message: str) -> None:
        """Note one fault for all of `rows`, if there are any."""
        if in_order := sorted(rows):
            lines = pd.unique(self.lines[in_order])  # one line can hold several groups' rows
            self.fault(in_order[0], role, message + also_on(lines[1:].tolist()))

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
        grid.refuse(message, role)
    column = column.recoded([label(value) for value in column.values])
    if role in grid.roles and column.values != [""]:
        grid.parse(role, column, _checked_label)
    return column
