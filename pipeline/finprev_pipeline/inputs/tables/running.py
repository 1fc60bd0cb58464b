"""Running totals: turning them into new counts, and noticing them when nobody has said so."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from finprev_pipeline.inputs.problems import quote, where_option
from finprev_pipeline.inputs.tables import outcomes
from finprev_pipeline.inputs.tables.findings import DISTINCT, OPEN, STRONG, WEAK
from finprev_pipeline.inputs.tables.grid import Grid
from finprev_pipeline.inputs.tables.tallies import COUNTS, by

_HEADING = re.compile(r"(?i:[ck]umul|(\b|_)cum(sum|\b|_)|running|to.?date)|\bcum[A-Z]")
_ASK = (
    "Set `cumulative: true` (--cumulative) if they are, and `cumulative: false` "
    "(--no-cumulative) if not."
)
_NEARLY_ALWAYS = 0.9
"""Running totals are sometimes corrected downward."""
_FEWEST_ROUNDS = 4
"""Fewer often rise by chance."""
_SURE_RISES = 12
"""A programme that is growing may test more for a few rounds, but hardly for so many in a row."""


def _steps(grids: Sequence[Grid], places: Mapping[str, int], fewest_tested: int) -> pd.DataFrame:
    """The rows of all the files in order of time, each with what it adds to the one before it.

    Each group is a `series`, and so are files, or values of a label, that run side by side.
    `places` orders the rounds.
    """
    width = min(len(grid.unread()) for grid in grids)
    parts = []
    for file, grid in enumerate(grids):
        cells = {f"cell {n}": grid.at(at).map(str, object) for n, at in enumerate(grid.unread())}
        parts.append(grid.rows.assign(file=file, **cells))
    rows = pd.concat(parts, ignore_index=True)
    rows = rows[(rows.kind == outcomes.TESTED) & (rows.tested >= fewest_tested)]
    rows = rows.assign(place=[places[id] for id in rows["round"]]).sort_values(["place", "day"])
    side_by_side = (rows.file.diff().abs() > 0).sum() >= rows.file.nunique()
    keys = ["group", "file"] if side_by_side else ["group"]
    labels = _labels(rows, keys, [f"cell {n}" for n in range(width)])
    series = by(rows, *keys, *labels)
    last = series[["line", "place", "day", *COUNTS]].shift(fill_value=0)
    new = rows[COUNTS] - last[COUNTS]
    rows = pd.concat([rows, last.add_prefix("last_"), new.add_prefix("new_")], axis=1)
    return rows.assign(series=series.ngroup())


def _labels(rows: pd.DataFrame, keys: list[str], columns: list[str]) -> list[str]:
    """Only rows of one time need a label: the fewest columns that recur and tell them apart."""

    def told_apart(labels: list[str]) -> int:
        return len(rows.drop_duplicates(["place", "day", *keys, *labels]))

    kinds = {column: rows[column].nunique() for column in columns}
    labels = [column for column in columns if 0 < 2 * kinds[column] <= len(rows)]
    wordy = {label: not re.search(r"\d", rows[label].iloc[0]) for label in labels}
    for label in sorted(labels, key=lambda label: (wordy[label], -kinds[label])):
        fewer = [other for other in labels if other != label]
        if told_apart(fewer) == told_apart(labels):
            labels = fewer
    return labels


def _question_series(grids: Sequence[Grid], rows: pd.DataFrame) -> None:
    """Totals that run side by side fall back at each new time. The days of one total do not."""
    in_order = by(rows.sort_values(["place", "day", "file", "row"]), "file", "group")
    rises = in_order.tested.diff().dropna() >= 0
    is_new_time = (in_order.place.diff() != 0) | (in_order.day.diff() != 0)
    is_new_time = is_new_time[rises.index]
    if grids[0].reading.distinct or is_new_time.all():
        return
    if rises[is_new_time].all() and rises[~is_new_time].mean() > _NEARLY_ALWAYS:
        evidence = "Rows of one round rise one after another, as the days of one total would."
        remedy = (
            "They cannot be added up. Give each a full date, or keep the last with `where`. If "
            f"each is the total of other people, set {DISTINCT}."
        )
        grids[0].doubt(WEAK, evidence, remedy)


def difference(grids: Sequence[Grid], places: Mapping[str, int]) -> None:
    """Turn each row into what it adds to the one before."""
    rows = _steps(grids, places, fewest_tested=0)
    _question_series(grids, rows)
    later = rows[rows.last_line > 0]
    excess = later.new_positives - later.new_tested
    # A day may report late positives, so an excess is a fault only if its round has one too.
    in_round = excess.groupby([later.series, later.place]).transform("sum")
    same_time = (later.place == later.last_place) & (later.day == later.last_day)
    falls = (later.new_tested < 0) | (later.new_positives < 0)
    fault = np.select(
        [same_time, falls, (excess > 0) & (in_round > 0)],
        ["does not move on in time", "falls", "gains more positives than tests"],
        default="",
    )
    for row in later.assign(fault=fault)[fault != ""].to_dict("records"):
        message = (
            f"The running total {row['fault']}, from {row['last_positives']:,} of "
            f"{row['last_tested']:,} on line {row['last_line']} to {row['positives']:,} of "
            f"{row['tested']:,}. Mend it, name any column of groups, or leave one row out with "
            f"{where_option('line', [str(row['line'])], keep=False)}."
        )
        grids[row["file"]].fault(row["row"], "", message)
    for file, grid in enumerate(grids):
        grid.check()
        own = rows[rows.file == file]
        grid.rows.loc[own.row, COUNTS] = own[["new_tested", "new_positives"]].to_numpy()
        step = "Of the running totals, the first counts in full, and others by their rise."
        grid.remarks.steps.append(step)


def question(grids: Sequence[Grid], places: Mapping[str, int]) -> None:
    """All the files are judged together, since each may hold one round."""
    rows = _steps(grids, places, fewest_tested=1)
    long = rows[np.bincount(rows.series)[rows.series] >= _FEWEST_ROUNDS]
    steps = long if len(long) else rows
    steps = steps[steps.last_line > 0]
    falls = ((steps.new_tested < 0) | (steps.new_positives < 0)).sum()
    rises = (steps.new_tested > 0).sum()
    gains = (steps.new_positives > 0).sum()
    rising = 3 * rises > len(steps) >= 6 * falls  # totals stall, and are corrected
    sure = not falls and rises >= _SURE_RISES * long.series.nunique() and 2 * gains > len(steps)
    evidence = "The counts only ever rise, as running totals would."
    for grid in grids:
        headings = [grid.heading(role) for role in COUNTS if role in grid.roles]
        if named := [heading for heading in headings if _HEADING.search(heading)]:
            grid.doubt(STRONG, f"{quote(named[0])}: Are these running totals?", _ASK)
        elif rising and len(long):
            grid.doubt(STRONG if sure else WEAK, evidence, _ASK)
        elif rising and "total" in " ".join(headings).lower():
            grid.doubt(OPEN, evidence, _ASK)
