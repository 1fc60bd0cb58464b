"""Total rows, which would count people twice, told apart from rows that only resemble them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import product, takewhile

import numpy as np

from finprev_pipeline.inputs import numbers
from finprev_pipeline.inputs.tables.grid import Array, Grid

_WORD = r"(?:(?:grand|sub)\W?)?(?:totals?|totale|totaal|sum|summe|gesamt|insgesamt|overall)"
_PLAINLY = re.compile(
    rf"(?:weekly |monthly )?{_WORD}(?:\W*\(.*\)| (?:tested|rows|records|to date|for .*|\d+))?\W*",
    re.IGNORECASE,
)
_PERHAPS = re.compile(rf"\b(?:{_WORD}|all|both|combined|whole|everyone)\b", re.IGNORECASE)


def says_total(cell: str) -> bool:
    return len(cell) < 80 and bool(_PLAINLY.fullmatch(cell))


def _is_label(cell: str) -> bool:
    """Whether it is a name or a band of ages, which a subtotal shares with its parts."""
    is_name = re.search(r"[^\d\s.,%()<-]", cell) and not (_PERHAPS.search(cell) or says_total(cell))
    return bool(is_name or re.fullmatch(r"\d+ ?(-|to) ?\d+", cell))


def _parts(
    row: int, together: list[int], marked: set[int], hinted: set[int], words: dict[int, list[str]]
) -> Iterator[list[int]]:
    """The sets of rows that `row` could be the total or a subtotal of."""
    totals = marked | hinted
    at = together.index(row)
    plain = [other for other in together if other not in totals]
    yield from ([other for other in together if other != row and other not in marked], plain)
    if row in marked or any(re.search(_WORD, word, re.IGNORECASE) for word in words[row]):
        for side in (together[:at][::-1], together[at + 1 :]):
            yield list(takewhile(lambda other: other not in totals, side))
    labels = [at for at, word in enumerate(words[row]) if _is_label(word)]
    for columns in [labels, *([at] for at, word in enumerate(words[row]) if word)]:
        sharing = [o for o in plain if all(words[o][at] == words[row][at] for at in columns)]
        fewest = 1 if row in marked else 2
        yield sharing if len(sharing) >= fewest else []


def drop(grid: Grid, rows: Array | list[int]) -> None:
    if len(rows):
        grid.drop(rows)
        grid.remarks.notices.append("Total rows were left out.")


def drop_from_counts(grid: Grid, counted: list[int]) -> None:
    """Leave out rows named as totals, and rows that hint at it and equal the sum of others.

    `counted` holds the positions of the count columns. A total that `where` asks for stays.
    """
    chosen = grid.positions(name for name, values in grid.reading.where.items() if values.only)
    times = [grid.roles[role] for role in ("round", "date") if role in grid.roles]
    names = [*times, grid.roles["group"]] if "group" in grid.roles else times
    table = [grid.row(row) for row in range(len(grid))]
    for cells, at in product(table, chosen):
        cells[at] = cells[at] if at in (*counted, *times) else "chosen"
    amounts = np.zeros((len(table), len(counted)), dtype=np.int64)
    for row, cells in enumerate(table):
        with suppress(ValueError):
            amounts[row] = [numbers.count(cells[at], grid.decimal) for at in counted]

    dropped = {row for row, cells in enumerate(table) if any(says_total(cells[at]) for at in names)}
    same_time: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, cells in enumerate(table):
        if row not in dropped:
            same_time[tuple(cells[at] for at in times)].append(row)
    everything = amounts.sum(axis=0) - amounts[sorted(dropped)].sum(axis=0)
    for time, together in same_time.items():
        words = {
            row: [c for at, c in enumerate(table[row]) if at not in counted] for row in together
        }
        marked = {row for row in together if any(map(says_total, words[row]))}
        hinted = {
            row
            for row in together
            if any(map(_PERHAPS.search, words[row])) or any(not table[row][at] for at in names)
        }
        for row in sorted(marked | hinted):
            parts = _parts(row, together, marked, hinted, words)
            sums: Iterable[Array] = (amounts[rows].sum(axis=0) for rows in parts)
            sums = sums if len(together) > 1 else [everything - amounts[row]]
            adds_up = amounts[row].any() and any((amounts[row] == total).all() for total in sums)
            if adds_up or (row in marked and (not amounts[row].any() or (times and not any(time)))):
                dropped.add(row)
            elif row in marked and len(together) > 1:
                message = (
                    "This row is marked as a total, but is not the sum of the others. Mend it, "
                    "or leave it out with `where`."
                )
                grid.fault(row, "", message)
    drop(grid, sorted(dropped))
