"""Counting each person once in a round. Ids serve for this, and go no further."""

import numpy as np
import pandas as pd

from finprev.inputs import dates
from finprev.inputs.parameters.settings import Reading
from finprev.inputs.problems import column_option, option
from finprev.inputs.tables import tallies
from finprev.inputs.tables.grid import Array, Column, Grid
from finprev.inputs.tables.outcomes import POSITIVE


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


def once_each(grid: Grid, reading: Reading, sorting: tallies.Sorting, kinds: Array) -> Array:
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
