"""One round's pools in several files. They are added up unless they may repeat each other."""

from collections.abc import Sequence

import numpy as np

from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import InputError, Problem, option
from finprev_pipeline.inputs.tables import people
from finprev_pipeline.inputs.tables.overlaps import DISTINCT
from finprev_pipeline.inputs.tables.people import Tests
from finprev_pipeline.inputs.tables.pooled import NO_POOL
from finprev_pipeline.inputs.tables.table import Tally

_RETESTS = "Retests of a pool's members are not used, so leave their file out"
_REPEATS = {
    "id": "This person is also in {}, in the same round, and can be in one pool only. "
    f"{_RETESTS}. If each group numbers its own members, set {option('ids', 'per-group')}.",
    "pool": "This pool's id is also in {}, in the same round. Keep each pool in one file or, if "
    f"each file numbers its own pools, set {DISTINCT}.",
}


def refuse_repeats(files: Sequence[Tests], reading: Reading) -> None:
    """A person, or a pool, that a file of pools shares with another file."""
    of_pools = np.array([tests.sorting.grid.of_pools for tests in files], bool)
    who = ["round", "id"] + ["group"] * (reading.ids == "per-group")
    for role in ("id",) if reading.distinct else _REPEATS:
        if not of_pools.any() or (found := people.in_shared_rounds(files, role)).empty:
            return
        found = found[~found.id.str.casefold().isin(NO_POOL if role == "pool" else {""})]
        first = found.groupby(who).file.transform("first")
        again = found[(found.file != first) & (of_pools[found.file] | of_pools[first])]
        for at, file, row in zip(again.index, again.file, again.row, strict=True):
            other = files[first[at]].sorting.grid.name
            files[file].sorting.grid.refuse(None, _REPEATS[role].format(other), int(row))


def joined(own: Tally, other: Tally, round: str, reading: Reading) -> list[tuple[int, int, int]]:
    """The pools of two files' parts of a group. Single tests beside pools may be their retests."""
    if not (own.pools or other.pools):
        return []
    if any(part.tested and not part.pools for part in (own, other)) and not reading.distinct:
        message = (
            f"One of it and {own.file} has pools, and the other single tests. {_RETESTS}. If they "
            f"are of other people, set {DISTINCT}."
        )
        raise InputError(Problem(other.file, message, other.line, "round", round))
    return [
        row for part in (own, other) for row in part.pools or [(1, part.tested, part.positives)]
    ]
