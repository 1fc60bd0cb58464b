"""Rosters: everyone who could be drawn."""

from pathlib import Path

import numpy as np

from finprev_pipeline.inputs import limits
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import MOST_SHOWN, InputError, Problem, column_option
from finprev_pipeline.inputs.tables import formats, furniture, selection
from finprev_pipeline.inputs.tables.columns import Layout
from finprev_pipeline.inputs.tables.grid import labels
from finprev_pipeline.inputs.tables.total_rows import says_total


def read(path: Path, reading: Reading, stratify: bool, notices: list[str]) -> dict[str, list[str]]:
    """The ids in each group; unless `stratify`, all of them under the name ""."""
    overrides = {str(role): heading for role, heading in reading.columns.items()}
    layout = Layout(
        overrides | ({} if stratify else {"group": None}), roster=True, sized_groups=True
    )
    grid = formats.grid_of(formats.Source.of(path, str(path)), reading, layout)
    grid.roles = layout.roles(grid.header, grid.name, grid.header_line)
    notices += [f"{grid.name}: {note}" for note in selection.apply(grid, reading.where)]
    if stratify and "group" not in grid.roles:
        message = f"A stratified draw needs a group column. Name it with {column_option('group')}."
        raise InputError(Problem(grid.name, message))

    def blank_or_heading() -> list[int]:
        ids = grid.column("id")
        odd = np.array(
            [id in ("", grid.header[grid.roles["id"]].strip()) for id in ids.values], dtype=bool
        )
        return list(np.flatnonzero(odd[ids.codes]))

    if len(grid):
        ids = grid.column("id")
        totals = np.flatnonzero(np.array([says_total(id) for id in ids.values])[ids.codes])
        grid.drop(list(totals))
        grid.remarks.notices += ["A total row was left out."] * bool(len(totals))
        last = range(max(len(grid) - 5, 0), len(grid)) if len(grid.header) > 1 else []
        furniture.drop(grid, {*blank_or_heading(), *last}, ("id",))
    if not len(grid):
        raise InputError(Problem(grid.name, "It lists nobody. Add a row for each person."))

    ids, groups = grid.column("id"), labels(grid, "group", limits.GROUPS)
    members: dict[str, list[str]] = {}
    spellings: dict[str, str] = {}
    seen: dict[tuple[str, str], int] = {}
    for row, (id_code, group_code) in enumerate(zip(ids.codes, groups.codes, strict=True)):
        id, group = ids.values[id_code], groups.values[group_code]
        first = seen.setdefault((group if reading.ids == "per-group" else "", id), row)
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
    notices += [f"{grid.name}: {notice}" for notice in grid.remarks.notices]
    return members
