"""Rows of any kind of table, sorted into rounds and groups, and at last added up.

Each kind of table is brought to one frame, `grid.rows`, which has these columns:

    row, line          its position in the grid, and in the file
    round, group, day  the day is an ordinal, and 0 if there is none
    tally              the position in `grid.tallies` of its round and group
    kind               its kind of result, or why it is left out: see `outcomes`
    tested, positives  the tests that it adds, and how many of them were positive
    pool_size          the people in each of those tests
    stands_for         the rows of a line list that it stands for, in a table of frequencies
    invited            0 unless the table says
    cluster, weight,   a hash of its cluster's id, and so on; 0 where the table has none
    cluster_size
    fingerprint        a hash of its person's id, if it has one
"""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from finprev_pipeline.inputs import limits, numbers
from finprev_pipeline.inputs.problems import Problem, column_option, quote
from finprev_pipeline.inputs.tables import outcomes, periods, privacy
from finprev_pipeline.inputs.tables.findings import DISTINCT
from finprev_pipeline.inputs.tables.grid import Grid, labels
from finprev_pipeline.inputs.tables.table import TableRound, Tally

COUNTS = ["tested", "positives"]
NO_COUNTS = "no counts"
OF_RETESTS = "Retests of a pool's members are not used, so leave their file out"
_RULES = {
    "first": "by the first valid result",
    "last": "by the last valid result",
    "any-positive": "as positive if any valid result was",
}


def by(rows: pd.DataFrame, *keys: str) -> Any:
    """The rows in sets that agree in `keys`. The sets are in the order of the file."""
    return rows.groupby(list(keys), observed=True, sort=False)


def unlike_first(rows: pd.DataFrame, column: str, *unit: str) -> "pd.Series[bool]":
    """Whether each row differs in `column` from the first of its unit, such as its cluster."""
    return rows[column].ne(by(rows, *unit)[column].transform("first"))


def decimal_mark(grid: Grid) -> str | None:
    if grid.reading.decimal:
        return "." if grid.reading.decimal == "point" else ","

    def values(*roles: str) -> list[str]:
        return [text for role in roles if role in grid.roles for text in grid.column(role).values]

    counts = values("tested", "negatives", "population", "count")
    if not grid.reading.percent:
        counts += values("positives")
    mark = numbers.decimal_mark(counts, values("sensitivity", "specificity"), grid.separator)
    # In a comma-separated file, a quoted "1,200" is a spreadsheet's thousands.
    commas_only = grid.separator == "," and not any("." in text for text in counts)
    if not mark and commas_only and not any(text.endswith(",000") for text in counts):
        return "."
    return mark


def sort(grid: Grid, rounds: periods.Rounds, default_id: str, one_round: bool) -> None:
    """Start `grid.rows`, and add the file's rounds and groups to those of earlier files."""
    own_rounds, ids, days = periods.assign(grid, default_id, one_round)
    if grid.problems and {"round", "date"} <= set(grid.roles):
        message = (
            "It has both rounds and dates. To use the rounds alone, set "
            f"{column_option('date', '')}; the dates alone, {column_option('round', '')} and a "
            "`period`."
        )
        grid.problems.append(Problem(grid.name, message))
    groups = labels(grid, "group", limits.GROUPS)
    grid.rows = pd.DataFrame(
        {
            "row": np.arange(len(grid)),
            "line": grid.lines,
            "round": pd.Categorical.from_codes(ids.codes, pd.Index(ids.values)),
            "group": pd.Categorical.from_codes(groups.codes, pd.Index(groups.values)),
            "day": days,
            "tally": pd.factorize(ids.codes * len(groups.values) + groups.codes, sort=True)[0],
        },
        copy=False,
    ).assign(pool_size=1, stands_for=1, invited=0)
    for role in ("cluster", "weight", "cluster_size"):  # a byte each, unless they are read
        grid.rows[role] = np.int8(0)
    for id, own in own_rounds.items():
        _join(grid, rounds.setdefault(id, own), own, grouped="" not in groups.values)

    is_rare = np.bincount(groups.codes) < privacy.SHARED
    firsts = grid.rows.drop_duplicates("tally").sort_values("tally")
    for row, line, id, group in firsts[["row", "line", "round", "group"]].to_numpy():
        private = grid.lists_people and is_rare[groups.codes[row]]
        tally = Tally(group, grid.name, line, invited=0, private=private)
        grid.tallies.append(rounds[id].tallies.setdefault(group, tally))
    for role in ("population", "clusters", "sensitivity", "specificity"):
        if role in grid.roles:
            _state(grid, role)
    for role, heading in grid.reading.columns.items():
        if heading and role != "result" and grid.is_empty(role):
            grid.refuse(f"It is named as the {role}, but is empty. Name another, or none.", role)


def _join(grid: Grid, round: TableRound, part: TableRound, grouped: bool) -> None:
    """Make a file's `part` one of the round, which earlier files may hold too."""
    if round.tallies and grouped == ("" in round.tallies) and not grid.problems:
        grid.refuse(f"One of it and {round.files[0]} has groups, and one none. Read them alike.")
    days = [day for day in (round.start, round.end, part.start, part.end) if day]
    round.start = min(days, default=None)
    round.end = max(days, default=None)
    round.files.append(grid.name)


def _state(grid: Grid, role: str) -> None:
    """Copy a column onto the tallies. It may be blank on some rows, but must not differ."""
    if_not = f"If this column is not the {role}, set {column_option(role, '')}."

    def value_of(text: str) -> Any:
        try:
            if role in ("sensitivity", "specificity"):
                return numbers.accuracy(text, in_percent="%" in grid.heading(role))
            size, rounded = numbers.size(text, grid.decimal)
        except ValueError as error:
            raise ValueError(f"{error} {if_not}") from None
        if rounded:
            grid.remarks.notices.append("Sizes were rounded to whole people.")
        return size

    column = grid.column(role)
    values = grid.parse(role, column, lambda text: value_of(text) if text else None)
    rows = grid.rows.assign(code=column.codes).drop_duplicates(["tally", "code"])
    for row, id, at, code in rows[["row", "round", "tally", "code"]].to_numpy():
        tally = grid.tallies[at]
        if id and values[code] is not None:
            earlier = tally.stated.setdefault(role, values[code])
            if earlier != values[code]:
                source = "An earlier row" if tally.file == grid.name else tally.file
                message = (
                    f"{source} gives {earlier} for round {quote(id)}. Make them agree or, if they "
                    f"are separate groups, name their column with {column_option('group')}."
                )
                grid.fault(row, role, f"{message} {if_not}")
                break


def add_up(grids: list[Grid]) -> None:
    """Add the rows of every file to its tallies. Single tests come first, and then pools."""
    for grid in sorted(grids, key=lambda grid: grid.of_pools):
        sums = by(grid.rows, "tally", "pool_size")[COUNTS].sum()
        for (at, size), tested, positives in sums[sums.any(axis=1)].itertuples():
            tally = grid.tallies[at]
            if grid.of_pools:
                _pool_single_tests(grid, tally)
                tally.pools.append((size, tested, positives))
            tally.tested += size * tested
            tally.positives += positives
    for grid in grids:
        _add_people(grid)


def _pool_single_tests(grid: Grid, tally: Tally) -> None:
    """Beside pools, single tests are pools of one. They may be retests of the pools' members."""
    if tally.tested and not tally.pools:
        if not grid.reading.distinct:
            grid.refuse(
                "It has pools, and another file has single tests for the same round. "
                f"{OF_RETESTS}. If they are of other people, set {DISTINCT}."
            )
        tally.pools.append((1, tally.tested, tally.positives))


def _add_people(grid: Grid) -> None:
    """How many were invited, which is known only if every file says; and who was counted."""
    rows = grid.rows
    for tally, invited in zip(grid.tallies, np.bincount(rows.tally, rows.invited), strict=True):
        so_far = tally.invited
        tally.invited = so_far + int(invited) if invited and so_far is not None else None
    if "fingerprint" in rows:
        hashes = rows.fingerprint.to_numpy()
        counted = (rows.kind <= outcomes.POSITIVE).to_numpy()
        for at, own in by(rows, "tally").indices.items():
            tally = grid.tallies[at]
            earlier = [] if tally.people is None else [tally.people]
            # Ids that differ only in case share a hash, and must not pass for an overlap.
            tally.people = np.sort(pd.unique(np.concatenate([*earlier, hashes[own[counted[own]]]])))


def account(grid: Grid, rounds: periods.Rounds) -> list[str]:
    """Record in each round how many rows it has, and why some were left out. Returns the sum."""
    rule = _RULES[grid.reading.retests]
    retest = "of someone in a pool" if grid.of_pools else f"(each person counts once, {rule})"
    reasons = {
        outcomes.EXCLUDED: "inconclusive, invalid or missing result",
        outcomes.REFUSED: "refusal to be tested",
        outcomes.BLANK: "blank result",
        outcomes.RETEST: f"retest {retest}",
        outcomes.NO_COUNTS: NO_COUNTS,
    }
    ids = grid.rows["round"].cat
    read = np.bincount(ids.codes, grid.rows.stands_for).astype(int)
    if "count" in grid.roles:  # it may give the number tested, and have no row for the negatives
        read = np.maximum(read, np.bincount(ids.codes, grid.rows.tested).astype(int))
    for id, rows in zip(ids.categories, read.tolist(), strict=True):
        rounds[id].rows += rows
    omitted = grid.rows[(grid.rows.kind > outcomes.TESTED) & (grid.rows.stands_for > 0)]
    if omitted.empty:
        return []
    left_out: Counter[str] = Counter()
    for (kind, id), rows in by(omitted, "kind", "round").stands_for.sum().sort_index().items():
        rounds[id].left_out[reasons[kind]] += rows
        left_out[reasons[kind]] += rows
        if kind == outcomes.RETEST and not grid.of_pools:
            step = f"Someone tested more than once counts once, {rule}."
            grid.round_remarks[id].steps.append(step)
    each = "; ".join(f"{rows:,} for {reason}" for reason, rows in left_out.items())
    return [f"Excluded {left_out.total():,} of {read.sum():,} rows: {each}."]
