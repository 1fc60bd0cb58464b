"""`rename` and `where`: mending headings, and choosing rows before they are checked."""

import re
from collections.abc import Mapping

import numpy as np

from finprev_pipeline.inputs.parameters.settings import Selection
from finprev_pipeline.inputs.problems import InputError, Problem, did_you_mean, listed, quote
from finprev_pipeline.inputs.tables.grid import Column, Grid
from finprev_pipeline.inputs.text import label

_MOST_KINDS = 30
"""A column with more values than this may name people, so a page does not quote it."""


def _key(value: str) -> str:
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", label(value).casefold())


def rename(grid: Grid, names: Mapping[str, str]) -> None:
    """A heading that the file lacks is no fault, since next week's file may spell it rightly."""
    new = {heading: names.get(label(heading), heading) for heading in grid.header}
    grid.header = [new[heading] for heading in grid.header]
    grid.unreadable = {(line, new[old]): why for (line, old), why in grid.unreadable.items()}
    grid.merged_from = {(line, new[old]): top for (line, old), top in grid.merged_from.items()}


def apply(grid: Grid, where: Mapping[str, Selection]) -> list[str]:
    """Drop the rows that fail. Returns what to tell the person running the command."""
    keep = np.ones(len(grid), dtype=bool)
    notes = []
    for name, selection in where.items():
        at = grid.find(name)
        if at is None and name != "line":
            hint = did_you_mean(name, grid.header) or " Check its heading."
            message = f"The file has no such column.{hint}"
            raise InputError(Problem(grid.name, message, grid.header_line, "where", name))
        column = Column.of(list(map(str, grid.lines))) if at is None else grid.at(at)
        heading = name if at is None else grid.heading(at)
        keys = [_key(value) for value in column.values]
        few_kinds = len(keys) <= min(_MOST_KINDS, max(len(grid) / 2, 1))
        names_nobody = at is None or (few_kinds and at != grid.roles.get("id"))
        quotable = names_nobody or "result" not in grid.roles
        for values, wanted in ((selection.only, True), (selection.but or None, False)):
            if values is None:
                continue
            chosen = set(map(_key, values))
            keep &= np.array([(key in chosen) == wanted for key in keys], dtype=bool)[column.codes]
            shown = " or ".join(map(quote, values)) if quotable else "among the values listed"
            grid.remarks.steps.append(
                f"Only rows where {heading} is {'' if wanted else 'not '}{shown} were read."
            )
            absent = [value for value in values if _key(value) not in keys]
            if absent:
                hint = did_you_mean(absent[0], column.values) if quotable else ""
                notes.append(
                    f"No row has {listed(list(map(quote, absent)))} under {heading}.{hint}"
                )
    if not keep.all():
        notes.append(f"`where` left out {np.sum(~keep):,} of {len(grid):,} rows.")
    grid.drop(np.flatnonzero(~keep))
    return notes
