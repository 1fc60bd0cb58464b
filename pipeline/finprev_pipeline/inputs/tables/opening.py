"""From files to the rows that are to be read, with the role of each column."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from finprev_pipeline.inputs.parameters.settings import Settings
from finprev_pipeline.inputs.problems import (
    InputError,
    Problem,
    Problems,
    quote,
)
from finprev_pipeline.inputs.tables import (
    across,
    columns,
    pooled,
    selection,
    unread,
)
from finprev_pipeline.inputs.tables.columns import Layout
from finprev_pipeline.inputs.tables.formats import Source, grid_of
from finprev_pipeline.inputs.tables.grid import Grid

_YES_OR_NO = {"", "0", "1", "y", "n", "yes", "no", "true", "false"}


def _cells(source: Source, settings: Settings, said: list[str]) -> Grid:
    """The rows to be read, with the role of each column."""
    named = {str(role): heading for role, heading in settings.columns.items()}
    layout = Layout(named, sized_groups=bool(settings.groups))
    grid = grid_of(source, settings, layout)
    if patterns := {role: name for role, name in named.items() if name and across.is_pattern(name)}:
        found = layout.candidates(grid.header)
        known = {at for role, places in found.items() if role not in patterns for at in places}
        known |= {
            at
            for name in (*settings.ignore, *settings.where)
            if (at := grid.find(name)) is not None
        }
        grid = across.unpivot(grid, patterns, known)
        made = {name[1:-1]: name for name in grid.header if re.fullmatch(r"<\w+>", name)}
        # A count that does not run across would be repeated for every group.
        shared = dict.fromkeys({"tested", "positives", "negatives"})
        layout = replace(layout, overrides=named | shared | made)
    grid.roles = layout.roles(grid.header, grid.name, grid.header_line)
    if "population" in grid.roles and "population" not in named:
        at = grid.roles["population"]
        values = {cell.strip().casefold() for cell in set(grid.cells[at])}
        if values <= _YES_OR_NO and values != {""} and "result" in grid.roles:
            layout = replace(layout, overrides={**layout.overrides, "population": None})
            grid.roles = layout.roles(grid.header, grid.name, grid.header_line)
            if len(values) > 1 and at not in map(grid.find, [*settings.where, *settings.ignore]):
                grid.remarks.warnings.append(
                    f"Every row was counted, whatever it says under {quote(grid.heading(at))}. "
                    f"{unread.to_choose(grid, at)}"
                )
    if settings.groups and "group" not in {*grid.roles, *named}:
        unread.find_groups(grid, [group.name for group in settings.groups], settings)
    said += [f"{grid.name}: {note}" for note in selection.apply(grid, settings.where)]
    _refuse_unreadable(grid, settings)
    grid.of_pools = pooled.recognise(grid, settings)
    return grid


def _own_kind(source: Source, settings: Settings, said: list[str]) -> Grid | None:
    """The cells, if only the names of another kind of table's columns stood in their way."""
    for roles in (columns.OF_A_LIST, columns.OF_COUNTS):
        own = {role: name for role, name in settings.columns.items() if role not in roles}
        with suppress(InputError):
            grid = _cells(
                source, settings.model_copy(update={"columns": own}), notes := list[str]()
            )
            if not roles & set(grid.roles):
                said += notes
                return grid
    return None


def grids(
    sources: Sequence[Source], settings: Settings, said: list[str], problems: Problems
) -> list[tuple[Source, Grid]]:
    """Where line lists and counts come together, each takes only the column names of its kind."""
    found: dict[int, Grid] = {}
    errors: dict[int, InputError] = {}
    for at, source in enumerate(sources):
        try:
            found[at] = _cells(source, settings, said)
        except InputError as error:
            errors[at] = error
    named_in = {"result" in grid.roles for grid in found.values()}
    for at, failure in errors.items():
        grid = _own_kind(sources[at], settings, said) if len(named_in) == 1 else None
        if grid is not None and ("result" in grid.roles) not in named_in:
            found[at] = grid
        else:
            problems.extend(failure.problems)
    return [(sources[at], found[at]) for at in sorted(found)]


def _refuse_unreadable(grid: Grid, settings: Settings) -> None:
    used = {grid.header[at] for at in grid.roles.values()}
    deciding = {grid.header[at] for name in settings.where if (at := grid.find(name)) is not None}
    lines = set(grid.lines.tolist()) if grid.unreadable else set()
    for (line, heading), cause in grid.unreadable.items():
        if heading in deciding or (heading in used and line in lines):
            grid.problems.append(Problem(grid.name, cause, line, heading))
    grid.check()
