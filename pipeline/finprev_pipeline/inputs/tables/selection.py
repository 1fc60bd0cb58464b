"""`where`: choosing rows before they are checked."""

import re

import numpy as np

from finprev_pipeline.inputs import numbers
from finprev_pipeline.inputs.problems import did_you_mean, in_shell, listed, quote
from finprev_pipeline.inputs.tables.findings import WEAK
from finprev_pipeline.inputs.tables.grid import Column, Grid
from finprev_pipeline.inputs.text import label

_MOST_KINDS = 30
"""A column with more values than this may name people, so a page does not quote it."""


def _key(value: str) -> str:
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", label(value).casefold())


def _heads_blocks(column: Column) -> bool:
    """Whether it starts with a label, most labels have a blank below, and none repeats at once."""
    if "" not in column.values or column.values[0] == "":
        return False
    this, below = column.codes[:-1], column.codes[1:]
    blank = column.values.index("")
    labels, after_labels = this[this != blank], below[this != blank]
    return bool(np.all(after_labels != labels) and np.mean(after_labels == blank) > 0.5)


def apply(grid: Grid) -> None:
    """Drop the rows that fail."""
    keep = np.ones(len(grid), dtype=bool)
    for name, selection in grid.reading.where.items():
        at = grid.find(name)
        if at is None and name != "line":
            grid.refuse_heading("where", name)
        column = Column.of(list(map(str, grid.lines))) if at is None else grid.at(at)
        heading = name if at is None else grid.heading(at)
        keys = [_key(value) for value in column.values]
        if selection.only and "" not in [*selection.only, *selection.but] and _heads_blocks(column):
            evidence = f"Under {quote(heading)}, labels seem to stand once above blank cells."
            remedy = (
                "If each holds for the rows below it, fill them in, or choose by `line`. If the "
                f'blank rows are to be left out, write `{{only: [...], not: [""]}}` for it under '
                f"`where` (--where {in_shell(f'{heading}!=')})."
            )
            grid.doubt(WEAK, evidence, remedy)
        few_kinds = len(keys) <= min(_MOST_KINDS, max(len(grid) / 2, 1))
        names_nobody = at is None or (few_kinds and at != grid.roles.get("id"))
        quotable = names_nobody or "result" not in grid.roles
        for values, wanted in ((selection.only, True), (selection.but or None, False)):
            if values is None:
                continue
            chosen = set(map(_key, values))
            keep &= np.array([(key in chosen) == wanted for key in keys], dtype=bool)[column.codes]
            can_show = quotable or all(map(numbers.is_missing, values))
            shown = " or ".join(map(quote, values)) if can_show else "among the values listed"
            grid.remarks.steps.append(
                f"Only rows where {heading} is {'' if wanted else 'not '}{shown} were read."
            )
            if absent := [value for value in values if _key(value) not in keys]:
                hint = did_you_mean(absent[0], column.values) if quotable else ""
                sought = listed(list(map(quote, absent)))
                grid.notes.append(f"No row has {sought} under {heading}.{hint}")
    if not keep.all():
        grid.notes.append(f"`where` left out {np.sum(~keep):,} of {len(grid):,} rows.")
    grid.drop(np.flatnonzero(~keep))
