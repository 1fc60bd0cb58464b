"""Tables with a row for each test. Ids serve to count each person once, and go no further."""

import re

import numpy as np
import pandas as pd

from finprev.inputs import dates
from finprev.inputs.parameters.settings import Reading, ResultWords
from finprev.inputs.problems import InputError, Problem, column_option, option, quote
from finprev.inputs.tables import furniture, tallies, total_rows
from finprev.inputs.tables.grid import Array, Column, Grid
from finprev.inputs.tables.table import TableRound
from finprev.inputs.text import fold, label

NEGATIVE, POSITIVE, EXCLUDED, BLANK = range(4)
WORDS = {
    POSITIVE: "positive, pos, p, detected, reactive, present, yes, y, true, 1, +, +ve, positiv, "
    "positif, positivo",
    NEGATIVE: "negative, neg, n, not detected, undetected, non-detected, none detected, "
    "non-reactive, not reactive, absent, no, false, 0, -ve, negativ, negatif, negativo",
    EXCLUDED: "inconclusive, indeterminate, equivocal, invalid, void, borderline, unclear, "
    "insufficient, rejected, failed, error, pending, cancelled, not tested, not done, no result, "
    "unknown, missing, NA, #N/A, NaN, null",
}
_SUMS = ("positives", "negatives", "tested", "count")
RULES = {
    "first": "by the first valid result",
    "last": "by the last valid result",
    "any-positive": "as positive if any valid result was",
}


def _key(word: str) -> str:
    """Like `fold`, but signs and decimal points matter in a result."""
    word = re.sub(r"^([01])[.,]0+$", r"\1", label(word).replace("\u2212", "-"))
    word = re.sub(r"(?<=[^\W\d])[-_/. ]+(?=[^\W\d]|$)(?<!-$)", "", word) if len(word) < 99 else word
    return "".join(fold(character) or character for character in word if character != " ")


def _meanings(own: ResultWords, seen: list[str], file: str) -> dict[str, int]:
    meanings = {_key(w): kind for kind, words in WORDS.items() for w in words.split(", ")}
    if "+" in map(label, seen):  # without its partner, a dash may mean "no result"
        meanings["-"] = NEGATIVE
    chosen: dict[str, int] = {}
    for kind, words in (POSITIVE, own.positive), (NEGATIVE, own.negative), (EXCLUDED, own.excluded):
        for word in words:
            if chosen.setdefault(_key(word), kind) != kind:
                message = "This word is given two meanings. Keep one."
                raise InputError(Problem(file, message, key="results", value=word))
    return {"": BLANK} | meanings | chosen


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


def _retested(
    grid: Grid, reading: Reading, sorting: tallies.Sorting, valid: Array
) -> tuple[Array, Array]:
    """The valid rows that may share a person within a round, and a number for each such person."""
    if "id" not in grid.roles:
        if "id" not in reading.columns:
            grid.notices.append(
                "There is no id column, so each row counts as a different person. To count "
                f"retests once, name the column with {column_option('id')}."
            )
        return valid[:0], valid[:0]
    ids = grid.cells[grid.roles["id"]]
    unit = sorting.tally_of if reading.ids == "per-group" else sorting.round_of
    # Hashes find the few candidates quickly. Their ids are then compared in full.
    hashes = np.fromiter(map(hash, map(str.lower, map(str.strip, ids))), np.int64, len(ids))[valid]
    for row in valid[hashes == hash("")][:10]:
        grid.fault(row, "id", "The id is missing. Fill it in, so that retests can be found.")
    at = valid[pd.Series(hashes ^ unit[valid]).duplicated(keep=False).to_numpy()]
    people = Column.of(list(map(str.strip, ids[at])))
    if len(set(map(str.lower, people.values))) < len(people.values):
        grid.notices.append("Some ids differ only in case, and were counted as different people.")
    return at, pd.factorize(unit[at] * len(people.values) + people.codes)[0]


def _once_each(grid: Grid, reading: Reading, sorting: tallies.Sorting, kinds: Array) -> Array:
    """Whether each row counts: one valid result for each person in each round."""
    counted = kinds <= POSITIVE
    at, person = _retested(grid, reading, sorting, np.flatnonzero(counted))
    grid.check()
    chosen = at[np.unique(person, return_index=True)[1]]  # each person's first row
    moved = sorting.tally_of[at] != sorting.tally_of[chosen[person]]
    for row, earlier in zip(at[moved][:10], chosen[person][moved], strict=False):
        grid.fault(
            row,
            "group",
            f"The id on this row is in another group on line {grid.lines[earlier]}. Mend one or, "
            f"if each group numbers its own members, set {option('ids', 'per-group')}.",
        )
    grid.check()
    counted[at] = False

    mixed = np.isin(person, person[kinds[at] != kinds[chosen[person]]])  # else any row will do
    at, person = at[mixed], person[mixed]
    times = np.zeros(len(at))
    if "date" in grid.roles:
        stamps = Column.of(grid.cells[grid.roles["date"]][at])
        times = np.array([dates.seconds(stamp.strip()) for stamp in stamps.values])[stamps.codes]
    keys = (kinds[at],) if reading.retests == "any-positive" else (at, times, sorting.days[at])
    best_first = np.lexsort(keys)[:: 1 if reading.retests == "first" else -1]
    people, first = np.unique(person[best_first], return_index=True)
    chosen[people] = at[best_first[first]]
    counted[chosen] = True
    return np.asarray(counted)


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
    counted = _once_each(grid, reading, sorting, kinds)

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
