"""One round's pools in several files. They are added up unless they may repeat each other."""

from collections.abc import Sequence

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
    """Stop if a file of pools shares a person, or a pool, with another file."""
    if not any(tests.sorting.grid.of_pools for tests in files):
        return
    for role in ("id",) if reading.distinct else ("id", "pool"):
        rows = people.recurring(files, reading, role)
        rows = rows[~rows.id.str.casefold().isin(NO_POOL if role == "pool" else {""})]
        first_file = rows.groupby("person").file.transform("first")
        for at in rows.index[rows.file != first_file]:
            grid, other = (files[file].sorting.grid for file in (rows.file[at], first_file[at]))
            if grid.of_pools or other.of_pools:
                grid.refuse(None, _REPEATS[role].format(other.name), int(rows.row[at]))


def joined(first: Tally, other: Tally, round: str, reading: Reading) -> list[tuple[int, int, int]]:
    """The pools of two files' parts of a group. Single tests beside pools may be their retests."""
    if not (first.pools or other.pools):
        return []
    if any(part.tested and not part.pools for part in (first, other)) and not reading.distinct:
        message = (
            f"One of it and {first.file} has pools, and the other single tests. {_RETESTS}. If "
            f"they are of other people, set {DISTINCT}."
        )
        raise InputError(Problem(other.file, message, other.line, "round", round))
    pools = []
    for part in (first, other):
        pools += part.pools or [(1, part.tested, part.positives)]  # single tests are pools of one
    return pools
