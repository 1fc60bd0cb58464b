"""Counting each person once in a round. Ids serve for this and to compare rounds, and no more."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from finprev_pipeline.inputs import dates
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import column_option, option, quote, where_option
from finprev_pipeline.inputs.tables import tallies, unread
from finprev_pipeline.inputs.tables.findings import STRONG, Finding
from finprev_pipeline.inputs.tables.grid import Array, Column, Grid
from finprev_pipeline.inputs.tables.profile import Profile
from finprev_pipeline.inputs.tables.table import Fingerprints
from finprev_pipeline.inputs.text import fold

_MOST_OCCASIONS = 50
"""A column with more values than this names samples or plates, and not tests or visits."""


@dataclass(eq=False)
class Tests:
    """A line list's rows: the kind of each result, and whether it counts."""

    sorting: tallies.Sorting
    kinds: Array
    counted: Array
    fingerprints: Fingerprints | None


def fingerprints_of(grid: Grid, role: str = "id") -> Fingerprints | None:
    """A hash of each row's id, whatever its case."""
    if role not in grid.roles:
        return None
    ids = grid.cells[grid.roles[role]]
    return np.fromiter(map(hash, map(str.lower, map(str.strip, ids))), np.int64, len(ids))


def _described(tests: Tests, rows: Array, role: str) -> pd.DataFrame:
    sorting = tests.sorting
    rounds = np.array([round.id for round in sorting.rounds], object)
    groups = np.array([tally.group.casefold() for tally in sorting.tallies], object)
    grid = sorting.grid
    stamps = Column.of(
        grid.cells[grid.roles["date"]][rows] if "date" in grid.roles else [""] * len(rows)
    )
    return pd.DataFrame(
        {
            "row": rows,
            "round": rounds[sorting.round_of[rows]],
            "group": groups[sorting.tally_of[rows]],
            "id": pd.Series(map(str.strip, grid.cells[grid.roles[role]][rows]), dtype=object),
            "kind": tests.kinds[rows],
            "day": sorting.days[rows],
            "time": np.array([dates.seconds(text.strip()) for text in stamps.values])[stamps.codes],
        }
    )


def recurring(files: Sequence[Tests], reading: Reading, role: str = "id") -> pd.DataFrame:
    """The counted rows, of all files, whose id may recur in its round. `person` numbers the ids."""
    keys = {}
    for file, tests in enumerate(files):
        hashes = tests.fingerprints if role == "id" else fingerprints_of(tests.sorting.grid, role)
        if hashes is not None:
            rounds = np.array([hash(round.id) for round in tests.sorting.rounds])
            keys[file] = (hashes + 2 * rounds[tests.sorting.round_of])[tests.counted]
    if not keys:
        return pd.DataFrame(columns=["file", "id", "person"])
    # Sorted hashes find the few candidates quickly. Their ids are then compared in full.
    ordered = np.sort(np.concatenate(list(keys.values())))
    repeats = ordered[1:][ordered[1:] == ordered[:-1]]
    parts = []
    for file, own_keys in keys.items():
        rows = np.flatnonzero(files[file].counted)[pd.Index(own_keys).isin(repeats)]
        parts.append(_described(files[file], rows, role).assign(file=file))
    again = pd.concat(parts, ignore_index=True)
    who = ["round", "id", "group"] if reading.ids == "per-group" else ["round", "id"]
    return again.assign(person=again.groupby(who, sort=False).ngroup())


def other_occasions(
    tests: Tests, again: pd.DataFrame, columns: Sequence[Profile], reading: Reading
) -> Iterator[Finding]:
    """Ids that recur once for each value of a column are other tests or visits, not retests."""
    again = again[again.person.duplicated(keep=False)]
    retested = again.person.nunique()
    everyone = tests.counted.sum() - len(again) + retested
    if "retests" in reading.model_fields_set or retested < max(3, everyone / 5):
        return

    def share_that_differ(values: Array) -> float:
        return float((pd.Series(values).groupby(again.person.to_numpy()).nunique() > 1).mean())

    on_other_days = share_that_differ(again.day.to_numpy()) > 0.5
    for column in columns:
        codes = column.cells.codes[again.row]
        few = len(pd.unique(codes)) <= min(_MOST_OCCASIONS, len(again) / 3)
        telling = not on_other_days or unread.OCCASION.search(fold(column.heading))
        if few and telling and share_that_differ(codes) > 0.8:
            evidence = (
                f"Ids recur once for each value of {quote(column.heading)}, so all but one would "
                "be dropped as retests."
            )
            remedy = (
                f"If it names visits, set {column_option('round', column.heading)}; if tests, keep "
                f"one with {where_option(column.heading)}; if retests, set "
                f"{option('retests', 'first')}."
            )
            yield Finding(STRONG, evidence, remedy, (column.at,))


def _refuse_two_groups(grids: Sequence[Grid], again: pd.DataFrame) -> None:
    first = again.groupby("person")[["group", "file", "row"]].transform("first")
    for at in again.index[again.group != first.group][:1]:
        other = grids[first.file[at]]
        message = (
            f"The id on this row is in another group on line {other.lines[first.row[at]]} of "
            f"{other.name}. Mend one or, if each group numbers its own members, set "
            f"{option('ids', 'per-group')}. Tests of the same people are not groups: keep one "
            "with `where`."
        )
        grids[again.file[at]].refuse(None, message, int(again.row[at]))


def row_hashes(tests: Tests, content: bytes, reading: Reading) -> dict[str, Array]:
    """By round, who was tested on which day. Rows with no ids repeat only in an exact copy."""
    sorting = tests.sorting
    if tests.fingerprints is None:
        return {round.id: np.array([hash(content)]) for round in sorting.rounds}
    if "retests" in reading.model_fields_set or sorting.grid.of_pools:
        return {}  # ids that recur are then retests, or an error
    groups = np.array([hash(tally.group.casefold()) for tally in sorting.tallies])
    hashes = pd.Series(tests.fingerprints + sorting.days + groups[sorting.tally_of])[tests.counted]
    by_round = hashes.groupby(sorting.round_of[tests.counted]).unique()
    return {sorting.rounds[at].id: rows for at, rows in zip(by_round.index, by_round, strict=True)}


def once_each(files: Sequence[Tests], again: pd.DataFrame, reading: Reading) -> None:
    """Of the `recurring` rows, leave counted only the one that `retests` picks for each person."""
    if again.empty:
        return
    _refuse_two_groups([tests.sorting.grid for tests in files], again)
    keys = ["kind"] if reading.retests == "any-positive" else ["day", "time", "file", "row"]
    best_first = again.sort_values(keys, ascending=reading.retests == "first", kind="stable")
    dropped = best_first[best_first.person.duplicated()]
    for file, tests in enumerate(files):
        tests.counted[dropped.row[dropped.file == file]] = False
        ids = set(again.id[again.file == file])
        if len(set(map(str.lower, ids))) < len(ids):
            notice = "Some ids differ only in case, and were counted as different people."
            tests.sorting.grid.remarks.notices.append(notice)


def note_who_counted(tests: Tests) -> None:
    """Give each tally the fingerprints of its people. With no pool column, ids are of the pools."""
    sorting = tests.sorting
    if tests.fingerprints is None or (sorting.grid.of_pools and "pool" not in sorting.grid.roles):
        return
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
