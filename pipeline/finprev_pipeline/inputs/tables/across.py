"""Tables whose groups, rounds or dates run across the columns, turned into rows."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from itertools import accumulate

import numpy as np

from finprev_pipeline.inputs import dates, limits, spans
from finprev_pipeline.inputs.problems import Problem, listed, quote, rename_option
from finprev_pipeline.inputs.tables.grid import Grid, check_size
from finprev_pipeline.inputs.text import fold, label

_Places = dict[tuple[tuple[str, str], ...], dict[str, int]]
"""For each filling of the slots, the position of each role's column."""
_SLOT = re.compile(r"\{(group|round|date)\}")
LONGEST_HEADING = 200
"""Characters of a heading that are compared, so that a long note cannot make matching slow."""


def is_pattern(name: str) -> bool:
    return bool(_SLOT.search(name))


def is_bare(pattern: str) -> bool:
    """Whether it would match any heading, and so must leave the known ones alone."""
    return bool(_SLOT.fullmatch(pattern))


@lru_cache(maxsize=64)
def _compiled(pattern: str) -> re.Pattern[str]:
    parts = _SLOT.split(pattern)
    parts[::2] = [r"[\s_]+".join(map(re.escape, re.split(r"[\s_]+", part))) for part in parts[::2]]
    parts[1::2] = ["(.+?)"] * (len(parts) // 2)
    return re.compile("".join(parts), re.IGNORECASE)


def _looks_like_date(text: str) -> bool:
    return bool(dates.readings(text) or spans.parse(text) or re.match(r"\d+[-/.]\d", text))


def match(pattern: str, heading: str) -> dict[str, str] | None:
    """What a heading says for each slot of the pattern; None if it does not fit."""
    fit = _compiled(pattern).fullmatch(label(heading)[:LONGEST_HEADING])
    if not fit:
        return None
    slots = dict(sorted(zip(_SLOT.findall(pattern), fit.groups(), strict=True)))
    if is_bare(pattern) and "date" in slots and not _looks_like_date(slots["date"]):
        return None
    return slots


def under(above: Sequence[str], row: Sequence[str]) -> list[str]:
    """A row whose headings repeat, each joined to the one that spans it in the row above."""
    names = [fold(heading) for heading in row if heading.strip()]
    if len(set(names)) == len(names):
        return list(row)
    padded = [cell.strip() for cell in (*above, *[""] * len(row))][: len(row)]
    spanning: Iterable[str] = accumulate(padded, lambda left, cell: cell or left)
    return [
        f"{top} {heading}".strip() if names.count(fold(heading)) != 1 else heading
        for top, heading in zip(spanning, row, strict=True)
    ]


def _drop_blank_rows_and_footnotes(grid: Grid) -> None:
    filled = grid.filled_cells(np.arange(len(grid)))
    wordy = np.array([cell.startswith("#") or " " in cell for cell in grid.cells[0]], bool)
    blank = filled == 0
    note = wordy & (filled == 1)
    trailing = np.logical_and.accumulate((blank | note)[::-1])[::-1]
    grid.drop(np.flatnonzero(blank | trailing))


def _refuse_unpaired(grid: Grid, patterns: Mapping[str, str], places: _Places) -> None:
    """A misspelt heading leaves two columns without a partner, and only the user knows which."""
    unpaired = {key[0][1]: own for key, own in places.items() if len(own) < len(patterns)}
    for name, columns in unpaired.items():
        heading = grid.heading(min(columns.values()))
        missing = next(pattern for role, pattern in patterns.items() if role not in columns)
        message = f"No column matches {quote(missing)} for it. Mend the pattern."
        for meant in get_close_matches(name, set(unpaired) - {name}, n=1):
            message += (
                f" If it is misspelt, set {rename_option(heading, heading.replace(name, meant))}."
            )
        grid.problems.append(Problem(grid.name, message, grid.header_line, "column", heading))
    grid.check()


def unpivot(grid: Grid, patterns: Mapping[str, str], others: set[int]) -> None:
    """Make a row for each row and each group, round or date. `others` are columns to leave."""
    _drop_blank_rows_and_footnotes(grid)
    places: _Places = {}
    for role, pattern in patterns.items():
        for at, heading in enumerate(grid.header):
            slots = None if is_bare(pattern) and at in others else match(pattern, heading)
            if slots and places.setdefault(tuple(slots.items()), {}).setdefault(role, at) != at:
                grid.refuse(f"Two columns are headed like {quote(heading)}. Give each its own.")
    if not places:
        wanted = listed(list(map(quote, patterns.values())))
        grid.refuse(f"No heading fits {wanted}. Mend the pattern.")
    _refuse_unpaired(grid, patterns, places)
    moved = {at for columns in places.values() for at in columns.values()}
    kept = [at for at in range(len(grid.header)) if at not in moved]
    slot_names = [slot for slot, _ in next(iter(places))]
    header = [grid.header[at] for at in kept] + [f"<{role}>" for role in (*slot_names, *patterns)]
    check_size(grid.name, len(grid) * len(places), len(header), limits.CELLS)
    cells = [np.repeat(grid.cells[at], len(places)) for at in kept]
    for position in range(len(slot_names)):
        cells.append(np.tile(np.array([key[position][1] for key in places], object), len(grid)))
    for role in patterns:
        cells.append(
            np.column_stack([grid.cells[columns[role]] for columns in places.values()]).ravel()
        )
    renamed = {
        grid.header[at]: f"<{role}>" for columns in places.values() for role, at in columns.items()
    }
    grid.remarks.steps.append(f"Each {listed(slot_names)} has its own columns.")
    grid.rename(renamed)
    grid.header = header
    grid.cells = cells
    grid.lines = np.repeat(grid.lines, len(places))
    if {"round", "date"} & set(patterns):  # blocks side by side can differ in length
        blank = [[not cell.strip() for cell in column] for column in cells[-len(patterns) :]]
        grid.drop(np.flatnonzero(np.all(blank, axis=0)))
