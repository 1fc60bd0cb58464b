"""Running totals: turning them into new counts, and noticing them when nobody has said so."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from finprev_pipeline.inputs.problems import Problem, Problems, quote
from finprev_pipeline.inputs.tables.findings import OPEN, STRONG, WEAK, Finding
from finprev_pipeline.inputs.tables.grid import Grid
from finprev_pipeline.inputs.tables.table import Count

_HEADING = re.compile(r"(?i:[ck]umul|(\b|_)cum(sum|\b|_)|running|to.?date)|\bcum[A-Z]")
_ASK = (
    "Set `cumulative: true` (--cumulative) if they are, and `cumulative: false` "
    "(--no-cumulative) if not."
)
_ROLES = ("tested", "positives")
_FEWEST_ROUNDS = 4
"""Fewer often rise by chance."""
_SURE_RISES = 12
"""A programme that is growing may test more for a few rounds, but hardly for so many in a row."""


def _series(counts: Sequence[Count], places: Mapping[str, int]) -> list[list[Count]]:
    """Each group's rows in order of time, apart for files or labels that run side by side."""
    ordered = sorted(counts, key=lambda count: (places[count.round.id], count.day))
    files = [count.tally.file for count in ordered]
    side_by_side = sum(a != b for a, b in pairwise(files)) >= len(set(files))

    def key(count: Count, columns: Sequence[int]) -> tuple[str, ...]:
        return (
            count.tally.group,
            count.tally.file if side_by_side else "",
            *(count.cells[c] for c in columns),
        )

    def told_apart(columns: Sequence[int]) -> int:
        return len({(count.round.id, count.day, *key(count, columns)) for count in ordered})

    # Only rows of one time need a label: the fewest columns that recur and tell them apart.
    width = min((len(count.cells) for count in ordered), default=0)
    kinds = {at: len({count.cells[at] for count in ordered}) for at in range(1, width)}
    labels = [at for at, number in kinds.items() if 2 * number <= len(ordered)]
    for at in sorted(
        labels, key=lambda at: (not re.search(r"\d", ordered[0].cells[at]), -kinds[at])
    ):
        fewer = [other for other in labels if other != at]
        if told_apart(fewer) == told_apart(labels):
            labels = fewer
    found: dict[tuple[str, ...], list[Count]] = defaultdict(list)
    for count in ordered:
        found[key(count, labels)].append(count)
    return list(found.values())


def difference(counts: Sequence[Count], places: Mapping[str, int]) -> None:
    """Turn each row into what it adds to the one before. `places` orders the rounds."""
    problems = Problems()
    for series in _series(counts, places):
        excess: Counter[str] = Counter()  # by round, since a day may report late positives
        for before, count in pairwise(series):
            excess[count.round.id] += count.positives - before.positives
            excess[count.round.id] -= count.tested - before.tested
        for before, count in reversed(list(pairwise(series))):
            tested = count.tested - before.tested
            positives = count.positives - before.positives
            of = f" for {quote(count.tally.group)}" if count.tally.group else ""
            message = ""
            if (before.round.id, before.day) == (count.round.id, count.day):
                message = f"Line {before.line} has a running total{of} for the same time."
            elif min(tested, positives) < 0:
                message = (
                    f"The running total{of} falls, from {before.positives:,} of {before.tested:,} "
                    f"on line {before.line} to {count.positives:,} of {count.tested:,}."
                )
            elif positives > tested and excess[count.round.id] > 0:
                message = (
                    f"The running total{of} gains more positives than tests since line "
                    f"{before.line}."
                )
            if message:
                remedy = (
                    "Mend it, name any column of groups, or leave one row out with `where` "
                    f'(--where "line!={count.line}").'
                )
                problems.insert(0, Problem(count.tally.file, f"{message} {remedy}", count.line))
            count.tested = tested
            count.positives = positives
    problems.check()


def suspect(grid: Grid, counts: Sequence[Count], places: Mapping[str, int]) -> Iterator[Finding]:
    """`counts` are those of all the files, since each file may hold one round."""
    headings = [grid.heading(at) for role, at in grid.roles.items() if role in _ROLES]
    if named := [heading for heading in headings if _HEADING.search(heading)]:
        yield Finding(STRONG, f"{quote(named[0])}: Are these running totals?", _ASK)
        return
    series = _series([count for count in counts if count.tested], places)
    long = [rows for rows in series if len(rows) >= _FEWEST_ROUNDS]
    pairs = [pair for rows in long or series for pair in pairwise(rows)]
    falls = sum(b.tested < a.tested or b.positives < a.positives for a, b in pairs)
    rises = sum(b.tested > a.tested for a, b in pairs)
    gains = sum(b.positives > a.positives for a, b in pairs)
    if 3 * rises <= len(pairs) or 6 * falls > len(pairs):  # totals stall, and are corrected
        return
    evidence = "The counts only ever rise, as running totals would."
    if long:
        sure = not falls and rises >= _SURE_RISES * len(long) and 2 * gains > len(pairs)
        yield Finding(STRONG if sure else WEAK, evidence, _ASK)
    elif "total" in " ".join(headings).lower():
        yield Finding(OPEN, evidence, _ASK)
