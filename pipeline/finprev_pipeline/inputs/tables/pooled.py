"""Recognising a table of pooled tests, and reading its pools' sizes and counts."""

from collections.abc import Sequence

import numpy as np

from finprev_pipeline.inputs import numbers
from finprev_pipeline.inputs.parameters.settings import Settings
from finprev_pipeline.inputs.problems import column_option, option, quote
from finprev_pipeline.inputs.tables import columns, tallies
from finprev_pipeline.inputs.tables.findings import WEAK, Finding
from finprev_pipeline.inputs.tables.grid import Array, Grid
from finprev_pipeline.inputs.tables.table import Count, Tally
from finprev_pipeline.inputs.text import label

ROLES = ("pool", "pool_size", "pools", "positive_pools", "pool_result")
NO_POOL = {"", "0", "-", "na", "n/a", "nan", "null", "none", "n", "no", "false", "individual"}
_FLAGS = {*NO_POOL, "1", "y", "yes", "true"}
"""A column of only these may say whether someone was pooled, and not in which pool."""


def in_no_pool(grid: Grid) -> Array:
    """Whether each row is of someone who was tested alone."""
    pool = grid.column("pool")
    return np.asarray(np.array([value.casefold() in NO_POOL for value in pool.values])[pool.codes])


def recognise(grid: Grid, settings: Settings) -> bool:
    """Whether the table is of pools. Columns that only seem to be about them lose their roles."""
    _drop_false_roles(grid, settings)
    if "pool" in grid.roles:
        _tidy_pool_ids(grid)
    if "pool" in grid.roles and "own_result" in grid.roles:
        _use_results_of_those_tested_alone(grid)
    pool_roles = [role for role in ROLES if role in grid.roles]
    if pool_roles:
        _refuse_unclear_counts(grid, pool_roles, settings)
    elif settings.pool_size and "pool_size" not in settings.columns:
        grid.refuse(
            None,
            "`pool_size` is set, but no column speaks of pools. Name them with "
            f"{column_option('pools')} and positive_pools, or {column_option('pool')}. If "
            f"these are single tests, set {column_option('pool_size', '')}.",
        )
    return bool(pool_roles)


def _drop_false_roles(grid: Grid, settings: Settings) -> None:
    """Set aside ignored or empty columns, and a pool column that puts nobody in a pool."""
    ignored = grid.positions(settings.ignore)
    for role in ("pool", "pool_size"):
        if grid.roles.get(role) in ignored or (
            grid.is_empty(role) and role not in settings.columns
        ):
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


def _tidy_pool_ids(grid: Grid) -> None:
    """A stray space must not split a pool in two."""
    pool = grid.column("pool")
    tidy = np.array([label(value) for value in pool.values], object)
    grid.cells[grid.roles["pool"]] = tidy[pool.codes]


def _use_results_of_those_tested_alone(grid: Grid) -> None:
    """Someone in no pool has no pool's result, so their own takes its place."""
    pool_results = grid.cells[grid.roles["result"]]
    personal_results = grid.cells[grid.roles["own_result"]]
    tested_alone = in_no_pool(grid) & (pool_results == "")
    grid.cells[grid.roles["result"]] = np.where(tested_alone, personal_results, pool_results)


def _refuse_unclear_counts(grid: Grid, pool_roles: list[str], settings: Settings) -> None:
    first_role = pool_roles[0]
    if "result" not in grid.roles and not {"pools", "positive_pools"} <= set(pool_roles):
        grid.refuse(
            grid.roles[first_role],
            f"Do the counts count pools? If so name them with {column_option('pools')} and "
            f"{column_option('positive_pools')}; if people, set {column_option(first_role, '')}.",
        )
    if settings.cumulative or "count" in grid.roles:
        grid.refuse(
            grid.roles[first_role],
            "Pools cannot be read as running totals or frequencies. Give each round's own pools "
            "and positive_pools.",
        )


def stated_sizes(grid: Grid, settings: Settings) -> Array | None:
    """Each row's stated pool size, 0 where it is blank; or None if nothing states the sizes."""
    if "pool_size" not in grid.roles:
        if "pool_size" in settings.columns:
            return None
        if len(settings.pool_size or ()) > 1:
            grid.refuse(None, "`pool_size` has several values. Give one, or a pool_size column.")
        return np.full(len(grid), settings.pool_size[0]) if settings.pool_size else None
    column = grid.column("pool_size")
    decimal = tallies.decimal_mark(grid, settings)
    values = grid.parse("pool_size", column, lambda text: numbers.count(text or "0", decimal))
    grid.check()
    return np.asarray(np.array(values)[column.codes])


def add_pools(tally: Tally, size: int, pools: int, positive: int) -> None:
    tally.pools.append((size, pools, positive))
    tally.tested += size * pools
    tally.positives += positive


NO_SIZE = (
    f"The pools have no size. Name its column with {column_option('pool_size')}, or set "
    f"{option('pool_size', 'N')}."
)


def _question_totals(grid: Grid, counts: Sequence[Count], sizes: Array) -> None:
    """The specimens in all of a row's pools are never fewer than the pools, and rise with them."""
    if "pool_size" not in grid.roles:
        return
    at = grid.roles["pool_size"]
    pools = np.array([count.tested for count in counts])
    stated = sizes[[count.row for count in counts]]
    if columns.role_of(grid.heading(at)) == "pool_size" or pools.max(initial=0) < 2:
        return
    rise_together = np.mean((pools - pools.mean()) * stated) > 0 or not pools.std()
    if (stated >= pools).all() and rise_together:
        evidence = f"{quote(grid.heading(at))} may be the total in a row's pools, not in each one."
        remedy = (
            "If so, finprev cannot use it: give a row for each pool, or for each size of pool. If "
            "every one of those pools was of that size, head the column pool_size."
        )
        grid.findings.append(Finding(WEAK, evidence, remedy, (at,)))


def add_counts(grid: Grid, counts: Sequence[Count], settings: Settings) -> None:
    """Fill in the tallies from rows that each count the pools of one size."""
    sizes = stated_sizes(grid, settings)
    if sizes is None:
        grid.refuse(grid.roles["pools"], NO_SIZE)
    grid.faults(
        [count.row for count in counts if count.tested and not sizes[count.row]],
        "pool_size",
        "The size is missing. Fill it in.",
    )
    grid.check()
    _question_totals(grid, counts, sizes)
    for count in counts:
        add_pools(count.tally, int(sizes[count.row]), count.tested, count.positives)
