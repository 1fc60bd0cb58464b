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
    column_option,
    ignore_option,
    quote,
    where_option,
)
from finprev_pipeline.inputs.tables import (
    across,
    columns,
    drawn,
    pooled,
    profile,
    selection,
    unread,
)
from finprev_pipeline.inputs.tables.columns import Layout
from finprev_pipeline.inputs.tables.findings import OPEN, WEAK
from finprev_pipeline.inputs.tables.formats import Source, grid_of
from finprev_pipeline.inputs.tables.grid import Grid
from finprev_pipeline.inputs.tables.profile import Kind, Profile
from finprev_pipeline.inputs.text import fold, label

Opened = Sequence[tuple[Source, Grid]]

_OPTIONAL = {"round", "date", "year", "group", "id", "population", "sensitivity", "specificity"}


def _unpivot(grid: Grid, layout: Layout, patterns: dict[str, str]) -> Layout:
    """Turn the columns that match `patterns` into rows. Returns the table's new layout."""
    known = grid.positions([*grid.reading.ignore, *grid.reading.where])
    for role, positions in layout.candidates(grid.header).items():
        if role not in patterns:
            known.update(positions)
    across.unpivot(grid, patterns, known)
    made = {name[1:-1]: name for name in grid.header if re.fullmatch(r"<\w+>", name)}
    set_to_null = {role for role, name in layout.overrides.items() if not name}
    made = {role: name for role, name in made.items() if role not in set_to_null}
    # A count that does not run across would be repeated for every group.
    shared = dict.fromkeys({"tested", "positives", "negatives"} - set(patterns))
    for role in filter(layout.overrides.get, sorted(shared)):
        grid.refuse(f"The column named as {role} does not run across. Give a pattern, or none.")
    return replace(layout, overrides={**layout.overrides, **shared, **made})


def _drop_yes_or_no_population(grid: Grid, layout: Layout) -> None:
    """In a line list, a column such as "eligible" may say yes or no, and give no population."""
    at = grid.roles["population"]
    values = {cell.strip().casefold() for cell in set(grid.cells[at])}
    if "result" not in grid.roles or values == {""} or not values <= {"", *profile.YES_OR_NO}:
        return
    layout = replace(layout, overrides={**layout.overrides, "population": None})
    grid.roles = layout.roles(grid.header, grid.name, grid.header_line)
    if len(values) > 1 and at not in grid.positions([*grid.reading.where, *grid.reading.ignore]):
        evidence = f"Every row was counted, whatever it says under {quote(grid.heading(at))}."
        remedy = (
            f"Keep one kind of row with {where_option(grid.heading(at))} or, if the column has no "
            f"bearing, set {ignore_option([grid.heading(at)])}."
        )
        grid.doubt(WEAK, evidence, remedy)


def _guessed_roles(grid: Grid) -> set[str]:
    return (_OPTIONAL & set(grid.roles)) - set(grid.reading.columns)


def _drop_ignored_roles(grid: Grid) -> None:
    """A guessed role gives way to `ignore`. Without `strict`, released projects keep it."""
    ignored = grid.positions(grid.reading.ignore) if grid.reading.strict else set()
    for role in _guessed_roles(grid):
        if grid.roles[role] in ignored:
            del grid.roles[role]


def _question_guesses(grid: Grid) -> None:
    """Ask about a guessed role that seems amiss."""

    def ask(role: str, what: str) -> None:
        if role in _guessed_roles(grid):
            heading = grid.heading(role)
            ignore = ignore_option([heading], grid.reading.ignore)
            otherwise = ignore if grid.reading.strict else column_option(role, "")
            remedy = f"If so set {column_option(role, heading)}; if not, {otherwise}."
            grid.doubt(OPEN, f"Is {quote(heading)} {what}?", remedy)

    is_spelt_out = any("specificity" in fold(heading) for heading in grid.header)
    if "sensitivity" not in grid.roles and not is_spelt_out:  # "sp" may be the species
        ask("specificity", "the test's specificity")
    if "round" in grid.roles and Profile.of(grid, grid.roles["round"]).kind is Kind.YEARS:
        ask("year", "a part of each round's name, although the rounds are years")


def _drop_empty_roles(grid: Grid) -> None:
    """A wholly empty column is no column, if the table can do without it and nobody named it."""
    spare = ["id", "pool", "pool_size"]
    if "tested" in grid.roles and "negatives" in grid.roles:
        spare.append("negatives" if grid.is_empty("negatives") else "tested")
    for role in spare:
        if grid.is_empty(role) and role not in grid.reading.columns:
            del grid.roles[role]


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


def _cells(source: Source, settings: Settings) -> Grid:
    """The rows to be read, with the role of each column."""
    named = {str(role): heading for role, heading in settings.columns.items()}
    layout = Layout(named, sized_groups=bool(settings.groups))
    grid = grid_of(source, settings, layout)
    # A heading that the file lacks is no fault, since next week's file may spell it rightly.
    grid.rename({old: settings.rename.get(label(old), old) for old in grid.header})
    layout.check(grid)
    patterns = {role: name for role, name in named.items() if name and across.is_pattern(name)}
    if patterns:
        layout = _unpivot(grid, layout, patterns)
    grid.roles = layout.roles(grid.header, grid.name, grid.header_line)
    if "population" in grid.roles and "population" not in named:
        _drop_yes_or_no_population(grid, layout)
    drawn.find_clusters(grid)
    _drop_ignored_roles(grid)
    _question_guesses(grid)
    if settings.groups and "group" not in {*grid.roles, *named}:
        unread.find_groups(grid, [group.name for group in settings.groups])
    selection.apply(grid)
    _refuse_unreadable(grid)
    _drop_empty_roles(grid)
    _read_codes(grid, "group", [group.name for group in settings.groups])
    _read_codes(grid, "round", settings.order if isinstance(settings.order, list) else [])
    grid.of_pools = pooled.recognise(grid, settings)
    return grid


def _as_other_kind(source: Source, settings: Settings) -> Grid | None:
    """Try a file again without the column names meant for line lists, then for counts."""
    for roles in (columns.OF_A_LIST, columns.OF_COUNTS):
        remaining = {role: name for role, name in settings.columns.items() if role not in roles}
        with suppress(InputError):
            grid = _cells(source, settings.model_copy(update={"columns": remaining}))
            if not roles & set(grid.roles):
                return grid
    return None


def grids(sources: Sequence[Source], settings: Settings, problems: Problems) -> Opened:
    """Open each file, and add the faults of those that fail to `problems`.

    Where line lists and tables of counts come together, each takes the column names of its kind.
    """
    opened: dict[int, Grid] = {}
    errors: dict[int, InputError] = {}
    for at, source in enumerate(sources):
        try:
            opened[at] = _cells(source, settings)
        except InputError as error:
            errors[at] = error
    kinds_opened = {"result" in grid.roles for grid in opened.values()}
    for at, failure in errors.items():
        grid = _as_other_kind(sources[at], settings) if len(kinds_opened) == 1 else None
        if grid is not None and ("result" in grid.roles) not in kinds_opened:
            opened[at] = grid
        else:
            problems.extend(failure.problems)
    return [(sources[at], opened[at]) for at in sorted(opened)]


def _refuse_unreadable(grid: Grid) -> None:
    """Stop for a workbook's cell that holds an error, if it is read or `where` depends on it."""
    used = {grid.header[at] for at in grid.roles.values()}
    deciding = {grid.header[at] for at in grid.positions(grid.reading.where)}
    lines = set(grid.lines.tolist()) if grid.unreadable else set()
    for (line, heading), cause in grid.unreadable.items():
        if heading in deciding or (heading in used and line in lines):
            grid.problems.append(Problem(grid.name, cause, line, heading))
    grid.check()
