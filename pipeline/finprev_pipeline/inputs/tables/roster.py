"""Rosters: everyone who could be drawn."""

from pathlib import Path

import numpy as np
import pandas as pd

from finprev_pipeline.inputs import limits
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import column_option
from finprev_pipeline.inputs.tables import clustered, formats, furniture, selection, total_rows
from finprev_pipeline.inputs.tables.columns import Layout
from finprev_pipeline.inputs.tables.grid import Grid, labels
from finprev_pipeline.inputs.tables.tallies import by, unlike_first

Units = dict[str, list[str]]
"""What can be drawn, with the ids of its people: each cluster, or else each person."""
_FOOTNOTE_ROWS = 5
"""Only this many of the last rows are searched for footnotes, since a roster may be very long."""


def read(path: Path, reading: Reading, stratify: bool, notices: list[str]) -> dict[str, Units]:
    """What each group holds; unless `stratify`, all of it under the name ""."""
    overrides = reading.columns if stratify else {**reading.columns, "group": None}
    layout = Layout(overrides, roster=True, sized_groups=True)
    grid = formats.grid_of(formats.Source.of(path, str(path)), reading, layout)
    layout.check(grid)
    grid.roles = layout.roles(grid.header, grid.name, grid.header_line)
    selection.apply(grid)
    total_rows.drop(grid, np.flatnonzero(grid.column("id").map(total_rows.says_total)))
    _drop_furniture(grid)
    if not len(grid):
        grid.refuse("It lists nobody. Add a row for each person.")
    if stratify and not any(grid.column("group").values):
        grid.refuse(f"A stratified draw needs groups. Name them with {column_option('group')}.")
    members = _members(grid)
    notices += [f"{grid.name}: {notice}" for notice in grid.notes + grid.remarks.notices]
    return members


def _drop_furniture(grid: Grid) -> None:
    heading = grid.heading("id")
    suspects = set(np.flatnonzero(grid.column("id").map(lambda id: id in ("", heading))).tolist())
    if len(grid.header) > 1:  # in a single column, a footnote cannot be told from an id
        suspects.update(range(len(grid))[-_FOOTNOTE_ROWS:])
    furniture.drop(grid, suspects, ("id",))


def _members(grid: Grid) -> dict[str, Units]:
    rows = pd.DataFrame({role: grid.column(role).map(str, object) for role in ("id", "cluster")})
    rows["line"] = grid.lines
    rows["group"] = labels(grid, "group", limits.GROUPS).map(str, object)
    rows["scope"] = rows.group if grid.reading.ids == "per-group" else ""
    rows["unit"] = clustered.ids(grid).map(str, object) if "cluster" in grid.roles else rows.id

    grid.faults(rows.index[rows.id == ""], "id", "The id is missing. Fill it in, or drop the row.")
    first_line = by(rows, "scope", "id").line.transform("first")
    for row, line in first_line[(rows.line != first_line) & (rows.id != "")].items():
        grid.fault(row, "id", f"This duplicate id is also on line {line}. List each person once.")
    respelt = unlike_first(rows.assign(folded=rows.group.str.casefold()), "group", "folded")
    message = "This differs from an earlier row's only in case. Spell each group one way."
    grid.faults(rows.index[respelt], "group", message)
    if "cluster" in grid.roles:
        grid.faults(rows.index[rows.unit == ""], "cluster", clustered.NO_CLUSTER)
        in_two = unlike_first(rows, "group", "scope", "unit") & (rows.unit != "") & ~respelt
        grid.faults(rows.index[in_two], "cluster", clustered.TWO_GROUPS)
    grid.check()

    members: dict[str, Units] = {}
    as_first_written = by(rows, "scope", "unit").cluster.transform("first")
    for group, cluster, id in zip(rows.group, as_first_written, rows.id, strict=True):
        members.setdefault(group, {}).setdefault(cluster or id, []).append(id)
    return members
