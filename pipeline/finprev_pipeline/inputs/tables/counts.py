"""Tables with a row of counts for each round, day or group."""

import re

import numpy as np
import pandas as pd

from finprev_pipeline.inputs import numbers
from finprev_pipeline.inputs.problems import (
    column_option,
    listed,
    quote,
    rename_option,
    where_option,
)
from finprev_pipeline.inputs.tables import furniture, outcomes, tallies, total_rows
from finprev_pipeline.inputs.tables.findings import STRONG
from finprev_pipeline.inputs.tables.grid import Grid
from finprev_pipeline.inputs.tables.tallies import COUNTS, by

ROLES = ("tested", "positives", "negatives")
_BLANK, _FAULTY = -1, -2
"""These stand for cells that give no count."""
_MOST_DIGITS = 12
"""More than any count has. Python refuses to convert thousands of digits."""


def _is_blank(text: str) -> bool:
    """A dash is no count. Only the user can say that it means 0."""
    return numbers.is_missing(text) or text.strip() in ("-", "\u2013", "\u2014")


def tidy(grid: Grid) -> None:
    """Leave only the rows of data, with counts in their cells."""
    furniture.drop(grid, range(len(grid)), ROLES)
    grid.decimal = tallies.decimal_mark(grid)
    speaks_of_percent = re.search(r"(?i)(?<![\d ])\s?%|^%|percent", grid.heading("positives"))
    if grid.reading.percent:
        _read_percentages(grid)
    elif grid.reading.percent is None and speaks_of_percent:
        message = (
            "Are these percentages? Set `percent: true` (--percent) if they are, and "
            "`percent: false` (--no-percent) if they are counts."
        )
        grid.refuse(message, "positives")
    total_rows.drop_from_counts(grid, [grid.roles[role] for role in ROLES if role in grid.roles])


def _question_proportions(grid: Grid) -> None:
    """0.04 may be 4%, unless some value is above 1 or something says "%"."""
    heading, cells = grid.heading("positives"), grid.column("positives").values
    values = [value for cell in cells for value in numbers.measurements(cell, grid.decimal)]
    says_percent = re.search("(?i)%|percent", " ".join([heading, *cells]))
    if 0 < max(values, default=0) <= 1 and not says_percent:
        evidence = f"No value under {quote(heading)} is above 1, so they may be proportions."
        remedy = (
            "If so, multiply them by 100. If they are percentages, set "
            f"{rename_option(heading, 'percent')} and {column_option('positives', 'percent')}."
        )
        grid.doubt(STRONG, evidence, remedy)


def _read_percentages(grid: Grid) -> None:
    """Put counts in place of the percentages positive."""
    if "tested" not in grid.roles:
        grid.refuse(f"Percentages need the number tested. Set {column_option('tested')}.")
    at = grid.roles["positives"]
    _question_proportions(grid)
    grid.cells[at] = cells = grid.cells[at].copy()
    for row, tested in enumerate(grid.cells[grid.roles["tested"]]):
        try:
            share = numbers.proportion(f"{cells[row].strip(' %')}%")
            cells[row] = str(round(numbers.count(tested, grid.decimal) * share))
        except ValueError:
            if not _is_blank(cells[row]):
                grid.fault(row, "positives", "Give a percentage up to 100, and the number tested.")
    grid.remarks.steps.append("The positives were worked out from percentages, and rounded.")


def read(grid: Grid) -> None:
    """Give each row its counts. A row with none is a gap, and one with only some is a fault."""

    def parse(text: str) -> int:
        return _BLANK if _is_blank(text) else numbers.count(text, grid.decimal)

    roles = [role for role in ROLES if role in grid.roles]
    cells = pd.DataFrame({role: grid.read(role, parse, _FAULTY) for role in roles})
    if grid.reading.blank_is_zero:
        has_a_count = cells.max(axis=1) >= 0
        cells[has_a_count] = cells[has_a_count].replace(_BLANK, 0)
        grid.remarks.steps.append("A blank count beside another was read as 0.")
    none_tested = (cells.get("tested", _BLANK) == 0) & (cells.max(axis=1) == 0)
    complete = cells.min(axis=1) >= 0
    for row in np.flatnonzero(~complete & ~none_tested):
        _report_missing(grid, int(row), dict(cells.iloc[row]))

    positives = cells.positives
    tested = cells.tested if "tested" in cells else positives + cells.negatives
    if "negatives" in cells:
        message = (
            "This is not positives plus negatives. If it includes void tests, leave the column "
            f"out with {column_option('tested', '')}."
        )
        disagree = complete & (tested != positives + cells.negatives)
        grid.faults(cells.index[disagree], "tested", message)
    grid.rows["tested"] = tested.where(complete, 0)
    grid.rows["positives"] = positives.where(complete, 0)
    grid.rows["kind"] = np.where(complete | none_tested, outcomes.TESTED, outcomes.NO_COUNTS)
    _read_invited(grid)
    _refuse_excess_positives(grid)


def _report_missing(grid: Grid, row: int, counts: dict[str, int]) -> None:
    cells = grid.row(row)
    if len(re.findall(r"[,;\t|]", cells[0])) > 1:
        grid.fault(row, "", "This row uses another separator. Save the file again.")
    for role, count in counts.items():
        if count == _BLANK and max(counts.values()) >= 0:
            drop = where_option(grid.heading(role), [cells[grid.roles[role]]], keep=False)
            remedy = (
                "Fill it in or, if a blank means none, set `blank_is_zero: true` "
                f"(--blank-is-zero). Only if it means unknown, leave such rows out with {drop}."
            )
            grid.fault(row, role, f"The count is missing. {remedy}")


def _refuse_excess_positives(grid: Grid) -> None:
    """A day may report a few late positives of the days before it, if its round is sound."""
    rows = grid.rows
    excess = rows.positives > rows.tested
    if not excess.any():
        return
    others = by(rows, "tally")[COUNTS].transform("sum")
    others -= by(rows, "tally", "day")[COUNTS].transform("sum")
    room = np.minimum(others.positives, others.tested - others.positives)
    for row, line, id, tested in rows[excess][["row", "line", "round", "tested"]].to_numpy():
        if rows.positives[row] > room[row] or grid.reading.cumulative:
            grid.fault(row, "positives", f"This is above tested ({tested}). Are the two swapped?")
        else:
            notice = f"Line {line} has more positives than tests, and was taken as late results."
            grid.round_remarks[id].notices.append(notice)


def _read_invited(grid: Grid) -> None:
    """A column headed "invited" is read unasked only if it plainly counts each row's invitees."""
    reading = grid.reading
    at = grid.find("invited")
    if at in grid.unread(reading.ignore) and "invited" not in reading.columns:
        invited = grid.at(at).map(lambda cell: int(cell[:_MOST_DIGITS]) if cell.isdecimal() else -1)
        plain = (invited >= grid.rows.tested) | (grid.rows.kind == outcomes.NO_COUNTS)
        if plain.all() and len(grid.tallies) == len(grid):
            grid.roles["invited"] = at
    if "invited" in grid.roles and not reading.cumulative:
        grid.rows["invited"] = grid.counts("invited", blank="0")
    elif reading.columns.get("invited"):
        grid.refuse("It cannot be read with running totals. Leave it out.", "invited")


def note_sums(grid: Grid) -> None:
    """Say in each round which rows of one group and day are added together."""
    if len(grid) == len(grid.tallies):
        return
    rows = grid.rows[grid.rows.kind == outcomes.TESTED]
    first = by(rows, "tally", "day", "pool_size", "cluster", "weight").row.transform("first")
    columns = [(quote(grid.heading(at)), grid.at(at).codes) for at in grid.unread()]
    for (id,), added in by(rows.assign(top=first)[rows.row != first], "round"):
        names = [name for name, codes in columns if (codes[added.row] != codes[added.top]).any()]
        grid.round_remarks[id].steps.append(
            f"Rows that differ in {listed(names, 4)} were summed as one population."
            if names
            else "Rows that differ only in their counts were summed."
        )
