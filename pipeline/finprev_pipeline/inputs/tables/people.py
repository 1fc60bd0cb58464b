"""Counting each person once in a round. Ids serve for this and to compare rounds, and no more."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import pandas as pd

from finprev_pipeline.inputs import dates
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import column_option, option
from finprev_pipeline.inputs.tables import tallies, unread
from finprev_pipeline.inputs.tables.grid import Array, Column, Grid
from finprev_pipeline.inputs.tables.outcomes import POSITIVE
from finprev_pipeline.inputs.tables.table import Fingerprints


def fingerprints_of(grid: Grid) -> Fingerprints | None:
    """A hash of each row's id, whatever its case; None if the rows do not name people."""
    if "id" not in grid.roles:
        return None
    if grid.of_pools and "pool" not in grid.roles:  # the ids are those of the pools
        return None
    ids = grid.cells[grid.roles["id"]]
    return np.fromiter(map(hash, map(str.lower, map(str.strip, ids))), np.int64, len(ids))


def _repeated(keys: Array) -> Array:
    """Whether each key occurs more than once. Sorting is faster than pandas' `duplicated`."""
    ordered = np.sort(keys)
    repeats = ordered[1:][ordered[1:] == ordered[:-1]]
    return pd.Series(keys).isin(repeats).to_numpy()


def _retested(
    grid: Grid,
    reading: Reading,
    sorting: tallies.Sorting,
    valid: Array,
    fingerprints: Fingerprints | None,
) -> tuple[Array, Array]:
    """The valid rows that may share a person within a round, and a number for each such person."""
    if fingerprints is None:
        if "id" not in reading.columns and "count" not in grid.roles:
            grid.remarks.notices.append(
                "There is no id column, so each row counts as a different person. To count "
                f"retests once, name the column with {column_option('id')}."
            )
        return valid[:0], valid[:0]
    ids = grid.cells[grid.roles["id"]]
    unit = sorting.tally_of if reading.ids == "per-group" else sorting.round_of
    # Hashes find the few candidates quickly. Their ids are then compared in full.
    hashes = fingerprints[valid]
    grid.faults(
        valid[hashes == hash("")],
        "id",
        "The id is missing. Fill it in, so that retests can be found.",
    )
    at = valid[_repeated(hashes ^ unit[valid])]
    people = Column.of(list(map(str.strip, ids[at])))
    if len(set(map(str.lower, people.values))) < len(people.values):
        grid.remarks.notices.append(
            "Some ids differ only in case, and were counted as different people."
        )
    return at, pd.factorize(unit[at] * len(people.values) + people.codes)[0]


def _times(grid: Grid, rows: Array) -> Array:
    if "date" not in grid.roles:
        return np.zeros(len(rows))
    stamps = Column.of(grid.cells[grid.roles["date"]][rows])
    return np.asarray(np.array([dates.seconds(s.strip()) for s in stamps.values])[stamps.codes])


def _best(
    person: Array, kinds: Array, days: Array, times: Array, reading: Reading
) -> tuple[Array, Array]:
    """Each person, and the position of the result that counts for them."""
    keys = (kinds,) if reading.retests == "any-positive" else (np.arange(len(days)), times, days)
    best_first = np.lexsort(keys)[:: 1 if reading.retests == "first" else -1]
    people, first = np.unique(person[best_first], return_index=True)
    return people, best_first[first]


@dataclass
class Tests:
    """A line list's rows: the kind of each result, and whether it counts."""

    sorting: tallies.Sorting
    kinds: Array
    counted: Array
    fingerprints: Fingerprints | None


def once_each(
    grid: Grid,
    reading: Reading,
    sorting: tallies.Sorting,
    kinds: Array,
    fingerprints: Fingerprints | None,
) -> Array:
    """Whether each row counts: one valid result for each person in each round."""
    counted = kinds <= POSITIVE
    at, person = _retested(grid, reading, sorting, np.flatnonzero(counted), fingerprints)
    grid.check()
    if len(at):
        everyone = int(counted.sum()) - len(at) + int(person.max()) + 1
        unread.recurring(sorting, at, person, everyone, reading)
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
    at = at[mixed]
    person = person[mixed]
    people, best = _best(person, kinds[at], sorting.days[at], _times(grid, at), reading)
    chosen[people] = at[best]
    counted[chosen] = True
    return np.asarray(counted)


def note_who_counted(tests: Tests) -> None:
    """Give each tally the fingerprints of its people."""
    if tests.fingerprints is None:
        return
    sorting = tests.sorting
    tally_of = sorting.tally_of[tests.counted]
    narrow = tally_of.astype(np.min_scalar_type(len(sorting.tallies)))  # for NumPy's radix sort
    by_tally = tests.fingerprints[tests.counted][np.argsort(narrow, kind="stable")]
    ends = np.cumsum(np.bincount(tally_of, minlength=len(sorting.tallies)))
    for tally, people in zip(sorting.tallies, np.split(by_tally, ends[:-1]), strict=True):
        people.sort()
        # Ids that differ only in case share a hash, and must not pass for an overlap.
        is_new = np.ones(len(people), dtype=bool)
        is_new[1:] = people[1:] != people[:-1]
        tally.people = people[is_new]


def _counted(tests: Tests, file: int, rounds: set[str], role: str) -> pd.DataFrame:
    sorting = tests.sorting
    grid = tests.sorting.grid
    shared = np.array([round.id in rounds for round in sorting.rounds])
    rows = np.flatnonzero(tests.counted & shared[sorting.round_of])
    ids = grid.cells[grid.roles[role]][rows] if role in grid.roles else None
    return pd.DataFrame(
        {
            "file": file,
            "row": rows,
            "round": np.array([round.id for round in sorting.rounds], object)[
                sorting.round_of[rows]
            ],
            "group": np.array([t.group.casefold() for t in sorting.tallies], object)[
                sorting.tally_of[rows]
            ],
            "id": [f"{file} {row}" for row in rows] if ids is None else list(map(str.strip, ids)),
            "kind": tests.kinds[rows],
            "day": sorting.days[rows],
            "time": _times(grid, rows),
        }
    )


def in_shared_rounds(files: Sequence[Tests], role: str = "id") -> pd.DataFrame:
    """The counted rows of rounds that several files hold. `id` is the cell that has `role`."""
    seen = Counter(round.id for tests in files for round in tests.sorting.rounds)
    shared = {id for id, times in seen.items() if times > 1}
    if not shared:
        return pd.DataFrame()
    return pd.concat(
        [_counted(t, at, shared, role) for at, t in enumerate(files)], ignore_index=True
    )


def identifying_columns(reading: Reading) -> list[str]:
    """The columns of `in_shared_rounds` that together identify a person."""
    return ["round", "id", "group"] if reading.ids == "per-group" else ["round", "id"]


def once_across(files: Sequence[Tests], reading: Reading) -> None:
    """Where files share a round, keep one result for each person in it."""
    rows = in_shared_rounds(files)
    if rows.empty:
        return
    who = identifying_columns(reading)
    again = rows[rows.duplicated(who, keep=False)].reset_index(drop=True)
    first = again.groupby(who).transform("first")

    def refuse(at: int, message: str) -> NoReturn:
        grid: Grid = files[again.file[at]].sorting.grid
        other = files[first.file[at]].sorting.grid.name
        grid.refuse(None, message.format(other), int(again.row[at]))

    if "group" not in who:
        moved = again.group != first.group
        if moved.any():
            refuse(
                int(moved.argmax()),
                "The id on this row is in another group in {}. Mend one or, if each group numbers "
                f"its own members, set {option('ids', 'per-group')}.",
            )
    same_day = again[(again.file != first.file) & (again.day == first.day)]
    pairs = Counter(zip(same_day.file, first.file[same_day.index], strict=True))
    for (file, other), count in pairs.items():
        fewer = min((rows.file == file).sum(), (rows.file == other).sum())
        if 2 * count > fewer and "retests" not in reading.model_fields_set:
            refuse(
                int(same_day.index[same_day.file == file][0]),
                "Most of its ids are also in {}, on no other day: it may be delivered twice, "
                "or hold another test. Name only one of them or, to count each person once, set "
                f"{option('retests', 'first')}.",
            )
    person = again.groupby(who).ngroup().to_numpy()
    _, best = _best(
        person, again.kind.to_numpy(), again.day.to_numpy(), again.time.to_numpy(), reading
    )
    for file, row in again.drop(index=best.tolist())[["file", "row"]].to_numpy():
        files[file].counted[row] = False
