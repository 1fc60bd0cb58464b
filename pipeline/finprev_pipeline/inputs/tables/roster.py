"""Rosters: everyone who could be drawn."""

from pathlib import Path

import numpy as np

from finprev_pipeline.inputs import limits
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import MOST_SHOWN, InputError, Problem, column_option
from finprev_pipeline.inputs.tables import formats, furniture, selection
from finprev_pipeline.inputs.tables.columns import Layout
from finprev_pipeline.inputs.tables.grid import Grid, labels
from finprev_pipeline.inputs.tables.total_rows import says_total

_FOOTNOTE_ROWS = 5
"""Only this many of the last rows are searched for footnotes, since a roster may be very long."""


def read(path: Path, reading: Reading, stratify: bool, notices: list[str]) -> dict[str, list[str]]:
    """The ids in each group; unless `stratify`, all of them under the name ""."""
    overrides = {str(role): heading for role, heading in reading.columns.items()}
    if not stratify:
        overrides["group"] = None
    layout = Layout(overrides, roster=True, sized_groups=True)
    grid = formats.grid_of(formats.Source.of(path, str(path)), reading, layout)
    grid.roles = layout.roles(grid.header, grid.name, grid.header_line)
    notices += [f"{grid.name}: {note}" for note in selection.apply(grid, reading.where)]
    if stratify and "group" not in grid.roles:
        message = f"A stratified draw needs a group column. Name it with {column_option('group')}."
        raise InputError(Problem(grid.name, message))
    if len(grid):
        _drop_totals(grid)
        _drop_furniture(grid)
    if not len(grid):
        raise InputError(Problem(grid.name, "It lists nobody. Add a row for each person."))
    members = _members(grid, reading, stratify)
    notices += [f"{grid.name}: {notice}" for notice in grid.remarks.notices]
    return members


def _drop_totals(grid: Grid) -> None:
    ids = grid.column("id")
    totals = np.flatnonzero(np.array([says_total(id) for id in ids.values])[ids.codes])
    if len(totals):
        grid.drop(totals)
        grid.remarks.notices.append("A total row was left out.")


def _drop_furniture(grid: Grid) -> None:
    ids = grid.column("id")
    heading = grid.header[grid.roles["id"]].strip()
    blank_or_heading = np.array([id in ("", heading) for id in ids.values], dtype=bool)
    suspects = set(np.flatnonzero(blank_or_heading[ids.codes]).tolist())
    if len(grid.header) > 1:  # in a single column, a footnote cannot be told from an id
        suspects.update(range(len(grid))[-_FOOTNOTE_ROWS:])
    furniture.drop(grid, suspects, ("id",))


def _members(grid: Grid, reading: Reading, stratify: bool) -> dict[str, list[str]]:
    ids = grid.column("id")
    groups = labels(grid, "group", limits.GROUPS)
    members: dict[str, list[str]] = {}
    spellings: dict[str, str] = {}
    seen: dict[tuple[str, str], int] = {}
    for row, (id_code, group_code) in enumerate(zip(ids.codes, groups.codes, strict=True)):
        id = ids.values[id_code]
        group = groups.values[group_code]
        scope = group if reading.ids == "per-group" else ""
        first = seen.setdefault((scope, id), row)
        if not id:
            grid.fault(row, "id", "The id is missing. Fill it in, or remove the row.")
        elif first != row:
            message = (
                f"This duplicate id is also on line {grid.lines[first]}. List each person once."
            )
            grid.fault(row, "id", message)
        elif stratify and not group:
            grid.fault(row, "group", "The name is missing. Fill it in on every row.")
        elif spellings.setdefault(group.casefold(), group) != group:
            message = "This differs from an earlier row's only in case. Spell each group one way."
            grid.fault(row, "group", message)
        if len(grid.problems) > MOST_SHOWN:
            break
        members.setdefault(group, []).append(id)
    grid.check()
    return members
