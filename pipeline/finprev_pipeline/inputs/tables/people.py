"""Counting each person once in a round. Ids serve for this and to compare rounds, and no more."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from finprev_pipeline.inputs import dates
from finprev_pipeline.inputs.problems import column_option, option, quote, where_option
from finprev_pipeline.inputs.tables import unread
from finprev_pipeline.inputs.tables.findings import OPEN, STRONG
from finprev_pipeline.inputs.tables.grid import Array, Column, Grid
from finprev_pipeline.inputs.tables.outcomes import POSITIVE, RETEST
from finprev_pipeline.inputs.tables.profile import Profile
from finprev_pipeline.inputs.tables.tallies import by, unlike_first
from finprev_pipeline.inputs.text import fold

_MOST_OCCASIONS = 50
"""A column with more values than this names samples or plates, and not tests or visits."""


def fingerprints(grid: Grid, role: str) -> Array:
    """A hash of each row's id, whatever its case."""
    ids = grid.cells[grid.roles[role]]
    return np.fromiter(map(hash, map(str.lower, map(str.strip, ids))), np.int64, len(ids))


def _described(grid: Grid, rows: Array, role: str) -> pd.DataFrame:
    """Some of `grid.rows`, with the id, the time of day, and a group that other files share."""
    chosen = grid.rows.iloc[rows]
    stamps = grid.cells[grid.roles["date"]][rows] if "date" in grid.roles else [""] * len(rows)
    return chosen.assign(
        id=Column.of(grid.cells[grid.roles[role]][rows]).map(str.strip, object),
        time=Column.of(stamps).map(lambda text: dates.seconds(text.strip())),
        group=chosen.group.str.casefold(),
    )


def recurring(grids: Sequence[Grid], role: str = "id") -> pd.DataFrame:
    """The counted rows, of all files, whose id may recur in its round. `person` numbers the ids."""
    keys = {}
    for file, grid in enumerate(grids):
        if role in grid.roles:
            rows = grid.rows
            is_known = role == "id" and "fingerprint" in rows
            hashes = rows.fingerprint if is_known else fingerprints(grid, role)
            rounds = pd.util.hash_array(rows["round"].array).view(np.int64)
            keys[file] = pd.Series(hashes + rounds)[rows.kind <= POSITIVE]
    # Sorted hashes find the few candidates quickly. Their ids are then compared in full.
    ordered = np.sort(np.concatenate([np.empty(0, np.int64), *keys.values()]))
    repeats = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeats):
        return pd.DataFrame(columns=["file", "id", "person"])
    parts = [
        _described(grids[file], own.index[own.isin(repeats)].to_numpy(), role).assign(file=file)
        for file, own in keys.items()
    ]
    again = pd.concat(parts, ignore_index=True)
    who = ["round", "id", "group"] if grids[0].reading.ids == "per-group" else ["round", "id"]
    return again.assign(person=by(again, *who).ngroup())


def question_retests(grid: Grid, again: pd.DataFrame, columns: Sequence[Profile]) -> None:
    """Ids that recur once for each value of a column are other tests or visits, not retests."""
    again = again[again.person.duplicated(keep=False)]
    retested = again.person.nunique()
    everyone = (grid.rows.kind <= POSITIVE).sum() - len(again) + retested
    if "retests" in grid.reading.model_fields_set or retested < max(3, everyone / 5):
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
            grid.doubt(STRONG, evidence, remedy, column.at)


def question_conflicts(grids: Sequence[Grid], again: pd.DataFrame) -> None:
    """Where an id has both results, the count depends on a rule that the user should choose."""
    if again.empty or "retests" in grids[0].reading.model_fields_set:
        return
    conflicting = again[unlike_first(again, "kind", "person")]
    if conflicting.empty:
        return
    first = conflicting.iloc[0]
    evidence = (
        f"The id on line {first.line} has both a positive and a negative result in one round. "
        f"Ids like it: {conflicting.person.nunique():,}."
    )
    remedy = (
        f"If they are retests, say which counts: {option('retests', 'first')}, which is the "
        "default, `last` or `any-positive`. If they are different tests, keep one with `where`. "
        f"If different people share an id, set {column_option('id', '')}."
    )
    grids[first.file].doubt(OPEN, evidence, remedy)


def _refuse_two_groups(grids: Sequence[Grid], again: pd.DataFrame) -> None:
    first = again.groupby("person")[["group", "file", "line"]].transform("first")
    for at in again.index[again.group != first.group][:1]:
        message = (
            f"The id on this row is in another group on line {first.line[at]} of "
            f"{grids[first.file[at]].name}. Mend one or, if each group numbers its own members, "
            f"set {option('ids', 'per-group')}. Tests of the same people are not groups: keep one "
            "with `where`."
        )
        grids[again.file[at]].refuse(message, row=again.row[at])


def drop_retests(grid: Grid, rows: Iterable[int]) -> None:
    grid.rows.loc[list(rows), ["kind", "tested", "positives"]] = RETEST, 0, 0


def once_each(grids: Sequence[Grid], again: pd.DataFrame) -> None:
    """Of the `recurring` rows, leave counted only the one that `retests` picks for each person."""
    if again.empty:
        return
    _refuse_two_groups(grids, again)
    rule = grids[0].reading.retests
    keys = ["kind"] if rule == "any-positive" else ["day", "time", "file", "row"]
    best_first = again.sort_values(keys, ascending=rule == "first", kind="stable")
    dropped = best_first[best_first.person.duplicated()]
    for file, grid in enumerate(grids):
        drop_retests(grid, dropped.row[dropped.file == file])
        ids = set(again.id[again.file == file])
        if len(set(map(str.lower, ids))) < len(ids):
            notice = "Some ids differ only in case, and were counted as different people."
            grid.remarks.notices.append(notice)
