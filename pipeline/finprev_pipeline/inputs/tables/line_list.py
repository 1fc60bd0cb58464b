"""Tables with a row for each test."""

import re
from functools import partial

import numpy as np

from finprev_pipeline.inputs import numbers
from finprev_pipeline.inputs.parameters.settings import Reading, Settings
from finprev_pipeline.inputs.problems import column_option, quote
from finprev_pipeline.inputs.tables import (
    drawn,
    furniture,
    outcomes,
    people,
    pooled,
    privacy,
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
    UNKNOWN,
)
from finprev_pipeline.inputs.tables.people import Tests

_SUMS = ("positives", "negatives", "tested", "count")
_ROWS_COMPARED = 20
RULES = {
    "first": "by the first valid result",
    "last": "by the last valid result",
    "any-positive": "as positive if any valid result was",
}


def _starts_with_labels(grid: Grid) -> bool:
    """Survey tools put a row of labels below the headings: words, where the rest have digits."""
    first = grid.row(0)
    result = first[grid.roles["result"]]
    numbered = [
        at
        for at, cells in enumerate(grid.cells)
        if all(re.search(r"\d", cell) for cell in cells[1:_ROWS_COMPARED])
    ]
    wordy = numbered and all(re.fullmatch(r"\D+", first[at]) for at in numbered)
    return bool(wordy) and ("result" in result.lower() or not privacy.is_a_result(result))


def _drop_furniture(grid: Grid, results: Column, kinds: Array) -> None:
    """Leave out totals and notes. Only the last row, or one with no known result, can be one."""
    no_result = (kinds >= BLANK)[results.codes]
    doubtful = no_result.copy()
    doubtful[-1] = True
    rows = np.flatnonzero(doubtful)
    is_total = np.zeros(len(rows), dtype=bool)
    filled_cells = np.zeros(len(rows), dtype=int)
    naming = {0, *grid.roles.values()}  # a surname or an assay can be called Sum or Total too
    for position, cells in enumerate(grid.cells):
        column = Column.of(cells[rows])
        words = [value.strip() for value in column.values]
        filled_cells += np.array([bool(word) for word in words])[column.codes]
        if position in naming:
            says_total = [total_rows.says_total(word) or word.lower() in _SUMS for word in words]
            is_total |= np.array(says_total)[column.codes]
    last_result = results.values[results.codes[-1]]
    if not no_result[-1] and re.search(r"[^\W\d]", last_result):
        is_total[-1] = False  # a total can be 0 or 1, but not a word such as "positive"
    blank = np.array([not word for word in results.values])[results.codes[rows]]
    doubtful[rows[blank & (filled_cells > 1)]] = False  # someone whose result is not in yet
    doubtful[-1] &= no_result[-1]  # a known result is no note, however long
    if is_total.any():
        grid.drop(list(rows[is_total]))
        grid.remarks.notices.append(total_rows.NOTICE)
    furniture.drop(grid, np.flatnonzero(np.delete(doubtful, rows[is_total])), ("result",))


def rows_of(grid: Grid, reading: Settings, default_id: str, one_round: bool) -> Tests | None:
    """A file's rows sorted into rounds and groups, with those that count; None if it has none."""
    if len(grid) > 1:
        [first_kind] = outcomes.kinds_of([grid.row(0)[grid.roles["result"]]], reading, grid.name)
        if first_kind == UNKNOWN and _starts_with_labels(grid):
            grid.drop([0])
            grid.remarks.notices.append("Rows left out as a second header: 1.")
    results = grid.column("result")
    rows_before = len(grid)
    if rows_before:
        _drop_furniture(grid, results, outcomes.kinds_of(results.values, reading, grid.name))
    if not len(grid):
        return None
    if len(grid) != rows_before:
        results = grid.column("result")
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
    sorting = tallies.sort(grid, reading, default_id, one_round)
    kinds = meanings[results.codes]
    valid = kinds <= POSITIVE
    fingerprints = people.fingerprints_of(grid)
    if fingerprints is not None and not grid.of_pools:
        message = "The id is missing. Fill it in, so that retests can be found."
        grid.faults(np.flatnonzero(valid & (fingerprints == hash(""))), "id", message)
    elif not ({"id", "count"} & set(grid.roles) or "id" in reading.columns or grid.of_pools):
        grid.remarks.notices.append(
            "There is no id column, so each row counts as a different person. To count "
            f"retests once, name the column with {column_option('id')}."
        )
    grid.check()
    return Tests(sorting, kinds, valid, fingerprints)


def _people(grid: Grid, reading: Reading) -> Array | None:
    """How many people each row stands for; None if each stands for one."""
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


def _people_in(unit_of: Array, units: int, chosen: Array, weights: Array | None) -> list[int]:
    """The people on the `chosen` rows of each unit, which is a tally or a round."""
    sums = np.bincount(unit_of[chosen], None if weights is None else weights[chosen], units)
    return list(sums.astype(np.int64).tolist())


def _count_results(tests: Tests, weights: Array | None, reading: Reading) -> None:
    sorting = tests.sorting

    def by_tally(chosen: Array) -> list[int]:
        return _people_in(sorting.tally_of, len(sorting.tallies), chosen, weights)

    positives = by_tally(tests.counted & (tests.kinds == POSITIVE))
    negatives = by_tally(tests.counted & (tests.kinds == NEGATIVE))
    stated_tested = by_tally(tests.kinds == TESTED)
    for index, tally in enumerate(sorting.tallies):
        tally.positives = positives[index]
        if reading.results.tested:
            tally.tested = stated_tested[index]
        else:
            tally.tested = positives[index] + negatives[index]


def _count_invited(sorting: tallies.Sorting) -> None:
    """A sheet from `finprev draw`, known by its columns, lists everyone who was invited."""
    grid = sorting.grid
    if not drawn.is_sheet(grid) or "population" not in grid.roles:
        return
    ids = grid.column("id")
    tally_and_id = np.unique(sorting.tally_of * len(ids.values) + ids.codes)
    invited = np.bincount(tally_and_id // len(ids.values)).tolist()
    for tally, count in zip(sorting.tallies, invited, strict=True):
        tally.invited = count


def _account_for_rows(tests: Tests, weights: Array | None, reading: Reading) -> None:
    """Record in each round how many were left out, and why."""
    sorting = tests.sorting
    kinds = tests.kinds

    def by_round(chosen: Array) -> list[int]:
        return _people_in(sorting.round_of, len(sorting.rounds), chosen, weights)

    if weights is not None:  # the account is then of people
        for round, count in zip(sorting.rounds, by_round(kinds != TESTED), strict=True):
            round.rows = max(count, sum(tally.tested for tally in round.tallies.values()))
    if sorting.grid.of_pools:
        retest = "retest of someone in a pool"
    else:
        retest = f"retest (each person counts once, {RULES[reading.retests]})"
    for reason, chosen in (
        ("inconclusive or invalid result", kinds == EXCLUDED),
        ("refusal to be tested", kinds == REFUSED),
        ("blank result", kinds == BLANK),
        (retest, (kinds <= POSITIVE) & ~tests.counted),
    ):
        for round, count in zip(sorting.rounds, by_round(chosen), strict=True):
            round.left_out[reason] = count
    for round in sorting.rounds:
        if round.left_out[retest] and not sorting.grid.of_pools:
            round.remarks.steps.append(
                f"Someone tested more than once counts once, {RULES[reading.retests]}."
            )


def add_up(tests: Tests, reading: Reading) -> None:
    """Fill in the tallies. Those of pools have their counts already."""
    weights = _people(tests.sorting.grid, reading)
    if not tests.sorting.grid.of_pools:
        _count_results(tests, weights, reading)
    _count_invited(tests.sorting)
    people.note_who_counted(tests)
    _account_for_rows(tests, weights, reading)
