"""Line lists of pooled tests, with a row for each pool or for each person in a pool."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from finprev_pipeline.inputs.problems import column_option, option, quote
from finprev_pipeline.inputs.tables import people
from finprev_pipeline.inputs.tables.findings import DISTINCT, WEAK
from finprev_pipeline.inputs.tables.grid import Grid
from finprev_pipeline.inputs.tables.outcomes import BLANK, POSITIVE
from finprev_pipeline.inputs.tables.pooled import NO_POOL, NO_SIZE, in_no_pool
from finprev_pipeline.inputs.tables.tallies import OF_RETESTS, by

_IN_TWO_FILES = {
    "id": "This person is also in {}, in the same round, and can be in one pool only. "
    f"{OF_RETESTS}. If each group numbers its own members, set {option('ids', 'per-group')}.",
    "pool": "This pool's id is also in {}, in the same round. Keep each pool in one file or, if "
    f"each file numbers its own pools, set {DISTINCT}.",
}


def once_each(grid: Grid) -> None:
    """Leave each pool's one test on its first row, with its size."""
    rows = grid.rows.assign(alone=in_no_pool(grid), name=grid.column("pool").map(str, object))
    # Ids of pools and of people are compared only within a scope.
    rows["scope"] = rows["tally" if grid.reading.ids == "per-group" else "round"]
    rows["pool"] = np.where(rows.alone, -1 - rows.row, by(rows, "scope", "name").ngroup())
    _refuse_results_given_once(grid, rows)
    valid = rows[rows.kind <= POSITIVE]
    has_people = "fingerprint" in rows
    counted = _each_person_once(grid, valid) if has_people else valid
    pools = counted.groupby("pool").agg(
        row=("row", "first"),
        members=("row", "size"),
        stated=("pool_size", "max"),
        positive=("positives", "max"),
        groups=("tally", "nunique"),
        days=("day", "nunique"),
        results=("positives", "nunique"),
    )

    several_rows = pools.members > 1
    of_members = bool(several_rows.any()) and (has_people or _most(several_rows))
    has_sizes = "pool_size" in grid.roles or rows.pool_size.any()
    if not has_sizes and len(pools) > 1 and not several_rows.any():
        grid.refuse(NO_SIZE, "pool")
    pools["people"] = pools.stated if has_sizes and not of_members else pools.members
    _refuse_unclear_pools(grid, pools, rows.loc[pools.row], of_members)

    people.drop_retests(grid, valid.index.difference(counted.index))
    grid.rows[["tested", "positives"]] = 0
    grid.rows.loc[pools.row, "tested"] = 1
    grid.rows.loc[pools.row, ["positives", "pool_size"]] = pools[["positive", "people"]].to_numpy()
    grid.remarks.steps.append(f"Each row is {'a person in a pool' if of_members else 'a pool'}.")
    _remark_on_retests(grid, valid, people_recur=len(counted) < len(valid))


def _most(holds: "pd.Series[bool]") -> bool:
    return bool(holds.mean() > 0.5)


def _refuse_results_given_once(grid: Grid, rows: pd.DataFrame) -> None:
    """A result on one row of a pool, with the rest blank, would be read as a pool of one."""
    filled = rows.kind != BLANK
    in_pool = filled.groupby(rows.pool)
    given_once = filled & (in_pool.transform("sum") == 1) & ~in_pool.transform("all")
    message = (
        "This pool has a result on one row only. Give it on the row of everyone whose sample was "
        'in the pool, and type "not tested" for the others.'
    )
    grid.faults(rows.row[given_once], "pool", message)
    grid.check()


def _each_person_once(grid: Grid, rows: pd.DataFrame) -> pd.DataFrame:
    """Each person's row in their pool or, if they have none, as a pool of one."""
    rows = rows.assign(id=grid.column("id").codes[rows.row]).sort_values(["alone", "day", "row"])
    first = by(rows, "scope", "id")[["pool", "day"]].transform("first")
    message = (
        "This person is in another pool of the same round, and must count once. Use a shorter "
        "`period`, or keep one day with `where`."
    )
    grid.faults(rows.row[~rows.alone & (rows.pool != first.pool)], "pool", message)
    first_test: pd.DataFrame = rows[(rows.pool == first.pool) & (rows.day == first.day)]
    any_positive = by(first_test, "scope", "id").positives.transform("max")
    return first_test.assign(positives=any_positive).drop_duplicates(["scope", "id"])


def _refuse_unclear_pools(
    grid: Grid, pools: pd.DataFrame, firsts: pd.DataFrame, of_members: bool
) -> None:
    """An id may cover two pools, or a pool have two ids. `firsts` has each pool's first row."""

    def report(faulty: "pd.Series[bool]", message: str) -> None:
        role = "pool" if "pool" in grid.roles else "pool_size"
        grid.faults(pools.row[faulty.to_numpy()], role, message)

    own_ids = "If two pools share an id, give each its own."
    per_group = f"If each group numbers its own pools, set {option('ids', 'per-group')}."
    if "pool_result" in grid.roles:
        report(pools.results > 1, f"This pool has two results. {own_ids}")
    report(pools.groups > 1, f"This pool has people from two groups. Pool within each. {per_group}")
    report(pools.days > 1, f"This pool has rows on several days. {own_ids}")
    if not grid.reading.distinct:
        folded = firsts.assign(name=firsts.name.str.casefold())
        report(
            folded.duplicated(["scope", "name"]) & ~firsts.alone,
            "Another pool of this round has this id in other capitals. Spell them alike or, if "
            f"they are two pools, set {DISTINCT}.",
        )
    report(pools.people == 0, "This pool's size is missing. Fill it in.")
    if of_members:
        # A size in a column must be exact. The setting is the size planned, so one may be short.
        may_be_short = "id" in grid.roles or _most(pools.members == pools.stated)
        planned = "pool_size" not in grid.roles and may_be_short
        unlike = pools.members > pools.stated if planned else pools.members != pools.stated
        report(
            unlike & (pools.stated > 0),
            "This pool's size is not its number of people with a result. Mend it, or set "
            f"{column_option('pool_size', '')}. {own_ids}",
        )
    else:
        report(pools.members > 1, "This pool is listed twice. Keep one row for it.")
    grid.check()


def _remark_on_retests(grid: Grid, valid: pd.DataFrame, people_recur: bool) -> None:
    """Say which results were used, where the table also has retests of single people."""
    if "pool_result" in grid.roles:
        used = f"The pools' results, under {quote(grid.heading('result'))}, were used"
        grid.remarks.steps.append(f"{used}, and no retest of one person.")
        return
    results_differ = (valid.groupby("pool").positives.nunique() > 1).any()
    if results_differ or people_recur:
        grid.remarks.steps.append(
            "Some people were retested one by one. The pools' results were used, and a pool with "
            "any positive row counts as positive."
        )
    settled = "pool_result" in grid.reading.columns or grid.reading.retests == "any-positive"
    if results_differ and not people_recur and not settled:
        evidence = (
            "Results differ within some pools, so they seem to be retests. A positive pool whose "
            "retests were all negative then looks negative, and the accuracy should be that of "
            "both steps together."
        )
        remedy = (
            f"Name the pools' own results with {column_option('pool_result')} or, if there are "
            f"none, accept this with {option('retests', 'any-positive')}."
        )
        grid.doubt(WEAK, evidence, remedy)


def refuse_repeats(lists: Sequence[Grid]) -> None:
    """Stop if a list of pools shares a person, or a pool, with another file."""
    for role in ("id",) if lists[0].reading.distinct else ("id", "pool"):
        rows = people.recurring(lists, role)
        rows = rows[~rows.id.map(str.casefold).isin(NO_POOL if role == "pool" else {""})]
        first_file = rows.groupby("person").file.transform("first")
        for at in rows.index[rows.file != first_file]:
            grid, other = lists[rows.file[at]], lists[first_file[at]]
            if grid.of_pools or other.of_pools:
                grid.refuse(_IN_TWO_FILES[role].format(other.name), row=rows.row[at])
