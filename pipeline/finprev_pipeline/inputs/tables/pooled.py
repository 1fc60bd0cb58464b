"""Recognising a table of pooled tests, and reading its pools' sizes."""

import numpy as np
from scipy import special

from finprev_pipeline.inputs.parameters.settings import Settings
from finprev_pipeline.inputs.problems import column_option, option, quote, rename_option
from finprev_pipeline.inputs.tables import columns
from finprev_pipeline.inputs.tables.findings import WEAK
from finprev_pipeline.inputs.tables.grid import Array, Grid
from finprev_pipeline.inputs.text import label

_ROLES = ("pool", "pool_size", "pools", "positive_pools", "pool_result")
NO_POOL = {"", "0", "-", "na", "n/a", "nan", "null", "none", "n", "no", "false", "individual"}
_FLAGS = {*NO_POOL, "1", "y", "yes", "true"}
"""A column of only these may say whether someone was pooled, and not in which pool."""
_EXPECTED_WITH_TWO = 3
"""If chance would give more rows than this two positives, it gives none under 1 time in 20."""
NO_SIZE = (
    f"The pools have no size. Name its column with {column_option('pool_size')}, or set "
    f"{option('pool_size', 'N')}."
)


def in_no_pool(grid: Grid) -> Array:
    """Whether each row is of someone who was tested alone."""
    return grid.column("pool").map(lambda pool: pool.casefold() in NO_POOL, bool)


def recognise(grid: Grid, settings: Settings) -> bool:
    """Whether the table is of pools. Columns that only seem to be about them lose their roles."""
    for role in ("pool", "pool_size"):
        if grid.roles.get(role) in grid.positions(settings.ignore):
            del grid.roles[role]
    if "pool" in grid.roles:
        _read_pool_ids(grid)
    pool_roles = [role for role in _ROLES if role in grid.roles]
    if pool_roles:
        _refuse_unclear_counts(grid, pool_roles)
    elif settings.pool_size and "pool_size" not in settings.columns:
        grid.refuse(
            "`pool_size` is set, but no column speaks of pools. Name them with "
            f"{column_option('pools')} and positive_pools, or {column_option('pool_result')}. If "
            f"these are single tests, set {column_option('pool_size', '')}."
        )
    return bool(pool_roles)


def _read_pool_ids(grid: Grid) -> None:
    """A column that puts nobody in a pool is no pool column, unless the user has named it."""
    pools = grid.column("pool")
    values = {value.casefold() for value in pools.values}
    if "pool" not in grid.reading.columns and values <= _FLAGS:
        if not values <= NO_POOL:
            message = (
                f"Does it name each row's pool? If so set {column_option('pool')}. If each row is "
                f"one person's own test, set {option('ignore', 'NAME')}."
            )
            grid.refuse(message, "pool")
        del grid.roles["pool"]
        return
    grid.cells[grid.roles["pool"]] = pools.map(label, object)  # a stray space must not split one
    if "own_result" in grid.roles:  # for someone in no pool, it takes the place of the pool's
        of_pool, own = (grid.cells[grid.roles[role]] for role in ("result", "own_result"))
        tested_alone = in_no_pool(grid) & (of_pool == "")
        grid.cells[grid.roles["result"]] = np.where(tested_alone, own, of_pool)


def _refuse_unclear_counts(grid: Grid, pool_roles: list[str]) -> None:
    role = pool_roles[0]
    if "result" not in grid.roles and not {"pools", "positive_pools"} <= set(pool_roles):
        message = (
            f"Do the counts count pools? If so name them with {column_option('pools')} and "
            f"{column_option('positive_pools')}; if people, set {column_option(role, '')}."
        )
        grid.refuse(message, role)
    if grid.reading.cumulative or "count" in grid.roles:
        remedy = "Give each round's own pools and positive_pools."
        grid.refuse(f"Pools cannot be read as running totals or frequencies. {remedy}", role)


def read_sizes(grid: Grid, settings: Settings) -> None:
    """Give each row the pool size in its cell or else in the settings; 0 if there is none."""
    sizes = None if "pool_size" in settings.columns else settings.pool_size
    if "pool_size" in grid.roles:
        grid.rows["pool_size"] = grid.counts("pool_size", blank="0")
    elif sizes and len(sizes) > 1:
        grid.refuse("`pool_size` has several values. Give one, or a pool_size column.")
    elif not sizes and "result" not in grid.roles and grid.rows.tested.any():
        grid.refuse(f"{NO_SIZE} A total of specimens in several pools will not do.", "pools")
    else:
        grid.rows["pool_size"] = sizes[0] if sizes else 0


def check_counts(grid: Grid) -> None:
    """Each row counts the pools of one size. Public files often give their total size instead."""
    if "pool_size" not in grid.roles:
        return
    rows = grid.rows[grid.rows.tested > 0]
    grid.faults(rows.row[rows.pool_size == 0], "pool_size", "The size is missing. Fill it in.")
    grid.check()
    heading = grid.heading("pool_size")
    pools = rows.tested
    if columns.role_of(heading) == "pool_size" or not (pools > 1).any():
        return
    # The specimens in all of a row's pools are never fewer than the pools, and rise with them.
    rise_together = pools.nunique() == 1 or pools.cov(rows.pool_size) > 0
    if (rows.pool_size >= pools).all() and rise_together:
        evidence = f"{quote(heading)} may be the total in a row's pools, not in each one."
        rename = rename_option(heading, "pool_size")
        remedy = (
            "If so, finprev cannot use it: give a row for each pool, or for each size of pool. If "
            f"every pool was of that size, set {rename} in place of naming it under `columns`."
        )
        grid.doubt(WEAK, evidence, remedy, grid.roles["pool_size"])


def question_counts(grid: Grid) -> None:
    """Rows of many tested that never have two positives may each be one pool, with its size."""
    rows = grid.rows
    if rows.positives.max() != 1 or "pool_size" in grid.reading.columns:
        return
    rate = min(rows.positives.sum() / max(rows.tested.sum(), 1), 1)
    if special.bdtrc(1, rows.tested[rows.tested > 1], rate).sum() > _EXPECTED_WITH_TWO:
        evidence = "No row has more than one positive, though chance would give several."
        remedy = (
            f"If each row is one pool, set {column_option('pool_size', grid.heading('tested'))} "
            f"and {column_option('result', grid.heading('positives'))}, in place of tested and "
            f"positives. If each was tested singly, set {column_option('pool_size', '')}."
        )
        grid.doubt(WEAK, evidence, remedy)
