"""Sheets from `finprev draw`, which people fill in by hand, and so type in the wrong cell."""

import numpy as np

from finprev_pipeline.inputs.problems import also_on, column_option
from finprev_pipeline.inputs.tables import privacy
from finprev_pipeline.inputs.tables.grid import Column, Grid

CLUSTER_COLUMNS = ("clusters", "cluster", "cluster_size")


def is_sheet(grid: Grid) -> bool:
    return grid.find("seed") is not None and {"id", "result"} <= set(grid.roles)


def find_clusters(grid: Grid) -> None:
    """A draw of clusters writes these columns, so they need not be named."""
    if is_sheet(grid) and set(CLUSTER_COLUMNS) <= set(grid.header):
        is_refused = grid.reading.columns.get("cluster", "cluster") is None
        for role in CLUSTER_COLUMNS:
            if not (is_refused or role in grid.reading.columns):
                grid.roles[role] = grid.header.index(role)


def refuse_short_clusters(grid: Grid) -> None:
    """A draw lists everyone in its clusters. A mistyped id makes a new one, with a full weight."""
    if not is_sheet(grid) or "cluster_size" in grid.reading.columns:
        return
    rows = grid.rows.assign(id=grid.column("id").codes)
    people = rows.groupby(["tally", "cluster"]).id.transform("nunique")
    message = (
        "This cluster has fewer rows than its size. Mend its id, or put back the missing row as "
        f"not tested. If the sheet is right, set {column_option('cluster_size', 'cluster_size')}."
    )
    grid.faults(rows.row[people < rows.cluster_size], "cluster", message)


def refuse_stray_rounds(grid: Grid, names: Column) -> None:
    """A draw has one round. A few rows in another, with no seed of their own, were typed over."""
    seed = grid.find("seed")
    if seed is None or not is_sheet(grid) or len(names.values) == 1:
        return
    seeds = grid.cells[seed]
    declared = grid.reading.order if isinstance(grid.reading.order, list) else []
    strays: list[int] = []
    for code in np.flatnonzero(np.bincount(names.codes) < privacy.SHARED):
        in_round = names.codes == code
        own_seeds = set(seeds[in_round]) - set(seeds[~in_round]) - {""}
        if not own_seeds and names.values[code] not in ("", *declared):
            strays += np.flatnonzero(in_round).tolist()
    if strays:
        first, *others = sorted(strays)
        message = (
            "This is not the round of the rest of the draw, and is not quoted, for privacy. Mend "
            "the cell or, if it is a round, list them all: `order: [A, B]` (--order A,B)."
        )
        grid.refuse(message + also_on(grid.lines[others].tolist()), "round", first)
