"""Rows of counts that hold the same people twice: repeats, hidden totals and breakdowns."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from finprev_pipeline.inputs.problems import option, quote, where_option
from finprev_pipeline.inputs.tables import counts, outcomes, unread
from finprev_pipeline.inputs.tables.findings import DISTINCT, STRONG, WEAK, Finding
from finprev_pipeline.inputs.tables.grid import Array, Grid
from finprev_pipeline.inputs.tables.profile import Kind, Profile
from finprev_pipeline.inputs.tables.tallies import COUNTS, by
from finprev_pipeline.inputs.text import fold

_OR_DISTINCT = f"If every row counts other people, set {DISTINCT}."


class _Labels(NamedTuple):
    """Each row's label: its value in a column, or one side of a value such as "Sex: F"."""

    column: Profile
    texts: Array

    @classmethod
    def of(cls, column: Profile) -> "_Labels":
        return cls(column, column.cells.map(str, object))

    def where(self, rows: pd.DataFrame, keep: bool = True) -> str:
        values = pd.unique(self.column.cells.map(str, object)[rows.row])
        return where_option(self.column.heading, list(values), keep)


def _labels(column: Profile) -> list[_Labels]:
    halves = {value: re.split(r"[:=]| - ", value, maxsplit=1) for value in column.cells.values}
    if 2 * sum(len(parts) > 1 for parts in halves.values()) <= len(halves):
        return [_Labels.of(column)]
    sides = column.cells.map(lambda value: (halves[value][0], halves[value][-1]), object)
    return [_Labels(column, side) for side in sides.T]


def _close(a: Any, b: Any) -> Any:
    """Within 2%, since a breakdown often leaves out the few whose age or sex is unknown."""
    return abs(a - b) <= 0.02 * np.maximum(a, b)


def _in_sets(rows: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """The rows that are added to others of their day and `keys`, with their `set` and its size."""
    sets = by(rows, *keys, "day", "pool_size").ngroup().to_numpy()
    rows = rows.assign(set=sets, set_size=np.bincount(sets)[sets])
    return rows[rows.set_size > 1]


def _parts(rows: pd.DataFrame, labels: _Labels) -> pd.DataFrame:
    """The sums of each label in each set that has several, with the largest first."""
    labelled = by(rows.assign(label=labels.texts[rows.row]), "set", "label")
    parts: pd.DataFrame = labelled[COUNTS].sum().assign(rows=labelled.size()).reset_index()
    return parts[parts.set.duplicated(keep=False)].sort_values(COUNTS, ascending=False)


def _refuse_repeats(grid: Grid, rows: pd.DataFrame) -> None:
    cells = {f"cell {at}": grid.at(at).codes[rows.row] for at in grid.unread()}
    time = grid.column("date").map(lambda text: text.partition(":")[2], object)[rows.row]
    alike = by(rows.assign(time=time, **cells), "set", "time", *COUNTS, *cells)
    first = alike.row.transform("first")
    for row, top in first[rows.row != first].items():
        grid.fault(row, "", f"This row repeats line {grid.lines[top]}. Delete one. {_OR_DISTINCT}")


def _refuse_merged_counts(grid: Grid, rows: pd.DataFrame) -> None:
    round_on = dict(zip(rows.line, rows["round"], strict=True))
    for role in set(counts.ROLES) & set(grid.roles):
        heading = grid.header[grid.roles[role]]
        tops = [round_on.get(grid.merged_from.get((line, heading))) for line in rows.line]
        message = "This merged cell would be counted once for each of its rows. Unmerge it."
        grid.faults(rows.row[rows["round"].to_numpy() == tops], role, f"{message} {_OR_DISTINCT}")


def _breakdowns(rows: pd.DataFrame, labels: _Labels, every: list[_Labels]) -> Iterator[Finding]:
    """Labels, such as "sex" and "age", whose rows each account for everybody."""
    parts = _parts(rows, labels)
    largest = by(parts, "set").transform("first")
    parts["alike"] = _close(parts[COUNTS], largest[COUNTS]).all(axis=1)
    rivals = parts.alike & (parts.label != largest.label) & (parts.rows + largest.rows > 2)
    if not rivals.any():
        return
    # In a table of laboratory by sex, every laboratory has the same rows, and may well tie.
    others = defaultdict(set)
    for row, at in zip(rows.row, rows.set, strict=True):
        others[at, labels.texts[row]].add(tuple(x.texts[row] for x in every if x is not labels))
    pairs = zip(parts.set, parts.label, largest.label, strict=True)
    uncrossed = [others[at, a].isdisjoint(others[at, b]) for at, a, b in pairs]
    parts["uncrossed"] = rivals & np.array(uncrossed)
    sets = parts.groupby("set")
    top = sets.first()
    enough = (sets.alike.sum() > 2) | (2 * sets.alike.sum() >= sets.size())
    of_people = top.tested <= top.rows
    complete = sets.uncrossed.any() & enough & (top.positives > 0) & ~of_people
    if complete.mean() > 0.5:
        chosen = rows[labels.texts[rows.row] == top.label[complete].iloc[0]]
        evidence = (
            f"The rows for several values of {quote(labels.column.heading)} add up alike, so they "
            "seem to be breakdowns of the same people."
        )
        remedy = f"Keep one, with {labels.where(chosen)}. {_OR_DISTINCT}"
        yield Finding(STRONG, evidence, remedy, (labels.column.at,))


def _same_tested(rows: pd.DataFrame, labels: _Labels, of_groups: bool) -> Iterator[Finding]:
    """Equal numbers can be planned, but not ones that move together from round to round."""
    column = labels.column
    tested = by(_parts(rows, labels), "set").tested
    most, fewest = tested.max(), tested.min()
    equal = most[_close(most, fewest)]
    if 2 * len(equal) <= len(most):
        return
    telling = unread.OCCASION.search(fold(column.heading)) or equal.nunique() > 3
    strong = unread.names_pathogens(column) or (telling and not of_groups)
    if strong or 2 * most[most == fewest].nunique() > max(len(most), 2):
        evidence = (
            f"Each value of {quote(column.heading)} has the same number tested, so they seem to "
            "be tests of the same people, who cannot be added up."
        )
        remedy = f"Keep one, with {where_option(column.heading)}. {_OR_DISTINCT}"
        yield Finding(STRONG if strong else WEAK, evidence, remedy, (column.at,))


def _totals(rows: pd.DataFrame, every: list[_Labels], sums: list[str]) -> Iterator[Finding]:
    """A row that is about the sum of the others of its set, in each of the columns `sums`.

    The evidence is strong if most rows of some label, or most sets, are or have such a row.
    """
    rows = rows[rows.set_size > 2]
    rest = by(rows, "set")[sums].transform("sum") - rows[sums]
    is_largest = rows.row.isin(by(rows[::-1], "set").tested.idxmax())
    totals = rows[is_largest & _close(rows[sums], rest).all(axis=1)]
    if not totals.positives.any():  # 2 = 1 + 1 is no evidence
        return
    about = "Line {} is about the sum of the other rows of its time, and seems to be their total."
    for labels in every:
        for label, same in totals.groupby(labels.texts[totals.row], sort=False):
            if 2 * len(same) > np.sum(labels.texts[rows.row] == label) and same.positives.any():
                remedy = (
                    f"Leave it out with {labels.where(same, keep=False)}, or keep it alone with "
                    f"{labels.where(same)}. {_OR_DISTINCT}"
                )
                yield Finding(STRONG, about.format(same.line.min()), remedy, (labels.column.at,))
    if 2 * len(totals) > rows.set.nunique():
        yield Finding(STRONG, about.format(totals.line.min()), _without(totals.line))
    for line, id in totals[totals.positives > 0][["line", "round"]].to_numpy():
        yield Finding(WEAK, about.format(line), _without([line]), round=id)


def _without(lines: Iterable[int]) -> str:
    leave_out = where_option("line", list(map(str, lines)), keep=False)
    return f"Look at the rows. {_OR_DISTINCT} Only if they count people again, set {leave_out}."


def _echoes(rows: pd.DataFrame) -> list[list[int]]:
    """The lines of the runs that add up to just the run before, if such runs make up `rows`."""
    # Tested and positives as one number, so that they add and subtract together.
    sums = [0j, *accumulate(map(complex, rows.tested, rows.positives))]
    after = {total: at for at, total in enumerate(sums)}
    echoes = []
    start = 0
    while start < len(rows):
        ends = range(start + 1, len(rows))
        end = next((e for e in ends if after.get(2 * sums[e] - sums[start], 0) > start + 2), None)
        if end is None:
            return []
        run = sums[end] - sums[start]
        start = end
        while stop := after.get(sums[start] + run):
            echoes.append(rows.line.iloc[start:stop].tolist())
            start = stop
    return echoes


def _is_crossed(rows: pd.DataFrame, every: list[_Labels]) -> bool:
    """Whether two or more labels all recur in every set, as in a table of laboratory by sex."""
    recur = [rows.assign(label=x.texts[rows.row]).duplicated(["set", "label"]) for x in every]
    return len(every) > 1 and all(again.groupby(rows.set).any().all() for again in recur)


def _runs(rows: pd.DataFrame, every: list[_Labels]) -> Iterator[Finding]:
    """Subtotals, and breakdowns that no column names. Planned samples may tie by chance."""
    rows = rows[(rows.set_size > 3) & (by(rows, "set").tested.transform("nunique") > 1)]
    echoing = [echoes for _, own in rows.groupby("set") if (echoes := _echoes(own))]
    subtotals = any(len(runs) > 1 and max(map(len, runs)) == 1 for runs in echoing)
    again = [line for runs in echoing for run in runs for line in run]
    usual = 2 * len(echoing) > rows.set.nunique() and rows.positives[rows.line.isin(again)].any()
    if subtotals or (usual and not _is_crossed(rows, every)):
        evidence = (
            f"Rows from line {again[0]} add up to just the rows above them, as a subtotal or "
            "another breakdown of the same people would."
        )
        columns = tuple(labels.column.at for labels in every)
        yield Finding(STRONG if subtotals else WEAK, evidence, _without(again), columns)


def within(grid: Grid, columns: Sequence[Profile]) -> None:
    """Note the first strong finding, since mending it may mend the rest; or else the weak ones."""
    if grid.rows["round"].is_unique:  # no row is added to another
        return
    rows = grid.rows[grid.rows.tested > 0]
    added = _in_sets(rows, "tally", "cluster", "weight")
    findings: list[Finding] = []
    if grid.merged_from:
        _refuse_merged_counts(grid, rows)
    if len(added):
        _refuse_repeats(grid, added)
        # A label recurs and a further count does not, so the fewest values come first.
        columns = sorted(columns, key=lambda column: column.different)
        every = [labels for c in columns if c.kind is not Kind.DECIMALS for labels in _labels(c)]
        for labels in every:
            findings += [*_breakdowns(added, labels, every), *_same_tested(added, labels, False)]
        if every or grid.reading.strict or not grid.reading.ignore:
            findings += [*_totals(added, every, COUNTS), *_runs(added, every)]
    grid.check()
    if {"cluster", "weight"} & set(grid.roles):  # a total can pass for one more cluster
        findings += _totals(_in_sets(rows, "tally"), [], COUNTS)
    if "group" in grid.roles:
        groups = _Labels.of(Profile.of(grid, grid.roles["group"]))
        rows = _in_sets(rows, "round")
        findings += _same_tested(rows, groups, of_groups=True)
        sizes = np.array([tally.stated.get("population", 0) for tally in grid.tallies])
        rows = rows.assign(people=sizes[rows.tally])
        one_row_each = by(rows, "set").tally.transform("nunique") == rows.set_size
        if rows.people[rows.set_size > 2].any():  # a total of groups has their population too
            findings += _totals(rows[one_row_each], [groups], [*COUNTS, "people"])
    grid.findings += [finding for finding in findings if finding.strength is STRONG][:1] or findings


def _row_hashes(grid: Grid, content: bytes) -> dict[str, Array]:
    """By round, what each row counts on which day. Rows with no ids repeat only in a copy."""
    rows = grid.rows
    if "result" not in grid.roles:
        rows, identity = rows[rows.tested > 0], ["pool_size", "cluster", *COUNTS]
    elif "id" not in grid.roles:
        return {id: np.array([hash(content)]) for id in rows["round"].cat.categories}
    elif "retests" in grid.reading.model_fields_set or grid.of_pools:
        return {}  # ids that recur are then retests, or an error
    else:
        rows, identity = rows[rows.kind <= outcomes.POSITIVE], ["fingerprint"]
    keys = rows[["day", *identity]].assign(group=rows.group.str.casefold())
    hashes = pd.util.hash_pandas_object(keys, index=False)
    return dict(hashes.groupby(rows["round"], observed=True).unique())


def between(files: Sequence[tuple[Grid, bytes]]) -> None:
    """A file delivered twice, whole or with later rows added, or a few of them corrected."""
    hashed = [(grid, _row_hashes(grid, content)) for grid, content in files]
    for (earlier, first), (later, second) in combinations(hashed, 2):
        shared = first.keys() & second.keys()
        same = sum(np.isin(second[id], first[id]).sum() for id in shared)
        fewer = min(sum(len(rows[id]) for id in shared) for rows in (first, second))
        if same and (same >= fewer or (same > 2 and 2 * same > fewer)):
            evidence = (
                f"Its rows repeat those of {earlier.name}: it may be delivered twice, or hold "
                "another test."
            )
            remedy = _OR_DISTINCT
            if "id" in later.roles:
                remedy = f"To count each person once, set {option('retests', 'first')}."
            later.doubt(STRONG, evidence, f"Name only one of them. {remedy}")
