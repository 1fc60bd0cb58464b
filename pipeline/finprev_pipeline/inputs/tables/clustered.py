"""The columns that say how a sample was drawn: each row's cluster, its size, and a weight."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from finprev_pipeline.inputs import numbers
from finprev_pipeline.inputs.clusters import NO_POOLS
from finprev_pipeline.inputs.problems import column_option, option, where_option
from finprev_pipeline.inputs.tables import drawn, meanings
from finprev_pipeline.inputs.tables.findings import STRONG
from finprev_pipeline.inputs.tables.grid import Array, Column, Grid
from finprev_pipeline.inputs.tables.profile import Profile
from finprev_pipeline.inputs.tables.tallies import COUNTS, by, unlike_first
from finprev_pipeline.inputs.text import label

ROLES = ("cluster", "weight", "cluster_size")
_FEWEST_PLAUSIBLE = 10
"""Few surveys draw fewer clusters than this."""
NO_CLUSTER = "The cluster is missing. Fill it in. Someone who is alone needs one of their own."
TWO_GROUPS = (
    "This cluster is also in another group. Mend one or, if each group numbers its own clusters, "
    f"set {option('ids', 'per-group')}."
)


def _roles(grid: Grid) -> list[str]:
    return [role for role in ROLES if role in grid.roles]


def ids(grid: Grid, role: str = "cluster") -> Column:
    """Each row's cluster, or "". A slip of case or spacing must not split one in two."""
    column = grid.column(role)
    names = ["" if numbers.is_missing(text) else label(text) for text in column.values]
    return column.recoded([numbers.code(name).casefold() for name in names])


def _weights(grid: Grid) -> Array:
    """Each row's weight, or NaN if it has none. Its own cells show the decimal mark, if any do."""
    column = grid.column("weight")
    fractions = (re.fullmatch(r"\d*([.,])(\d{1,2}|\d{4,})", text) for text in column.values)
    marks = {fraction[1] for fraction in fractions if fraction}
    if grid.reading.decimal:
        marks = {str(grid.decimal)}
    elif not marks:
        marks = {".", ","} if grid.separator == ";" else {"."}

    def weight(text: str) -> float:
        readings = {number for mark in marks for number in numbers.measurements(text, mark)}
        if len(readings) > 1:
            either = f"{option('decimal', 'point')} or {option('decimal', 'comma')}"
            raise ValueError(f"Its mark could be for thousands or decimals. Set {either}.")
        is_a_ratio = re.search("[:/]", text)  # which would be read as a titre
        return readings.pop() if readings and not is_a_ratio else np.nan

    return np.asarray(np.array(grid.parse("weight", column, weight), float)[column.codes])


def _question_numbering(grid: Grid) -> None:
    """Surveys often number their clusters from 1 in each stratum. Read as ids, they would merge."""
    cluster = ids(grid)
    are_numbers = all(name.isdecimal() for name in cluster.values if name)
    if "cluster_within" in grid.reading.columns or drawn.is_sheet(grid) or not are_numbers:
        return
    strata = next(meaning for meaning in meanings.MEANINGS if meaning.role == "group")
    crossing = [
        column.heading
        for column in (Profile.of(grid, at) for at in grid.unread())
        if strata.is_likely(column)
        and pd.Series(column.cells.codes).groupby(cluster.codes).nunique().max() > 1
    ]
    are_few = len(cluster.values) < _FEWEST_PLAUSIBLE and "group" not in grid.roles
    if crossing or (are_few and grid.unread()):
        evidence = f"The clusters have only {len(cluster.values):,} different numbers."
        remedy = (
            "If those start again within another column, such as a stratum or a village, set "
            f"{column_option('cluster_within', *crossing[:1])}; if not, "
            f"{column_option('cluster_within', '')}."
        )
        grid.doubt(STRONG, evidence, remedy)


def _report_missing(grid: Grid, role: str, rows: pd.Series) -> None:
    blanks = sorted({cell.strip() for cell in grid.cells[grid.roles[role]][rows]})
    drop = where_option(grid.heading(role), blanks, keep=False)
    grid.faults(rows, role, f"{NO_CLUSTER} If it cannot be known, leave such rows out with {drop}.")


def read(grid: Grid) -> None:
    """Give the rows these columns. Only a row that counts someone needs them."""
    rows = grid.rows
    counts_someone = (rows.tested > 0) | (rows.positives > 0)
    if "cluster" not in grid.roles and any(role.startswith("cluster") for role in grid.roles):
        grid.refuse("The clusters' sizes or number are named, but not their ids. Name those too.")
    if not _roles(grid):
        return
    if grid.of_pools:
        grid.refuse(NO_POOLS)
    if grid.reading.cumulative:
        grid.refuse("Running totals cannot have clusters or weights. Give each round's own counts.")
    if "cluster" in grid.roles:
        for role in sorted({"cluster", "cluster_within"} & set(grid.roles)):
            hashes = ids(grid, role).map(hash, np.int64)
            _report_missing(grid, role, rows.row[counts_someone & (hashes == hash(""))])
            so_far = pd.util.hash_array(rows.cluster.to_numpy(np.int64)).view(np.int64)
            rows["cluster"] = so_far ^ hashes
        _question_numbering(grid)
    if "cluster_size" in grid.roles:
        rows["cluster_size"] = grid.read(
            "cluster_size",
            lambda text: 0 if numbers.is_missing(text) else numbers.count(text, grid.decimal),
        )
        drawn.refuse_short_clusters(grid)
    if "weight" in grid.roles:
        weights = _weights(grid)
        grid.check()
        is_sound = np.isfinite(weights) & (weights > 0)
        message = "A weight is a number above 0. Give one, or leave the row out with `where`."
        grid.faults(rows.row[counts_someone & ~is_sound], "weight", message)
        rows["weight"] = np.where(is_sound, weights, 0)


def _refuse_slips(grids: Sequence[Grid], rows: pd.DataFrame) -> None:
    """A cluster is in one group, has one size, and holds those who were tested in it."""

    def refuse(faulty: pd.Series, role: str, message: str) -> None:
        for file, grid in enumerate(grids):
            grid.faults(rows.row[faulty & (rows.file == file)], role, message)
            grid.check()

    refuse(rows.positives > rows.tested, "positives", "This is above tested. Are they swapped?")
    if grids[0].reading.ids != "per-group":
        in_two = (rows.cluster != 0) & unlike_first(rows, "group", "round", "cluster")
        refuse(in_two, "cluster", TWO_GROUPS)
    cluster = "round", "group", "cluster"
    message = "Another row of this cluster gives another size. Give the same on each."
    refuse(unlike_first(rows, "cluster_size", *cluster), "cluster_size", message)
    sized = [file for file, grid in enumerate(grids) if "cluster_size" in grid.roles]
    has_sizes = rows.file.isin(sized)
    too_small = has_sizes & (by(rows, *cluster).tested.transform("sum") > rows.cluster_size)
    message = "It is missing, or below the number tested in this cluster. Put its size on each row."
    refuse(too_small, "cluster_size", message)


def gather(grids: Sequence[Grid]) -> None:
    """Give each tally the counts of its clusters, from every file."""
    if not any(map(_roles, grids)):
        return
    parts = []
    for file, grid in enumerate(grids):
        alike = by(grid.rows[grid.rows[COUNTS].any(axis=1)], "tally", *ROLES)
        part = alike[COUNTS].sum().join(alike[["row", "round", "group"]].first())
        parts.append(part.reset_index().astype({"round": str, "group": str}).assign(file=file))
    rows = pd.concat(parts, ignore_index=True)
    rows["group"] = rows.group.str.casefold()
    has_design = rows.file.isin([file for file, grid in enumerate(grids) if _roles(grid)])
    _refuse_slips(grids, rows[has_design])
    for _, own in by(rows, "round", "group"):
        first, *others = (grids[file] for file in own.file.unique())
        roles = _roles(first)
        for other in others:
            if roles != _roles(other):
                other.refuse(f"One of it and {first.name} has clusters. Read them alike.")
        if roles:
            tally = first.tallies[own.tally.iloc[0]]
            tally.cluster_rows = {role: own[role].to_numpy() for role in [*COUNTS, *roles]}
