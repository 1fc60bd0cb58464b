"""Sorting a table's rows into rounds and groups, with the sizes and tests that it states."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from finprev_pipeline.inputs import limits, numbers
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import Problem, column_option, quote
from finprev_pipeline.inputs.tables import periods, privacy
from finprev_pipeline.inputs.tables.grid import Array, Grid, labels
from finprev_pipeline.inputs.tables.table import Remarks, TableRound, Tally


def decimal_mark(grid: Grid, reading: Reading) -> str | None:
    if reading.decimal:
        return "." if reading.decimal == "point" else ","

    def values(*roles: str) -> list[str]:
        return [text for role in roles if role in grid.roles for text in grid.column(role).values]

    counts = values("tested", "positives", "negatives", "population", "count")
    mark = numbers.decimal_mark(counts, values("sensitivity", "specificity"), grid.separator)
    # In a comma-separated file, a quoted "1,200" is a spreadsheet's thousands.
    commas_only = grid.separator == "," and not any("." in text for text in counts)
    if not mark and commas_only and not any(text.endswith(",000") for text in counts):
        return "."
    return mark


@dataclass
class Sorting:
    """Rounds with empty tallies, and for each row its round (-1 if faulty), tally and day."""

    grid: Grid
    rounds: list[TableRound]
    tallies: list[Tally]
    round_of: Array
    tally_of: Array
    days: Array


def sort(grid: Grid, reading: Reading, whole: str, pool: bool) -> Sorting:
    rounds, round_of, days = periods.assign(grid, reading, whole, pool)
    if grid.problems and {"round", "date"} <= set(grid.roles):
        message = (
            "It has both rounds and dates. To use the rounds alone, set "
            f"{column_option('date', '')}; the dates alone, {column_option('round', '')} and a "
            "`period`."
        )
        grid.problems.append(Problem(grid.name, message))
    groups = labels(grid, "group", limits.GROUPS)
    width = len(groups.values)
    # One key for each pair of round and group. Keys below `width` are rows with no sound round.
    keys = (round_of + 1) * width + groups.codes
    first = np.full((len(rounds) + 1) * width, len(grid))
    np.minimum.at(first, keys, np.arange(len(grid)))
    present = np.flatnonzero(first < len(grid))
    tallies = [
        Tally(groups.values[key % width], grid.name, int(grid.lines[first[key]])) for key in present
    ]
    rows = np.bincount(groups.codes)
    for key, tally in zip(present, tallies, strict=True):
        tally.private = grid.lists_people and rows[key % width] < privacy.SHARED
        if key >= width:
            rounds[key // width - 1].tallies[tally.group] = tally
    rows_by_round = np.bincount(round_of + 1, minlength=len(rounds) + 1)[1:]
    for round, count in zip(rounds, rows_by_round, strict=True):
        round.rows = int(count)
        round.files = [grid.name]
    tally_of_key = np.cumsum(first < len(grid)) - 1
    sorting = Sorting(grid, rounds, tallies, round_of, tally_of_key[keys], days)
    for role in ("population", "sensitivity", "specificity"):
        if role in grid.roles:
            _state(grid, reading, sorting, role)
    for role, heading in reading.columns.items():
        if heading and role != "result" and grid.is_empty(role):
            grid.refuse(
                grid.roles[role], f"It is named as the {role}, but is empty. Name another, or none."
            )
    return sorting


def _state(grid: Grid, reading: Reading, sorting: Sorting, role: str) -> None:
    """Copy a column onto the tallies. It may be blank on some rows, but must not differ."""
    parse: Any = partial(numbers.accuracy, in_percent="%" in grid.header[grid.roles[role]])
    decimal = decimal_mark(grid, reading) if role == "population" else None

    def value_of(text: str) -> Any:
        try:
            if role != "population":
                return parse(text)
            size, rounded = numbers.size(text, decimal)
            if rounded:
                grid.remarks.add(Remarks(notices=["Sizes were rounded to whole people."]))
            return size
        except ValueError as error:
            raise ValueError(
                f"{error} If this column is not the {role}, set {column_option(role, '')}."
            ) from None

    column = grid.column(role)
    values = grid.parse(role, column, lambda text: value_of(text) if text else None)
    _, firsts = np.unique(sorting.tally_of * len(values) + column.codes, return_index=True)
    for row in np.sort(firsts):
        tally = sorting.tallies[sorting.tally_of[row]]
        value = values[column.codes[row]]
        if value is None or sorting.round_of[row] < 0:
            continue
        if tally.stated.setdefault(role, value) != value:
            grid.fault(
                row,
                role,
                f"An earlier row of round {quote(sorting.rounds[sorting.round_of[row]].id)} "
                f"gives {tally.stated[role]}. Make them agree or, if these rows are separate "
                f"groups, name their column with {column_option('group')}. If this column is not "
                f"the {role}, set {column_option(role, '')}.",
            )
            break
