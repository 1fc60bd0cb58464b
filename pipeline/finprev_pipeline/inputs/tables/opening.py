"""From files to the rows that are to be read, with the role of each column."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from finprev_pipeline.inputs import numbers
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
    profile,
    selection,
    unread,
)
from finprev_pipeline.inputs.tables.columns import Layout
from finprev_pipeline.inputs.tables.findings import Finding, Strength
from finprev_pipeline.inputs.tables.formats import Source, grid_of
from finprev_pipeline.inputs.tables.grid import Grid


def _positions(grid: Grid, names: Iterable[str]) -> set[int]:
    """Where those of the named columns are that the table has."""
    return {at for at in map(grid.find, names) if at is not None}


def _unpivoted(
    grid: Grid, layout: Layout, patterns: dict[str, str], settings: Settings
) -> tuple[Grid, Layout]:
    """The table with the columns that match `patterns` turned into rows, and its new layout."""
    known = _positions(grid, [*settings.ignore, *settings.where])
    for role, positions in layout.candidates(grid.header).items():
        if role not in patterns:
            known.update(positions)
    grid = across.unpivot(grid, patterns, known)
    made = {name[1:-1]: name for name in grid.header if re.fullmatch(r"<\w+>", name)}
    # A count that does not run across would be repeated for every group.
    shared = dict.fromkeys(("tested", "positives", "negatives"))
    return grid, replace(layout, overrides={**layout.overrides, **shared, **made})


def _drop_yes_or_no_population(grid: Grid, layout: Layout, settings: Settings) -> None:
    """In a line list, a column such as "eligible" may say yes or no, and give no population."""
    at = grid.roles["population"]
    values = {cell.strip().casefold() for cell in set(grid.cells[at])}
    if "result" not in grid.roles or values == {""} or not values <= {"", *profile.YES_OR_NO}:
        return
    layout = replace(layout, overrides={**layout.overrides, "population": None})
    grid.roles = layout.roles(grid.header, grid.name, grid.header_line)
    if len(values) > 1 and at not in _positions(grid, [*settings.where, *settings.ignore]):
        evidence = f"Every row was counted, whatever it says under {quote(grid.heading(at))}."
        grid.findings.append(Finding(Strength.WEAK, evidence, unread.to_choose(grid, at)))


def _read_codes(grid: Grid, role: str, declared: Iterable[str]) -> None:
    """Write the names 1.0 and 2.0 as 1 and 2, if one of them is also written or declared so.

    Otherwise they stay as they are, since a round's name is the address of its page.
    """
    cells: Iterable[str] = grid.cells[grid.roles[role]] if role in grid.roles else []
    codes = {cell: numbers.code(cell.strip()) for cell in set(cells)}
    floats = {cell.strip(): code for cell, code in codes.items() if code != cell.strip()}
    spellings = {*declared, *map(str.strip, codes)}
    if spellings & set(floats.values()) and floats.keys().isdisjoint(declared):
        grid.cells[grid.roles[role]] = np.array([codes[cell] for cell in cells], dtype=object)


def _cells(source: Source, settings: Settings, account: list[str]) -> Grid:
    """The rows to be read, with the role of each column."""
    named = {str(role): heading for role, heading in settings.columns.items()}
    layout = Layout(named, sized_groups=bool(settings.groups))
    grid = grid_of(source, settings, layout)
    selection.rename(grid, settings.rename)
    patterns = {role: name for role, name in named.items() if name and across.is_pattern(name)}
    if patterns:
        grid, layout = _unpivoted(grid, layout, patterns, settings)
    grid.roles = layout.roles(grid.header, grid.name, grid.header_line)
    if "population" in grid.roles and "population" not in named:
        _drop_yes_or_no_population(grid, layout, settings)
    if settings.groups and "group" not in {*grid.roles, *named}:
        unread.find_groups(grid, [group.name for group in settings.groups], settings)
    account += [f"{grid.name}: {note}" for note in selection.apply(grid, settings.where)]
    _refuse_unreadable(grid, settings)
    _read_codes(grid, "group", [group.name for group in settings.groups])
    _read_codes(grid, "round", settings.order if isinstance(settings.order, list) else [])
    grid.of_pools = pooled.recognise(grid, settings)
    return grid


def _as_other_kind(source: Source, settings: Settings, account: list[str]) -> Grid | None:
    """Try a file again without the column names meant for line lists, then for counts."""
    for roles in (columns.OF_A_LIST, columns.OF_COUNTS):
        remaining = {role: name for role, name in settings.columns.items() if role not in roles}
        notes: list[str] = []
        with suppress(InputError):
            grid = _cells(source, settings.model_copy(update={"columns": remaining}), notes)
            if not roles & set(grid.roles):
                account += notes
                return grid
    return None


def grids(
    sources: Sequence[Source], settings: Settings, account: list[str], problems: Problems
) -> list[tuple[Source, Grid]]:
    """Open each file, and add the faults of those that fail to `problems`.

    Where line lists and tables of counts come together, each takes the column names of its kind.
    """
    opened: dict[int, Grid] = {}
    errors: dict[int, InputError] = {}
    for at, source in enumerate(sources):
        try:
            opened[at] = _cells(source, settings, account)
        except InputError as error:
            errors[at] = error
    kinds_opened = {"result" in grid.roles for grid in opened.values()}
    for at, failure in errors.items():
        grid = _as_other_kind(sources[at], settings, account) if len(kinds_opened) == 1 else None
        if grid is not None and ("result" in grid.roles) not in kinds_opened:
            opened[at] = grid
        else:
            problems.extend(failure.problems)
    return [(sources[at], opened[at]) for at in sorted(opened)]


def _refuse_unreadable(grid: Grid, settings: Settings) -> None:
    """Stop for a workbook's cell that holds an error, if it is read or `where` depends on it."""
    used = {grid.header[at] for at in grid.roles.values()}
    deciding = {grid.header[at] for at in _positions(grid, settings.where)}
    lines = set(grid.lines.tolist()) if grid.unreadable else set()
    for (line, heading), cause in grid.unreadable.items():
        if heading in deciding or (heading in used and line in lines):
            grid.problems.append(Problem(grid.name, cause, line, heading))
    grid.check()
