"""Tables with a row for each test."""

import re

import numpy as np

from finprev_pipeline.inputs.problems import column_option, quote
from finprev_pipeline.inputs.tables import (
    drawn,
    furniture,
    outcomes,
    people,
    tallies,
    total_rows,
    unread,
)
from finprev_pipeline.inputs.tables.grid import Array, Column, Grid
from finprev_pipeline.inputs.tables.outcomes import BLANK, POSITIVE, TESTED

_SUMS = ("positives", "negatives", "tested", "count")


def _names_a_sum(cell: str) -> bool:
    return total_rows.says_total(cell.strip()) or cell.strip().lower() in _SUMS


def _drop_furniture(grid: Grid) -> None:
    """Leave out totals and notes. Only the last row, or one with no known result, can be one."""
    results = grid.column("result")
    no_result = outcomes.kinds_of(results.values, grid.reading, grid.name)[results.codes] >= BLANK
    rows = np.flatnonzero(no_result)
    blank = results.map(lambda result: not result)[rows]
    doubtful = no_result.copy()
    doubtful[rows[blank & (grid.filled_cells(rows) > 1)]] = False  # their result is not in yet
    if not re.search(r"[^\W\d]", results.values[results.codes[-1]]):
        rows = np.union1d(rows, [len(grid) - 1])  # a total can be 0 or 1, but not "positive"
    naming = {0, *grid.roles.values()}  # a surname or an assay can be called Sum or Total too
    named = [Column.of(grid.cells[at][rows]).map(_names_a_sum, bool) for at in naming]
    totals = rows[np.any(named, axis=0)]
    total_rows.drop(grid, totals)
    furniture.drop(grid, np.flatnonzero(np.delete(doubtful, totals)), ("result",))


def tidy(grid: Grid) -> None:
    """Leave only the rows of data, and find whether each stands for several people."""
    _drop_furniture(grid)
    if not ({"id", "count"} & set(grid.roles) or "count" in grid.reading.columns or grid.of_pools):
        unread.find_count(grid)
    if "count" in grid.roles and "id" in grid.roles:
        remedy = f"Set {column_option('id', '')}."
        grid.refuse(f"A row cannot both have an id and stand for several people. {remedy}", "id")
    grid.decimal = tallies.decimal_mark(grid)


def read(grid: Grid) -> None:
    """Give each row its counts, as if nobody had been tested twice."""
    rows = grid.rows
    rows["kind"] = kinds = outcomes.read(grid)
    if grid.reading.cutoff:
        grid.remarks.steps.append(f"A result of {grid.reading.cutoff} counts as positive.")
    number: Array | int = 1
    if "count" in grid.roles:
        # A row that is left out may hold another measure, such as a percentage.
        at = grid.roles["count"]
        is_count = grid.at(at).map(lambda text: bool(re.fullmatch(r"\d+", text)), bool)
        grid.cells[at] = np.where((kinds <= TESTED) | is_count, grid.cells[at], "0")
        number = grid.counts("count")
        rows["stands_for"] = np.where(kinds == TESTED, 0, number)
        step = f"Each row stands for the number under {quote(grid.heading('count'))}."
        grid.remarks.steps.append(step)
    tested = kinds == TESTED if grid.reading.results.tested else kinds <= POSITIVE
    rows["tested"] = np.where(tested, number, 0)
    rows["positives"] = np.where(kinds == POSITIVE, number, 0)

    if "id" in grid.roles:
        _read_ids(grid)
    elif not ("count" in grid.roles or "id" in grid.reading.columns or grid.of_pools):
        grid.remarks.notices.append(
            "There is no id column, so each row counts as a different person. To count "
            f"retests once, name the column with {column_option('id')}."
        )


def _read_ids(grid: Grid) -> None:
    rows = grid.rows
    if not grid.of_pools or "pool" in grid.roles:  # or else the ids are of the pools
        rows["fingerprint"] = people.fingerprints(grid, "id")
        missing = rows.row[(rows.kind <= POSITIVE) & (rows.fingerprint == hash(""))]
        grid.faults(missing, "id", "The id is missing. Fill it in, so that retests can be found.")
    if drawn.is_sheet(grid) and "population" in grid.roles:  # it lists everyone who was invited
        rows["invited"] = ~rows.assign(id=grid.column("id").codes).duplicated(["tally", "id"])
