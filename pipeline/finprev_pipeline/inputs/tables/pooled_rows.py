"""Line lists of pooled tests, with a row for each pool or for each person in a pool."""

import numpy as np
import pandas as pd

from finprev_pipeline.inputs.parameters.settings import Settings
from finprev_pipeline.inputs.problems import column_option, option, quote
from finprev_pipeline.inputs.tables import tallies
from finprev_pipeline.inputs.tables.findings import WEAK, Finding
from finprev_pipeline.inputs.tables.grid import Array, Grid
from finprev_pipeline.inputs.tables.outcomes import BLANK, POSITIVE
from finprev_pipeline.inputs.tables.overlaps import DISTINCT
from finprev_pipeline.inputs.tables.pooled import NO_SIZE, add_pools, in_no_pool, stated_sizes

_POOL = ["scope", "pool"]
"""The columns that identify a pool."""
_PERSON = ["scope", "id"]
"""The columns that identify a person."""


def add_rows(sorting: tallies.Sorting, kinds: Array, settings: Settings) -> Array:
    """Fill in the tallies from a row for each pool or member. Returns whether each row counted."""
    grid = sorting.grid
    stated = stated_sizes(grid, settings)
    rows = _row_frame(sorting, kinds, stated, settings)
    _refuse_results_given_once(grid, rows)
    valid = rows[kinds <= POSITIVE]
    counted = _each_person_once(grid, valid) if _has_person_ids(grid) else valid
    pools = _pool_frame(counted)

    if stated is None:
        _refuse_unknown_sizes(grid, pools)
    rows_are_members = _rows_are_members(grid, pools)
    sizes = pools.members if rows_are_members or stated is None else pools.stated
    _report_unclear_ids(grid, pools, settings)
    _report(grid, pools[sizes == 0], "This pool's size is missing. Fill it in.")
    if rows_are_members:
        _report_sizes_unlike_members(grid, pools)
    else:
        _report(grid, pools[pools.members > 1], "This pool is listed twice. Keep one row for it.")
    grid.check()

    for tally, size, positive in zip(pools.tally, sizes, pools.positive, strict=True):
        add_pools(sorting.tallies[tally], int(size), 1, int(positive))
    unit = "a person in a pool" if rows_are_members else "a pool"
    grid.remarks.steps.append(f"Each row is {unit}.")
    _remark_on_retests(grid, valid, counted, settings)
    return np.isin(np.arange(len(grid)), counted.row)


def _row_frame(
    sorting: tallies.Sorting, kinds: Array, stated: Array | None, settings: Settings
) -> pd.DataFrame:
    """The table's rows. Ids of pools and of people are compared only within a `scope`."""
    grid = sorting.grid
    row = np.arange(len(grid))
    ids = grid.column("id")
    alone = in_no_pool(grid)
    pool_of_one = -1 - row  # a code that no other row has
    return pd.DataFrame(
        {
            "row": row,
            "scope": sorting.tally_of if settings.ids == "per-group" else sorting.round_of,
            "tally": sorting.tally_of,
            "pool": np.where(alone, pool_of_one, grid.column("pool").codes),
            "alone": alone,
            "id": np.array(ids.values, object)[ids.codes],
            "day": sorting.days,
            "stated": 0 if stated is None else stated,
            "positive": kinds == POSITIVE,
            "blank": kinds == BLANK,
        }
    )


def _refuse_results_given_once(grid: Grid, rows: pd.DataFrame) -> None:
    """A result on one row of a pool, with the rest blank, would be read as a pool of one."""
    members = rows[~rows.alone]
    blanks = members.groupby(_POOL).blank
    results_in_pool = blanks.transform("size") - blanks.transform("sum")
    given_once = (results_in_pool == 1) & blanks.transform("any")
    grid.faults(
        members.row[given_once & ~members.blank].tolist(),
        "pool",
        "This pool has a result on one row only. Give it on the row of everyone whose sample was "
        'in the pool, and type "not tested" for the others.',
    )
    grid.check()


def _each_person_once(grid: Grid, rows: pd.DataFrame) -> pd.DataFrame:
    """Each person's row in their pool or, if they have none, as a pool of one."""
    rows = rows.sort_values(["alone", "day", "row"])
    first = rows.groupby(_PERSON).transform("first")
    grid.faults(rows.row[rows.id == ""].tolist(), "id", "The id is missing. Fill it in.")
    grid.faults(
        sorted(rows.row[~rows.alone & (rows.pool != first.pool)]),
        "pool",
        "This person is in another pool of the same round, and must count once. Use a shorter "
        "`period`, or keep one day with `where`.",
    )
    first_test = rows[(rows.pool == first.pool) & (rows.day == first.day)]
    any_positive = first_test.groupby(_PERSON).positive.transform("max")
    return first_test.assign(positive=any_positive).drop_duplicates(_PERSON)


def _pool_frame(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each pool. `groups`, `days` and `results` count the different ones in it."""
    return rows.groupby(_POOL).agg(
        row=("row", "first"),
        tally=("tally", "first"),
        members=("row", "size"),
        stated=("stated", "max"),
        positive=("positive", "max"),
        alone=("alone", "first"),
        groups=("tally", "nunique"),
        days=("day", "nunique"),
        results=("positive", "nunique"),
    )


def _has_person_ids(grid: Grid) -> bool:
    """Beside a pool column, ids are of people. Without one, they are of the pools."""
    return "id" in grid.roles and "pool" in grid.roles


def _most(holds: "pd.Series[bool]") -> bool:
    return bool(holds.mean() > 0.5)


def _rows_are_members(grid: Grid, pools: pd.DataFrame) -> bool:
    """Whether each row is a person in a pool, and not a whole pool."""
    several_rows = pools.members > 1
    if "pool" not in grid.roles or not several_rows.any():
        return False
    return _has_person_ids(grid) or _most(several_rows)


def _refuse_unknown_sizes(grid: Grid, pools: pd.DataFrame) -> None:
    """With no size stated, only the rows of its members can show how large a pool is."""
    if len(pools) > 1 and not (pools.members > 1).any():
        grid.refuse(grid.roles.get("pool", grid.roles["result"]), NO_SIZE)


def _report(grid: Grid, faulty_pools: pd.DataFrame, message: str) -> None:
    role = "pool" if "pool" in grid.roles else "pool_size"
    grid.faults(sorted(faulty_pools.row), role, message)


def _report_unclear_ids(grid: Grid, pools: pd.DataFrame, settings: Settings) -> None:
    """Note each id that seems to cover two pools, and each pool that seems to have two ids."""
    if "pool_result" in grid.roles:
        message = "This pool has two results. If two pools share an id, give each its own."
        _report(grid, pools[pools.results > 1], message)

    message = (
        "This pool has people from two groups. Pool within each or, if each group numbers "
        f"its own pools, set {option('ids', 'per-group')}."
    )
    _report(grid, pools[pools.groups > 1], message)

    message = "This pool has rows on several days. Give each pool of a round its own id."
    _report(grid, pools[pools.days > 1], message)

    if not settings.distinct:
        ids = grid.column("pool")
        folded = np.array([id.casefold() for id in ids.values], object)
        named = pools.assign(name=folded[ids.codes[pools.row]]).reset_index()
        seen_before = named.duplicated(["scope", "name"]).to_numpy()
        message = (
            "Another pool of this round has this id in other capitals. Spell them alike or, if "
            f"they are two pools, set {DISTINCT}."
        )
        _report(grid, pools[seen_before & ~pools.alone], message)


def _report_sizes_unlike_members(grid: Grid, pools: pd.DataFrame) -> None:
    """A size in a column must be exact. The setting is the size planned, so a pool may be short."""
    from_setting = "pool_size" not in grid.roles
    planned = from_setting and (_has_person_ids(grid) or _most(pools.members == pools.stated))
    unlike = pools.members > pools.stated if planned else pools.members != pools.stated
    message = (
        "This pool's size is not its number of people with a result. Mend it, or set "
        f"{column_option('pool_size', '')}. If two pools share an id, give each its own."
    )
    _report(grid, pools[unlike & (pools.stated > 0)], message)


def _remark_on_retests(
    grid: Grid, valid: pd.DataFrame, counted: pd.DataFrame, settings: Settings
) -> None:
    """Say which results were used, where the table also has retests of single people."""
    if "pool_result" in grid.roles:
        grid.remarks.steps.append(
            f"The pools' results, under {quote(grid.heading(grid.roles['result']))}, were used, "
            "and no retest of one person."
        )
        return
    results_differ = (valid.groupby(_POOL).positive.nunique() > 1).any()
    people_recur = len(counted) < len(valid)
    if results_differ or people_recur:
        grid.remarks.steps.append(
            "Some people were retested one by one. The pools' results were used, and a pool with "
            "any positive row counts as positive."
        )
    if results_differ and not people_recur and "pool_result" not in settings.columns:
        evidence = (
            "Results differ within some pools, so they seem to be retests. A positive pool whose "
            "retests were all negative then looks negative, and the accuracy should be that of "
            "both steps together."
        )
        remedy = (
            f"Name the pools' own results with {column_option('pool_result')} or, if there are "
            f"none, accept this with {option('retests', 'any-positive')}."
        )
        if settings.retests != "any-positive":
            grid.findings.append(Finding(WEAK, evidence, remedy))
