"""Tables with a row for each test."""

import re
from functools import partial

import numpy as np

from finprev_pipeline.inputs import numbers
from finprev_pipeline.inputs.parameters.settings import Reading, Settings
from finprev_pipeline.inputs.problems import column_option, quote
from finprev_pipeline.inputs.tables import (
    furniture,
    outcomes,
    people,
    pooled,
    pooled_rows,
    tallies,
    total_rows,
    unread,
)
from finprev_pipeline.inputs.tables.grid import Array, Column, Grid
from finprev_pipeline.inputs.tables.outcomes import (
    BLANK,
    EXCLUDED,
    NEGATIVE,
    POSITIVE,
    REFUSED,
    TESTED,
)
from finprev_pipeline.inputs.tables.people import Tests

_SUMS = ("positives", "negatives", "tested", "count")
RULES = {
    "first": "by the first valid result",
    "last": "by the last valid result",
    "any-positive": "as positive if any valid result was",
}


def _drop_furniture(grid: Grid, results: Column, kinds: Array) -> None:
    """Only a row with no known result, or the last, can be a total or other furniture."""
    unsure = kinds >= BLANK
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
    total[-1] &= unsure[results.codes[-1]] or not re.search(
        r"[^\W\d]", results.values[results.codes[-1]]
    )
    blank = np.array([not word for word in results.values])[results.codes[at]]
    doubtful[at[blank & (filled > 1)]] = False  # someone whose result is not in yet
    if total.any():
        grid.drop(list(at[total]))
        grid.remarks.notices.append(total_rows.NOTICE)
    furniture.drop(grid, np.flatnonzero(np.delete(doubtful, at[total])), ("result",))


def rows_of(grid: Grid, reading: Settings, whole: str, pool: bool) -> Tests | None:
    results, before = grid.column("result"), len(grid)
    if before:
        _drop_furniture(grid, results, outcomes.kinds_of(results.values, reading, grid.name))
    if not len(grid):
        return None
    results = results if len(grid) == before else grid.column("result")
    meanings = outcomes.kinds_of(results.values, reading, grid.name)
    outcomes.check(grid, results, meanings, reading)
    if reading.cutoff:
        grid.remarks.steps.append(f"A result of {reading.cutoff} counts as positive.")
    if not {"id", "count", *pooled.ROLES} & set(grid.roles) and "count" not in reading.columns:
        unread.find_count(grid, reading)
    if "count" in grid.roles and "id" in grid.roles:
        grid.refuse(
            grid.roles["id"],
            "A row cannot both have an id and stand for several people. Set "
            f"{column_option('id', '')}.",
        )
    sorting, kinds = tallies.sort(grid, reading, whole, pool), meanings[results.codes]
    grid.check()
    unread.question(sorting, reading)
    if grid.of_pools:
        return Tests(sorting, kinds, pooled_rows.add_rows(sorting, kinds, reading))
    return Tests(sorting, kinds, people.once_each(grid, reading, sorting, kinds))


def _people(grid: Grid, reading: Reading) -> Array | None:
    """How many each row stands for, if not one."""
    if "count" not in grid.roles:
        return None
    column = grid.column("count")
    parse = partial(numbers.count, decimal=tallies.decimal_mark(grid, reading))
    values = grid.parse("count", column, parse)
    grid.check()
    grid.remarks.steps.append(
        f"Each row stands for the number under {quote(grid.heading(grid.roles['count']))}."
    )
    return np.asarray(np.array(values)[column.codes])


def add_up(tests: Tests, reading: Reading) -> None:
    sorting, kinds, counted = tests.sorting, tests.kinds, tests.counted
    weights = _people(sorting.grid, reading)

    def per(unit: Array, chosen: Array, size: int) -> list[int]:
        found = np.bincount(unit[chosen], None if weights is None else weights[chosen], size)
        return list(found.astype(np.int64).tolist())

    positive, negative, stated = (
        per(sorting.tally_of, chosen, len(sorting.tallies))
        for chosen in (
            counted & (kinds == POSITIVE),
            counted & (kinds == NEGATIVE),
            kinds == TESTED,
        )
    )
    for tally, x, rest, n in zip(sorting.tallies, positive, negative, stated, strict=True):
        if not sorting.grid.of_pools:
            tally.positives, tally.tested = x, n if reading.results.tested else x + rest
    if sorting.grid.find("seed") is not None and {"id", "population"} <= set(sorting.grid.roles):
        ids = sorting.grid.column("id")  # a sheet from `finprev draw` lists everyone invited
        drawn = np.unique(sorting.tally_of * len(ids.values) + ids.codes) // len(ids.values)
        for tally, invited in zip(sorting.tallies, np.bincount(drawn).tolist(), strict=True):
            tally.invited = invited
    if weights is not None:  # the account is then of people
        everyone = per(sorting.round_of, kinds != TESTED, len(sorting.rounds))
        for found, count in zip(sorting.rounds, everyone, strict=True):
            found.rows = max(count, sum(tally.tested for tally in found.tallies.values()))
    retest = f"retest (each person counts once, {RULES[reading.retests]})"
    retest = "retest of someone in a pool" if sorting.grid.of_pools else retest
    for reason, chosen in (
        ("inconclusive or invalid result", kinds == EXCLUDED),
        ("refusal to be tested", kinds == REFUSED),
        ("blank result", kinds == BLANK),
        (retest, (kinds <= POSITIVE) & ~counted),
    ):
        left_out = per(sorting.round_of, chosen, len(sorting.rounds))
        for found, count in zip(sorting.rounds, left_out, strict=True):
            found.left_out[reason] = count
            if count and reason == retest and not sorting.grid.of_pools:
                found.remarks.steps.append(
                    f"Someone tested more than once counts once, {RULES[reading.retests]}."
                )
