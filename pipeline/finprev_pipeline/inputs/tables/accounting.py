"""Every column is used or ignored. One finding tells of the rest, and what each could change."""

from collections.abc import Sequence

from finprev_pipeline.inputs.problems import ignore_option, listed, quote
from finprev_pipeline.inputs.tables import columns, meanings
from finprev_pipeline.inputs.tables.findings import OPEN, Finding
from finprev_pipeline.inputs.tables.grid import Grid
from finprev_pipeline.inputs.tables.profile import Kind, Profile
from finprev_pipeline.inputs.tables.tallies import by


def open_columns(grid: Grid, unread: Sequence[Profile]) -> list[Profile]:
    """Those on which the user has given no word. `seed` is on every sheet from `finprev draw`."""
    undeclared = grid.unread([*grid.reading.ignore, *grid.reading.where, "seed"])
    return [
        column
        for column in unread
        if column.at in undeclared and columns.role_of(column.heading) not in grid.reading.columns
    ]


def _is_summed_over(column: Profile, grid: Grid) -> bool:
    """Whether it is a label that tells apart the rows of counts of one round and group."""
    if grid.lists_people or column.kind not in (Kind.TEXT, Kind.YEARS, Kind.DATES):
        return False
    rows = grid.rows.assign(value=column.cells.codes)
    return bool(by(rows, "tally", "day", "cluster").value.nunique().max() > 1)


def finding(grid: Grid, unused: Sequence[Profile], one_file: bool) -> Finding:
    """A column is offered for `ignore` only if no word, check or sum suggests that it matters."""
    in_doubt = {at for finding in grid.findings for at in finding.columns}
    details = []
    possible: set[str] = set()
    harmless = []
    summed = [column.at for column in unused if _is_summed_over(column, grid)]
    for column in unused:
        could_be = meanings.of(column, {*grid.roles, *grid.reading.columns}, one_file)
        likely = [meaning for meaning in could_be if meaning.is_likely(column)]
        possible.update(meaning.role for meaning in could_be)
        line = f"{quote(column.heading)} holds {column}."
        if could_be:
            line += f" It may be: {', '.join(meaning.name for meaning in could_be)}."
        for meaning in likely:
            line += f" If it is {meaning.name}, {meaning.advice(column.heading)}."
        if column.at in summed:
            line += " To ignore it is to add up the counts of its values."
        details.append(line)
        if not (likely or column.at in summed or column.at in in_doubt):
            harmless.append(column.heading)
    for meaning in meanings.MEANINGS:
        if meaning.role in possible:
            details.append(f"If one is {meaning.name}, {meaning.harm}: {meaning.advice()}.")
    if harmless:
        details.append(
            f"For those that are none of these, set {ignore_option(harmless, grid.reading.ignore)}."
        )
    evidence = f"Columns not used: {listed([quote(c.heading) for c in unused], len(unused))}."
    remedy = "Give each its role or, only if it is none of the below, `ignore` it (--ignore NAME)."
    return Finding(OPEN, evidence, remedy, tuple(summed), details=tuple(details))
