"""Total rows, which would count people twice, told apart from rows that only resemble them."""

import re
from collections import defaultdict
from contextlib import suppress

import numpy as np

from finprev.inputs import numbers
from finprev.inputs.tables.grid import Grid

_WORD = r"(?:(?:grand|sub)\W?)?(?:totals?|totale|totaal|sum|summe|gesamt|insgesamt|overall)"
_PLAINLY = re.compile(
    rf"(?:weekly |monthly )?{_WORD}(?:\W*\(.*\)| (?:tested|rows|records|to date|for .*|\d+))?\W*",
    re.IGNORECASE,
)
_PERHAPS = re.compile(rf"\b(?:{_WORD}|all|both|combined|whole|everyone)\b", re.IGNORECASE)
NOTICE = "Total rows were left out."


def says_total(cell: str) -> bool:
    return len(cell) < 80 and bool(_PLAINLY.fullmatch(cell))


def drop_from_counts(grid: Grid, counted: list[int], decimal: str | None) -> None:
    """Leave out rows named as totals, and rows that hint at it and equal the sum of others.

    `counted` holds the positions of the count columns.
    """
    times = [grid.roles[role] for role in ("round", "date") if role in grid.roles]
    names = [*times, grid.roles["group"]] if "group" in grid.roles else times
    table = [grid.row(row) for row in range(len(grid))]
    amounts = np.zeros((len(table), len(counted)), dtype=np.int64)
    for row, cells in enumerate(table):
        with suppress(ValueError):
            amounts[row] = [numbers.count(cells[at], decimal) for at in counted]

    dropped = {row for row, cells in enumerate(table) if any(says_total(cells[at]) for at in names)}
    same_time: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, cells in enumerate(table):
        if row not in dropped:
            same_time[tuple(cells[at] for at in times)].append(row)
    everything = amounts.sum(axis=0) - amounts[sorted(dropped)].sum(axis=0)
    for time, together in same_time.items():
        whole = amounts[together].sum(axis=0) if len(together) > 1 else everything
        for row in together:
            words = [cell for at, cell in enumerate(table[row]) if at not in counted]
            hints = any(map(_PERHAPS.search, words)) or any(not table[row][at] for at in names)
            plainly = any(map(says_total, words))
            adds_up = amounts[row].any() and (2 * amounts[row] == whole).all()
            if (hints and adds_up) or (plainly and times and not any(time)):
                dropped.add(row)
            elif plainly and len(together) > 1:
                message = (
                    "This row is marked as a total, but is not the sum of the others. Mend or "
                    "delete it."
                )
                grid.fault(row, "", message)
            elif adds_up and len(together) > 2 and amounts[row].all():
                grid.notices.append(
                    f"Line {grid.lines[row]} equals the sum of the other rows of its round, and "
                    "was counted. If it is a total, delete it."
                )
    grid.drop(sorted(dropped))
    grid.notices += [NOTICE] * bool(dropped)
