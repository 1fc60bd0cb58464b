"""The one reader of result tables, for `data:` and for `finprev estimate FILE`."""

import hashlib

from finprev.inputs import text
from finprev.inputs.parameters.settings import Settings
from finprev.inputs.problems import InputError, Problem, quote
from finprev.inputs.tables import counts, line_list
from finprev.inputs.tables.columns import Layout
from finprev.inputs.tables.formats import Source, grid_of
from finprev.inputs.tables.grid import Grid
from finprev.inputs.tables.table import Table


def _find_groups(grid: Grid, names: set[str]) -> None:
    """A column under any heading is the group's if it holds the names of the listed groups."""
    for at in sorted(set(range(len(grid.header))) - set(grid.roles.values())):
        found = {text.label(cell).casefold() for cell in grid.cells[at][:1000]} - {""}
        if len(found & names) > len(found) / 2:
            grid.roles["group"] = at
            grid.notices.append(f"The column {quote(grid.header[at])} was taken as the group.")
            return


def read(source: Source, settings: Settings, one_round: bool = False) -> Table:
    """Read a table. With `one_round`, its rows make one round unless they name their own."""
    raw, name = source.raw, source.name
    overrides = {str(role): heading for role, heading in settings.columns.items()}
    grid = grid_of(raw, name, settings, Layout(overrides, sized_groups=bool(settings.groups)))
    if settings.groups and "group" not in {*grid.roles, *overrides}:
        _find_groups(grid, {group.name.casefold() for group in settings.groups})
    reader = line_list if "result" in grid.roles else counts
    rounds = reader.read(grid, settings, source.stem, one_round)
    if not rounds:
        raise InputError(Problem(name, "It has a header but no results. Add them, or remove it."))
    used = [
        *grid.roles.values(),
        *(at for at, h in enumerate(grid.header) if h == "seed"),
    ]  # draw's
    unused = [quote(h.strip()) for at, h in enumerate(grid.header) if h.strip() and at not in used]
    return Table(grid.name, hashlib.sha256(raw).hexdigest(), rounds, grid.notices, unused)
