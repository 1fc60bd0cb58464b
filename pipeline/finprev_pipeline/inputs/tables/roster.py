"""Rosters: everyone who could be drawn."""

from pathlib import Path

import numpy as np

from finprev_pipeline.inputs import limits
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import MOST_SHOWN, column_option
from finprev_pipeline.inputs.tables import clustered, formats, furniture, selection, total_rows
from finprev_pipeline.inputs.tables.columns import Layout
from finprev_pipeline.inputs.tables.grid import Grid, labels

Units = dict[str, list[str]]
"""What can be drawn, with the ids of its people: each cluster, or else each person."""
_FOOTNOTE_ROWS = 5
"""Only this many of the last rows are searched for footnotes, since a roster may be very long."""


def read(path: Path, reading: Reading, stratify: bool, notices: list[str]) -> dict[str, Units]:
    """What each group holds; unless `stratify`, all of it under the name ""."""
    overrides = {str(role): heading for role, heading in reading.columns.items()}
    if not stratify:
        overrides["group"] = None
    layout = Layout(overrides, roster=True, sized_groups=True)
    grid = formats.grid_of(formats.Source.of(path, str(path)), reading, layout)
    layout.check(grid)
    grid.roles = layout.roles(grid.header, grid.name, grid.header_line)
    selection.apply(grid)
    if stratify and "group" not in grid.roles:
        remedy = f"Name it with {column_option('group')}."
        grid.refuse(f"A stratified draw needs a group column. {remedy}")
    total_rows.drop(grid, np.flatnonzero(grid.column("id").map(total_rows.says_total)))
    _drop_furniture(grid)
    if not len(grid):
        grid.refuse("It lists nobody. Add a row for each person.")
    members = _members(grid, stratify)
    notices += [f"{grid.name}: {notice}" for notice in grid.notes + grid.remarks.notices]
    return members


def _drop_furniture(grid: Grid) -> None:
    heading = grid.heading("id")
    suspects = set(np.flatnonzero(grid.column("id").map(lambda id: id in ("", heading))).tolist())
    if len(grid.header) > 1:  # in a single column, a footnote cannot be told from an id
        suspects.update(range(len(grid))[-_FOOTNOTE_ROWS:])
    furniture.drop(grid, suspects, ("id",))


def _members(grid: Grid, stratify: bool) -> dict[str, Units]:
    ids = grid.column("id")
    groups = labels(grid, "group", limits.GROUPS)
    clusters = clustered.ids(grid).map(str, object)
    written = grid.column("cluster").map(str, object)
    members: dict[str, Units] = {}
    first_rows: dict[tuple[str, str], int] = {}  # of each cluster
    spellings: dict[str, str] = {}
    seen: dict[tuple[str, str], int] = {}
    for row, (id_code, group_code) in enumerate(zip(ids.codes, groups.codes, strict=True)):
        id = ids.values[id_code]
        group = groups.values[group_code]
        scope = group if grid.reading.ids == "per-group" else ""
        first = seen.setdefault((scope, id), row)
        top = first_rows.setdefault((scope, clusters[row]), row)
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
        elif "cluster" in grid.roles and not clusters[row]:
            grid.fault(row, "cluster", clustered.NO_CLUSTER)
        elif "cluster" in grid.roles and groups.codes[top] != group_code:
            grid.fault(row, "cluster", clustered.TWO_GROUPS)
        if len(grid.problems) > MOST_SHOWN:
            break
        members.setdefault(group, {}).setdefault(written[top] or id, []).append(id)
    grid.check()
    return members
