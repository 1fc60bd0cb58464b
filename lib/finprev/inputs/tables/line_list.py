"""Tables with a row for each test."""

import numpy as np

from finprev.inputs.parameters.settings import Reading
from finprev.inputs.problems import InputError, Problem, column_option, quote
from finprev.inputs.tables import furniture, people, tallies, total_rows
from finprev.inputs.tables.grid import Array, Column, Grid
from finprev.inputs.tables.outcomes import BLANK, EXCLUDED, POSITIVE, _key, _meanings
from finprev.inputs.tables.table import TableRound

_SUMS = ("positives", "negatives", "tested", "count")
RULES = {
    "first": "by the first valid result",
    "last": "by the last valid result",
    "any-positive": "as positive if any valid result was",
}


def _drop_furniture(grid: Grid, meanings: dict[str, int], results: Column) -> None:
    """Only a row with no known result, or the last, can be a total or other furniture."""
    unsure = np.array([meanings.get(_key(word), BLANK) == BLANK for word in results.values])
    doubtful = unsure[results.codes]
    doubtful[-1] = True
    at = np.flatnonzero(doubtful)
    total, filled = np.zeros(len(at), dtype=bool), np.zeros(len(at), dtype=int)
    naming = {0, *grid.roles.values()}  # a surname or an assay can be called Sum or Total too
    for position, cells in enumerate(grid.cells):
        column = Column.of(cells[at])
        words = list(map(str.strip, column.values))
        filled += np.array(list(map(bool, words)))[column.codes]
        if position in naming:
            total |= np.array([total_rows.says_total(w) or w.lower() in _SUMS for w in words])[
                column.codes
            ]
    total[-1] &= unsure[results.codes[-1]] or results.values[results.codes[-1]].isdigit()
    blank = np.array([not word for word in results.values])[results.codes[at]]
    doubtful[at[blank & (filled > 1)]] = False  # someone whose result is not in yet
    if total.any():
        grid.drop(list(at[total]))
        grid.notices.append(total_rows.NOTICE)
    furniture.drop(grid, np.flatnonzero(np.delete(doubtful, at[total])), ("result",))


def read(grid: Grid, reading: Reading, whole: str, pool: bool) -> list[TableRound]:
    results, before = grid.column("result"), len(grid)
    if len(results.values) > 1000:
        message = (
            f"It has over 1,000 different results. Name the column with {column_option('result')}."
        )
        raise InputError(Problem(grid.name, message, key=grid.header[grid.roles["result"]]))
    meanings = _meanings(reading.results, results.values, grid.name)
    if len(grid):
        _drop_furniture(grid, meanings, results)
    if not len(grid):
        return []
    results = results if len(grid) == before else grid.column("result")

    def meaning(word: str) -> int:
        if _key(word) not in meanings:
            raise ValueError(
                "This result is not a word we know, and none is assumed. Mend it, or list it "
                f"under `results:` as positive, negative or excluded "
                f"(--result {quote(word + '=positive')})."
            )
        return meanings[_key(word)]

    parsed = grid.parse("result", results, meaning, once=True)
    kinds = np.array([BLANK if kind is None else kind for kind in parsed])[results.codes]
    sorting = tallies.sort(grid, reading, whole, pool)
    counted = people.once_each(grid, reading, sorting, kinds)

    def per(unit: Array, chosen: Array, size: int) -> list[int]:
        return list(np.bincount(unit[chosen], minlength=size).tolist())

    tested = per(sorting.tally_of, counted, len(sorting.tallies))
    positives = per(sorting.tally_of, counted & (kinds == POSITIVE), len(sorting.tallies))
    for tally, n, x in zip(sorting.tallies, tested, positives, strict=True):
        tally.tested, tally.positives = n, x
    repeated = (kinds <= POSITIVE) & ~counted
    for reason, chosen in (
        ("inconclusive or invalid result", kinds == EXCLUDED),
        ("blank result", kinds == BLANK),
        (f"retest (each person counts once, {RULES[reading.retests]})", repeated),
    ):
        left_out = per(sorting.round_of, chosen, len(sorting.rounds))
        for found, count in zip(sorting.rounds, left_out, strict=True):
            found.left_out[reason] = count
    return sorting.rounds
