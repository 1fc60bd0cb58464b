"""Tables of pooled tests: counts by pool size, a row for each pool, or a row for each member."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from finprev_pipeline.inputs import numbers
from finprev_pipeline.inputs.parameters.settings import Settings
from finprev_pipeline.inputs.problems import column_option, option, quote
from finprev_pipeline.inputs.tables import tallies
from finprev_pipeline.inputs.tables.grid import Array, Grid
from finprev_pipeline.inputs.tables.outcomes import BLANK, POSITIVE
from finprev_pipeline.inputs.tables.overlaps import DISTINCT
from finprev_pipeline.inputs.tables.table import Count, Tally
from finprev_pipeline.inputs.text import label

ROLES = ("pool", "pool_size", "pools", "positive_pools", "pool_result")
NO_POOL = {"", "0", "-", "na", "n/a", "nan", "null", "none", "n", "no", "false", "individual"}
_FLAGS = {*NO_POOL, "1", "y", "yes", "true"}


def _alone(grid: Grid) -> Array:
    pool = grid.column("pool")
    return np.asarray(np.array([value.casefold() in NO_POOL for value in pool.values])[pool.codes])


def recognise(grid: Grid, settings: Settings) -> bool:
    """Whether the table is of pools. Columns that only seem to be about them lose their roles."""
    ignored = set(map(grid.find, settings.ignore))
    for role in [role for role in ("pool", "pool_size") if grid.roles.get(role, -1) in ignored]:
        del grid.roles[role]
    if "pool" in grid.roles and "pool" not in settings.columns:
        values = {value.casefold() for value in grid.column("pool").values}
        if values <= NO_POOL:
            del grid.roles["pool"]
        elif values <= _FLAGS:
            grid.refuse(
                grid.roles["pool"],
                f"Does it name each row's pool? If so set {column_option('pool')}. If each row is "
                f"one person's own test, set {option('ignore', 'NAME')}.",
            )
    if "pool" in grid.roles:  # a stray space must not split a pool in two
        pool = grid.column("pool")
        grid.cells[grid.roles["pool"]] = np.array(list(map(label, pool.values)), object)[pool.codes]
    if {"pool", "own_result"} <= set(grid.roles):  # someone with no pool has only their own result
        pools, own = (grid.cells[grid.roles[role]] for role in ("result", "own_result"))
        grid.cells[grid.roles["result"]] = np.where(_alone(grid) & (pools == ""), own, pools)
    if not (found := [role for role in ROLES if role in grid.roles]):
        if settings.pool_size and "pool_size" not in settings.columns:
            grid.refuse(
                None,
                "`pool_size` is set, but no column speaks of pools. Name them with "
                f"{column_option('pools')} and positive_pools, or {column_option('pool')}. If "
                f"these are single tests, set {column_option('pool_size', '')}.",
            )
        return False
    at = grid.roles[found[0]]
    if "result" not in grid.roles and not {"pools", "positive_pools"} <= set(found):
        grid.refuse(
            at,
            f"Do the counts count pools? If so name them with {column_option('pools')} and "
            f"{column_option('positive_pools')}; if people, set {column_option(found[0], '')}.",
        )
    if settings.cumulative or "count" in grid.roles:
        grid.refuse(
            at,
            "Pools cannot be read as running totals or frequencies. Give each round's own pools "
            "and positive_pools.",
        )
    return True


def _sizes(grid: Grid, settings: Settings) -> Array | None:
    """Each row's stated pool size; 0 where it is blank."""
    if "pool_size" not in grid.roles:
        if "pool_size" in settings.columns:
            return None
        if len(settings.pool_size or ()) > 1:
            grid.refuse(None, "`pool_size` has several values. Give one, or a pool_size column.")
        return np.full(len(grid), settings.pool_size[0]) if settings.pool_size else None
    column, parse = (
        grid.column("pool_size"),
        partial(numbers.count, decimal=tallies.decimal_mark(grid, settings)),
    )
    values = grid.parse("pool_size", column, lambda text: parse(text or "0"))
    grid.check()
    return np.asarray(np.array(values)[column.codes])


def _add(tally: Tally, size: int, pools: int, positive: int) -> None:
    tally.pools.append((size, pools, positive))
    tally.tested, tally.positives = tally.tested + size * pools, tally.positives + positive


_NO_SIZE = (
    f"The pools have no size. Name its column with {column_option('pool_size')}, or set "
    f"{option('pool_size', 'N')}."
)


def add_counts(grid: Grid, counts: Sequence[Count], settings: Settings) -> None:
    if (sizes := _sizes(grid, settings)) is None:
        grid.refuse(grid.roles["pools"], _NO_SIZE)
    grid.faults(
        [c.row for c in counts if c.tested and not sizes[c.row]],
        "pool_size",
        "The size is missing. Fill it in.",
    )
    grid.check()
    for count in counts:
        _add(count.tally, int(sizes[count.row]), count.tested, count.positives)


def _members(rows: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """Each person once: in their pool or, if they have none, as a pool of one."""
    rows = rows.sort_values(["alone", "day", "row"])
    who = ["scope", "id"]
    first = rows.groupby(who).transform("first")
    grid.faults(rows.row[rows.id == ""].tolist(), "id", "The id is missing. Fill it in.")
    grid.faults(
        sorted(rows.row[~rows.alone & (rows.pool != first.pool)]),
        "pool",
        "This person is in another pool of the same round, and must count once. Use a shorter "
        "`period`, or keep one day with `where`.",
    )
    own = rows[(rows.pool == first.pool) & (rows.day == first.day)]
    return own.assign(positive=own.groupby(who).positive.transform("max")).drop_duplicates(who)


def add_rows(sorting: tallies.Sorting, kinds: Array, settings: Settings) -> Array:
    """Fill in the tallies from a row for each pool or member. Returns the rows that counted."""
    grid, stated = sorting.grid, _sizes(sorting.grid, settings)
    pool, ids = grid.column("pool"), grid.column("id")
    alone = _alone(grid)
    every = pd.DataFrame(
        {
            "row": np.arange(len(grid)),
            "scope": sorting.tally_of if settings.ids == "per-group" else sorting.round_of,
            "tally": sorting.tally_of,
            "pool": np.where(alone, -1 - np.arange(len(grid)), pool.codes),
            "alone": alone,
            "id": np.array(ids.values, object)[ids.codes],
            "day": sorting.days,
            "stated": 0 if stated is None else stated,
            "positive": kinds == POSITIVE,
            "blank": kinds == BLANK,
        }
    )
    rows, by_person = every[kinds <= POSITIVE], "id" in grid.roles and "pool" in grid.roles
    members = every[~alone].groupby(["scope", "pool"]).blank
    lone = (members.transform("size") - members.transform("sum") == 1) & members.transform("any")
    grid.faults(
        every.row[~alone][lone & ~every.blank[~alone]].tolist(),
        "pool",
        "This pool has a result on one row only. Give it on the row of everyone whose sample was "
        'in the pool, and type "not tested" for the others.',
    )
    grid.check()
    retested = rows.groupby(["scope", "pool"]).positive.nunique().gt(1).any()
    used = _members(rows, grid) if by_person else rows
    pools = used.groupby(["scope", "pool"]).agg(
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
    from_setting = "pool_size" not in grid.roles
    listed = "pool" in grid.roles and (by_person or bool((pools.members > 1).mean() > 0.5))
    if stated is None and not (pools.members > 1).any() and len(pools) > 1:
        grid.refuse(grid.roles.get("pool", grid.roles["result"]), _NO_SIZE)
    listed = listed and bool((pools.members > 1).any())
    names = np.array([name.casefold() for name in pool.values], object)[pool.codes[pools.row]]
    twins = pools.assign(name=names).reset_index().duplicated(["scope", "name"]).to_numpy()
    sizes = pools.members if listed or stated is None else pools.stated
    # The setting is the size planned, and a list of people shows who fell short of it.
    planned = from_setting and (by_person or bool((pools.members == pools.stated).mean() > 0.5))
    unlike = (pools.stated > 0) & (
        pools.members > pools.stated if planned else pools.members != pools.stated
    )
    for faulty, message in (
        (
            (pools.results > 1) & ("pool_result" in grid.roles),
            "This pool has two results. If two pools share an id, give each its own.",
        ),
        (
            pools.groups > 1,
            "This pool has people from two groups. Pool within each or, if each group numbers "
            f"its own pools, set {option('ids', 'per-group')}.",
        ),
        (
            pools.days > 1,
            "This pool has rows on several days. Give each pool of a round its own id.",
        ),
        (
            twins & ~pools.alone & (not settings.distinct),
            "Another pool of this round has this id in other capitals. Spell them alike or, if "
            f"they are two pools, set {DISTINCT}.",
        ),
        ((sizes == 0), "This pool's size is missing. Fill it in."),
        ((pools.members > 1) & (not listed), "This pool is listed twice. Keep one row for it."),
        (
            listed & unlike,
            "This pool's size is not its number of people with a result. Mend it, or set "
            f"{column_option('pool_size', '')}. If two pools share an id, give each its own.",
        ),
    ):
        grid.faults(
            sorted(pools.row[faulty]), "pool" if "pool" in grid.roles else "pool_size", message
        )
    grid.check()
    for tally, size, positive in zip(pools.tally, sizes, pools.positive, strict=True):
        _add(sorting.tallies[tally], int(size), 1, int(positive))

    steps = grid.remarks.steps
    steps.append(f"Each row is {'a person in a pool' if listed else 'a pool'}.")
    if "pool_result" in grid.roles:
        steps.append(
            f"The pools' results, under {quote(grid.heading(grid.roles['result']))}, were used, "
            "and no retest of one person."
        )
    elif retested or len(used) < len(rows):
        steps.append(
            "Some people were retested one by one. The pools' results were used, and a pool with "
            "any positive row counts as positive."
        )
    if (
        retested
        and len(used) == len(rows)
        and "pool_result" not in {*grid.roles, *settings.columns}
    ):
        grid.remarks.warnings.append(
            "Results differ within some pools, so they seem to be retests. A positive pool whose "
            "retests were all negative then looks negative, and the accuracy should be that of "
            "both steps together. Better, name the pools' own results with "
            f"{column_option('pool_result')}."
        )
    return np.isin(np.arange(len(grid)), used.row)
