"""Rows of counts that hold the same people twice: repeats, hidden totals and breakdowns."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import option, quote, where_option
from finprev_pipeline.inputs.tables import unread
from finprev_pipeline.inputs.tables.findings import STRONG, WEAK, Finding
from finprev_pipeline.inputs.tables.grid import Array, Grid
from finprev_pipeline.inputs.tables.profile import Kind, Profile
from finprev_pipeline.inputs.tables.table import Count
from finprev_pipeline.inputs.text import fold

DISTINCT = "`distinct: true` (--distinct)"
_OR_DISTINCT = f"If every row counts other people, set {DISTINCT}."
Rows = list[Count]


class _Labels(NamedTuple):
    """A label for each value of a column: itself, or one side of a value such as "Sex: F"."""

    column: Profile
    texts: Sequence[str]

    def of(self, count: Count) -> str:
        return str(self.texts[self.column.cells.codes[count.row]])

    def where(self, rows: Rows, keep: bool = True) -> str:
        cells = self.column.cells
        values = dict.fromkeys(cells.values[cells.codes[count.row]] for count in rows)
        return where_option(self.column.heading, list(values), keep)


def _labels(column: Profile) -> list[_Labels]:
    halves = [re.split(r"[:=]| - ", value, maxsplit=1) for value in column.cells.values]
    if 2 * sum(len(parts) > 1 for parts in halves) <= len(halves):
        return [_Labels(column, column.cells.values)]
    return [_Labels(column, [parts[side] for parts in halves]) for side in (0, -1)]


def _by(counts: Iterable[Count], key: Callable[[Count], Hashable]) -> list[Rows]:
    parts: dict[Hashable, Rows] = defaultdict(list)
    for count in counts:
        parts[key(count)].append(count)
    return list(parts.values())


def _sum(counts: Sequence[Count]) -> tuple[int, int]:
    return sum(count.tested for count in counts), sum(count.positives for count in counts)


def _close(a: Sequence[int], b: Sequence[int]) -> bool:
    """Within 2%, since a breakdown often leaves out the few whose age or sex is unknown."""
    return all(abs(x - y) <= 0.02 * max(x, y) for x, y in zip(a, b, strict=True))


def _splits(sets: list[Rows], labels: _Labels) -> list[list[Rows]]:
    """Each set of rows that has several labels, in parts by label, with the largest first."""
    splits = (sorted(_by(rows, labels.of), key=_sum, reverse=True) for rows in sets)
    return [parts for parts in splits if len(parts) > 1]


def _refuse_repeats(grid: Grid, counts: Rows) -> None:
    for first, *again in _by(counts, lambda count: (count.identity, count.cells)):
        message = f"This row repeats line {first.line}. Delete one. {_OR_DISTINCT}"
        grid.faults([count.row for count in again], "", message)
    round_on = {count.line: count.round for count in counts}
    for role in {"tested", "positives", "negatives"} & set(grid.roles):
        heading = grid.header[grid.roles[role]]
        tops = [grid.merged_from.get((count.line, heading), 0) for count in counts]
        rows = [c.row for c, top in zip(counts, tops, strict=True) if round_on.get(top) is c.round]
        message = "This merged cell would be counted once for each of its rows. Unmerge it."
        grid.faults(rows, role, f"{message} {_OR_DISTINCT}")
    grid.check()


def _breakdowns(sets: list[Rows], labels: _Labels, every: list[_Labels]) -> Iterator[Finding]:
    """Labels, such as "sex" and "age", whose rows each account for everybody."""

    def other_labels(rows: Rows) -> set[tuple[str, ...]]:
        return {tuple(other.of(row) for other in every if other is not labels) for row in rows}

    splits = _splits(sets, labels)
    complete = []
    for largest, *rest in splits:
        tested, positives = _sum(largest)
        alike = [part for part in rest if _close(_sum(part), (tested, positives))]
        # In a table of laboratory by sex, every laboratory has the same rows, and may well tie.
        uncrossed = any(
            len(largest + part) > 2 and not other_labels(part) & other_labels(largest)
            for part in alike
        )
        enough = len(alike) > 1 or 2 * (len(alike) + 1) > len(rest)
        if uncrossed and enough and positives and tested > len(largest):  # else rows are people
            complete.append(largest)
    if 2 * len(complete) > len(splits):
        first = labels.of(complete[0][0])
        chosen = [count for rows in sets for count in rows if labels.of(count) == first]
        evidence = (
            f"The rows for several values of {quote(labels.column.heading)} add up alike, so they "
            "seem to be breakdowns of the same people."
        )
        remedy = f"Keep one, with {labels.where(chosen)}. {_OR_DISTINCT}"
        yield Finding(STRONG, evidence, remedy, (labels.column.at,))


def _same_tested(sets: list[Rows], labels: _Labels, of_groups: bool) -> Iterator[Finding]:
    """Equal numbers can be planned, but not ones that move together from round to round."""
    column = labels.column
    tested = [[_sum(part)[0] for part in parts] for parts in _splits(sets, labels)]
    equal = [sizes for sizes in tested if _close(sizes[:1], sizes[-1:])]
    if 2 * len(equal) <= len(tested):
        return
    telling = unread.OCCASION.search(fold(column.heading)) or len(set(map(max, equal))) > 3
    strong = unread.names_pathogens(column) or (telling and not of_groups)
    exactly = {sizes[0] for sizes in equal if sizes[0] == sizes[-1]}
    if strong or 2 * len(exactly) > max(len(tested), 2):
        evidence = (
            f"Each value of {quote(column.heading)} has the same number tested, so they seem to "
            "be tests of the same people, who cannot be added up."
        )
        remedy = f"Keep one, with {where_option(column.heading)}. {_OR_DISTINCT}"
        yield Finding(STRONG if strong else WEAK, evidence, remedy, (column.at,))


def _total_of(rows: Rows) -> Count | None:
    """The row that is about the sum of the others, in its population too if it has its own."""
    *rest, largest = sorted(rows, key=lambda count: count.tested)
    sizes = {count.tally.group: count.tally.stated.get("population", 0) for count in rest}
    size = largest.tally.stated.get("population", 0)
    sized = largest.tally.group in sizes or (size and _close([size], [sum(sizes.values())]))
    return largest if sized and _close(_sum([largest]), _sum(rest)) else None


def _totals(sets: list[Rows], every: list[_Labels]) -> Iterator[Finding]:
    """The evidence is strong if most rows of some label, or most rounds, have such a row."""
    sets = [rows for rows in sets if len(rows) > 2]
    totals = [total for total in map(_total_of, sets) if total]
    if not _sum(totals)[1]:  # 2 = 1 + 1 is no evidence
        return
    about = "is about the sum of the other rows of its round, and seems to be their total."
    for labels in every:
        rows_with = Counter(labels.of(count) for rows in sets for count in rows)
        for same in _by(totals, labels.of):
            if 2 * len(same) > rows_with[labels.of(same[0])] and _sum(same)[1]:
                remedy = (
                    f"Leave it out with {labels.where(same, keep=False)}, or keep it alone with "
                    f"{labels.where(same)}. {_OR_DISTINCT}"
                )
                yield Finding(STRONG, f"Line {same[0].line} {about}", remedy, (labels.column.at,))
    if 2 * len(totals) > len(sets):
        yield Finding(STRONG, f"Line {totals[0].line} {about}", _without(totals))
    for total in (total for total in totals if total.positives):
        evidence = f"Line {total.line} {about}"
        yield Finding(WEAK, evidence, _without([total]), page=total.round.remarks)


def _without(counts: Rows) -> str:
    lines = [str(count.line) for count in counts]
    leave_out = where_option("line", lines, keep=False)
    return f"Look at the rows. {_OR_DISTINCT} Only if they count people again, set {leave_out}."


def _echoes(rows: Rows) -> list[Rows]:
    """The runs of rows that add up to just the run before, if such runs make up all of `rows`."""
    sums = [0j]  # tested and positives as one number, so that they add and subtract together
    for count in rows:
        sums.append(sums[-1] + complex(count.tested, count.positives))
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
            echoes.append(rows[start:stop])
            start = stop
    return echoes


def _runs(sets: list[Rows], every: list[_Labels]) -> Iterator[Finding]:
    """Subtotals, and breakdowns that no column names. Planned samples may tie by chance."""
    sets = [rows for rows in sets if len(rows) > 3 and len({count.tested for count in rows}) > 1]
    echoing = [echoes for echoes in map(_echoes, sets) if echoes]
    subtotals = any(len(runs) > 1 and max(map(len, runs)) == 1 for runs in echoing)
    again = [count for runs in echoing for run in runs for count in run]
    crossed = len(every) > 1 and all(len(_by(r, x.of)) < len(r) for x in every for r in sets)
    if subtotals or (2 * len(echoing) > len(sets) and _sum(again)[1] and not crossed):
        evidence = (
            f"Rows from line {again[0].line} add up to just the rows above them, as a subtotal or "
            "another breakdown of the same people would."
        )
        columns = tuple(labels.column.at for labels in every)
        yield Finding(STRONG if subtotals else WEAK, evidence, _without(again), columns)


def within(grid: Grid, counts: Rows, columns: Sequence[Profile], reading: Reading) -> list[Finding]:
    """The first strong finding, since mending it may mend the rest; or else the weak ones."""
    counts = [count for count in counts if count.tested]
    _refuse_repeats(grid, counts)
    # A label recurs, and a further count or a percentage does not, so the fewest values come first.
    columns = sorted(columns, key=lambda column: column.different)
    every = [labels for c in columns if c.kind is not Kind.DECIMALS for labels in _labels(c)]
    added = [
        rows for rows in _by(counts, lambda c: (id(c.tally), c.day, c.pool_size)) if len(rows) > 1
    ]
    findings: list[Finding] = []
    for labels in every:
        findings += [*_breakdowns(added, labels, every), *_same_tested(added, labels, False)]
    if every or reading.strict or not reading.ignore:
        findings += [*_totals(added, every), *_runs(added, every)]
    if "group" in grid.roles:
        column = Profile.of(grid, grid.roles["group"])
        groups = _Labels(column, column.cells.values)
        rounds = _by(counts, lambda count: (id(count.round), count.day, count.pool_size))
        findings += _same_tested(rounds, groups, of_groups=True)
        findings += _totals([r for r in rounds if len(_by(r, groups.of)) == len(r)], [groups])
    return [finding for finding in findings if finding.strength is STRONG][:1] or findings


def between(files: Sequence[tuple[Grid, Mapping[str, Array]]]) -> None:
    """A file delivered twice, whole or with later rows added, or a few of them corrected.

    Each file comes with a hash of each row, by round.
    """
    for (earlier, first), (later, second) in combinations(files, 2):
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
            later.findings.append(Finding(STRONG, evidence, f"Name only one of them. {remedy}"))
