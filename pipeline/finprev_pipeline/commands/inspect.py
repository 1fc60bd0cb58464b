"""finprev inspect"""

import re
from pathlib import Path
from typing import Any

from finprev_pipeline.commands import flags
from finprev_pipeline.commands.output import aligned
from finprev_pipeline.inputs.parameters.fields import validate
from finprev_pipeline.inputs.parameters.settings import Settings
from finprev_pipeline.inputs.problems import InputError, Problems, in_yaml, printable
from finprev_pipeline.inputs.tables import (
    accounting,
    formats,
    meanings,
    opening,
    outcomes,
    privacy,
    reader,
)
from finprev_pipeline.inputs.tables.columns import Layout
from finprev_pipeline.inputs.tables.grid import Grid
from finprev_pipeline.inputs.tables.profile import Kind, Profile
from finprev_pipeline.inputs.tables.table import Table

_ROUNDS_SHOWN = 12
_MOST_RESULTS = 10
"""A column with more different values than this does not hold results as words or codes."""
_MEASURED = r"(?i)result|(\b|_)(c[tq]|titre|titer|od)(\b|_)"
_HIDDEN = "(not shown)"
_KEY = """\
A column marked ? is not read. Give it a role with --column ROLE=NAME or, if it tells pathogens or
kinds of row apart, keep one kind with --where NAME=VALUE. A cluster or a sampling weight needs its
role too, or the figures will be wrong. Only a column that is none of these can be ignored."""
_SHAPES = """\
A table needs the columns tested and positives, or a result for each person or pool. If instead
- groups, rounds or dates run across the columns, give a pattern:
    --column "tested={group} tested" --column "positives={group} positive"
- the measures run down the rows, name their column, their values, and each measure:
    --column result=NAME --column count=NAME --result WORD=tested --result WORD=positive"""


def _open(source: formats.Source, settings: Settings, problems: Problems) -> Grid:
    """A table that cannot be read as it is, with whatever roles its headings give."""
    layout = Layout(settings.columns, sized_groups=bool(settings.groups))
    try:
        grid = formats.grid_of(source, settings, layout)
    except InputError as error:  # it cannot even be opened
        raise InputError(*error.problems, *problems) from None
    is_complete = layout.is_complete(layout.candidates(grid.header))
    if not is_complete and not privacy.is_a_header(grid.header, grid.first_lines()):
        grid.header = [f"column {at + 1}" for at in range(len(grid.header))]
    candidates = layout.candidates(grid.header)
    grid.roles = {role: found[0] for role, found in candidates.items() if len(found) == 1}
    return grid


def _is_complete(grid: Grid) -> bool:
    return Layout({}).is_complete(grid.roles)


def _needed_roles(column: Profile, grid: Grid, settings: Settings) -> list[str]:
    """For a table that lacks its results or counts: which of them this column is likely to be."""
    if _is_complete(grid):
        return []
    if re.search(_MEASURED, column.heading):
        return ["result"]
    if column.kind is Kind.WHOLE:
        words = {"tested": "test|total$|sampl|exam|^n$|^t$", "positives": "pos|case|infect|^p$"}
        likely = [role for role in words if re.search(words[role], column.heading, re.IGNORECASE)]
        return [role for role in likely if role not in grid.roles]
    if 1 < column.different <= _MOST_RESULTS:
        kinds = outcomes.kinds_of(column.cells.values, settings, grid.name)
        if (kinds <= outcomes.POSITIVE).any():
            return ["result"]
    return []


def _column_line(column: Profile, grid: Grid, settings: Settings) -> dict[str, str]:
    line = {"column": column.heading, "holds": str(column.kind)}
    line |= {"values": f"{column.different:,}", "role": "", "likely": "", "could be": ""}
    if roles := [role for role, at in grid.roles.items() if at == column.at]:
        line["role"] = ", ".join(roles)
    elif column.at in grid.positions(settings.where):
        line["role"] = "where"
    elif column.at in grid.positions(settings.ignore):
        line["role"] = "ignored"
    elif accounting.open_columns(grid, [column]):
        possible = meanings.of(column, {*grid.roles, *settings.columns})
        likely = [meaning.role for meaning in possible if meaning.is_likely(column)]
        line["role"] = "?"
        line["likely"] = ", ".join([*_needed_roles(column, grid, settings), *likely])
        line["could be"] = ", ".join(m.role for m in possible if m.role not in likely)
    return line


def _counts(table: Table, grid: Grid) -> str:
    """A round or group of a few rows may be someone's name or birthday, typed in its column."""
    lines = []
    for round in table.rounds[:_ROUNDS_SHOWN]:
        is_rare = grid.lists_people and round.rows < privacy.SHARED and not round.whole
        for tally in round.tallies.values():
            pools = sum(count for _, count, _ in tally.pools)
            lines.append(
                {
                    "round": _HIDDEN if is_rare else round.id,
                    "group": _HIDDEN if tally.private and tally.group else tally.group,
                    "tested": f"{tally.tested:,}",
                    "pools": f"{pools:,}" if pools else "",
                    "positives": f"{tally.positives:,}",
                }
            )
    more = len(table.rounds) - _ROUNDS_SHOWN
    return aligned(lines) + (f"\nand {more:,} more rounds" if more > 0 else "")


def _as_yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{in_yaml(k)}: {_as_yaml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_yaml, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return "null" if value is None else in_yaml(str(value))


def _block(
    file: Path, given: dict[str, Any], lines: list[dict[str, str]], grid: Grid, settings: Settings
) -> str:
    """A column in doubt is left open, so that pasting the block cannot hide it."""
    in_doubt = {at for finding in grid.findings for at in finding.columns}
    unused = [at for at, line in enumerate(lines) if line["role"] == "?"]
    questions = [at for at in unused if lines[at]["likely"] or at in in_doubt]
    values = {"data": file.as_posix(), "strict": True} | given
    harmless = [grid.heading(at) for at in unused if at not in questions]
    if harmless and grid.findings:  # else the checks have not yet seen the rows
        values["ignore"] = list(dict.fromkeys([*settings.ignore, *harmless]))
    block = [f"{key}: {_as_yaml(value)}" for key, value in values.items()]
    if harmless and grid.findings:
        block.append('# Check that no column under ignore is what it "could be", above.')
    for at in questions:
        roles = lines[at]["likely"] or lines[at]["could be"]
        block.append(f"# To decide: {in_yaml(grid.heading(at))} may be {roles}")
    return "\n".join(map(printable, block))


def run(file: Path, given: dict[str, Any]) -> str:
    document = flags.document(given | {"strict": True})
    problems = Problems()
    settings, _ = validate(Settings, document, problems)
    problems.check()
    source = formats.Source.of(file, str(file))
    opened = opening.grids([source], settings, problems)
    grid = opened[0][1] if opened else _open(source, settings, problems)

    # Counting goes past the findings here, so that the counts show beside the questions.
    table = None
    with problems.collecting():
        table = reader.count(opened, settings, problems, one_round=False, stop=False)
    lines = [_column_line(Profile.of(grid, at), grid, settings) for at in range(len(grid.header))]
    sections = [f"{printable(grid.name)}: {len(grid):,} rows", aligned(lines)]
    if any(line["role"] == "?" for line in lines):
        sections.append(_KEY)
    if table:
        caveat = ", which may be wrong until all below is settled" if grid.findings else ""
        sections.append(f"The counts as they would be read{caveat}:\n\n{_counts(table, grid)}")
    notices = table.account if table else grid.remarks.notices
    sections += [f"Notice: {printable(notice)}" for notice in notices]
    if not _is_complete(grid):
        sections.append(_SHAPES)
    problems += reader.stops([grid])
    if problems:
        sections.append(f"To settle:\n{InputError(*problems)}")
    block = _block(file, document.values, lines, grid, settings)
    sections.append(f"For params/programme.yml, beside the population and the test:\n\n{block}")
    return "\n\n".join(sections)
