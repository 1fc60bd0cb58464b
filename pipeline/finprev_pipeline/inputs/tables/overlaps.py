"""Rows of counts that hold the same people twice: repeats, hidden totals and breakdowns."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import combinations

from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import InputError, Problem, quote
from finprev_pipeline.inputs.tables import unread
from finprev_pipeline.inputs.tables.grid import Grid
from finprev_pipeline.inputs.tables.table import Count
from finprev_pipeline.inputs.text import fold

DISTINCT = "`distinct: true` (--distinct)"


def _by(counts: Iterable[Count], key: Callable[[Count], Hashable]) -> list[list[Count]]:
    found: dict[Hashable, list[Count]] = defaultdict(list)
    for count in counts:
        found[key(count)].append(count)
    return list(found.values())


def _sum(counts: Sequence[Count]) -> tuple[int, int]:
    return sum(count.tested for count in counts), sum(count.positives for count in counts)


def _close(a: Sequence[int], b: Sequence[int]) -> bool:
    """Within 2%, since a breakdown often leaves out the few whose age or sex is unknown."""
    return all(abs(x - y) <= 0.02 * max(x, y) for x, y in zip(a, b, strict=True))


def _repeats(grid: Grid, counts: Sequence[Count]) -> None:
    for first, *again in _by(counts, lambda c: (c.identity, c.cells)):
        message = (
            f"This row repeats line {first.line}. Delete one or, if they are separate batches, "
            f"set {DISTINCT}."
        )
        grid.faults([count.row for count in again], "", message)
    for first, *others in _by(counts, lambda c: id(c.tally)) if grid.merged_from else ():
        for role in {"tested", "positives", "negatives"} & set(grid.roles):
            heading = grid.header[grid.roles[role]]
            lines = {c.line for c in (first, *others)}
            rows = [c.row for c in others if grid.merged_from.get((c.line, heading)) in lines]
            grid.faults(
                rows,
                role,
                "This merged cell would be counted once for each of its rows. Unmerge it or, if "
                f"that is meant, set {DISTINCT}.",
            )
    grid.check()


def _hidden_totals(grid: Grid, cells: list[list[Count]], columns: Sequence[int]) -> None:
    """A row that equals the sum of the rest, wherever rows with its label appear."""
    totals = []
    for cell in (cell for cell in cells if len(cell) > 2):
        largest = max(cell, key=lambda count: count.tested)
        rest = [count for count in cell if count is not largest]
        sizes = {count.tally.group: count.tally.stated.get("population", 0) for count in rest}
        own = largest.tally.stated.get("population", 0)
        sized = largest.tally.group in sizes or (own and _close([own], [sum(sizes.values())]))
        if sized and _close(_sum([largest]), _sum(rest)):
            totals.append(largest)
    crowded = [count for cell in cells if len(cell) > 2 for count in cell]
    for at in [*columns, None] if totals else []:

        def label(count: Count, at: int | None = at) -> str:
            return "" if at is None else grid.cells[at][count.row].strip()

        seen = Counter(map(label, crowded)) if at is not None else {"": len(crowded) // 3}
        for same in _by(totals, label):
            if 2 * len(same) > seen[label(same[0])] and (len(same) > 1 or same[0].positives):
                name, value = (
                    ("line", same[0].line) if at is None else (grid.heading(at), label(same[0]))
                )
                grid.refuse(
                    at,
                    "This row is about the sum of the others of its round, so it seems to be "
                    "their total. Leave it out with `where` (--where "
                    f"{quote(f'{name}!={value}')}), or keep it alone (--where "
                    f"{quote(f'{name}={value}')}). If it counts other people, set {DISTINCT}.",
                    same[0].row,
                )
    for count in (count for count in totals if count.positives):  # 2 = 1 + 1 is no evidence
        count.round.remarks.warnings.append(
            f"Line {count.line} is about the sum of the other rows of its round, and was counted. "
            f"If it is a total, leave it out with `where`; if not, set {DISTINCT}."
        )


def _hidden_subtotals(grid: Grid, cells: list[list[Count]]) -> None:
    """Runs of rows, each closed by its own sum, that make up a whole round."""
    for cell in cells:
        closing = []
        run = list[Count]()
        for count in cell:
            if len(run) > 1 and _sum(run) == _sum([count]):
                closing.append(count)
                run = []
            else:
                run.append(count)
        if len(closing) > 1 and not run:
            message = (
                "It is the sum of the rows above, and seems to be a subtotal. Leave it out with "
                f"`where` or, if it counts other people, set {DISTINCT}."
            )
            grid.faults([count.row for count in closing], "", message)
    grid.check()


def _same_people(grid: Grid, cells: list[list[Count]], at: int, columns: Sequence[int]) -> None:
    """Values of one column that each account for everybody: breakdowns, or several tests."""

    def labels(counts: list[Count]) -> set[tuple[str, ...]]:
        return {tuple(grid.cells[o][c.row].strip() for o in columns if o != at) for c in counts}

    split = [_by(cell, lambda count: grid.cells[at][count.row].strip()) for cell in cells]
    split = [sorted(parts, key=_sum, reverse=True) for parts in split if len(parts) > 1]
    overlapping = 0
    equal = []
    for largest, *others in split:
        alike = [part for part in others if _close(_sum(part), _sum(largest))]
        # In a table of laboratory by sex, every laboratory has the same rows, and may well tie.
        uncrossed = any(
            len(largest) + len(part) > 2 and not labels(part) & labels(largest) for part in alike
        )
        if uncrossed and 2 * (len(alike) + 1) >= min(len(others) + 1, 6) and _sum(largest)[1] > 0:
            overlapping += 1
        if all(_close(_sum(part)[:1], _sum(largest)[:1]) for part in others):
            equal.append(_sum(largest)[0])
    if 2 * overlapping > len(split):
        grid.refuse(
            at,
            "The rows for several of its values add up alike, so they seem to be breakdowns of "
            f"the same people. {unread.to_choose(grid, at)}",
        )
    # Equal numbers can be planned, but not ones that move together from round to round.
    telling = unread.OCCASION.search(fold(grid.heading(at))) or len(set(equal)) > 3
    if telling and 2 * len(equal) > len(split):
        grid.refuse(
            at,
            "Each of its values has the same number tested, so they seem to be tests of the same "
            f"people. {unread.to_choose(grid, at)}",
        )


def within(grid: Grid, counts: Sequence[Count], reading: Reading) -> None:
    counts = [count for count in counts if count.tested]
    _repeats(grid, counts)
    cells = [cell for cell in _by(counts, lambda c: (id(c.tally), c.day)) if len(cell) > 1]
    columns = grid.unread(reading.ignore) if cells else []
    # Percentages and the like differ on every row, and label nothing.
    measures = [
        at for at in columns if 2 * sum("." in c or "%" in c for c in grid.cells[at]) > len(grid)
    ]
    columns = [at for at in columns if at not in measures]
    for at in columns:
        _same_people(grid, cells, at, columns)
    if columns or not reading.ignore:
        _hidden_subtotals(grid, cells)
        _hidden_totals(grid, cells, columns)
    if "group" in grid.roles:
        rounds = _by(counts, lambda c: (id(c.round), c.day))
        _hidden_totals(
            grid,
            [r for r in rounds if len({c.tally.group for c in r}) == len(r)],
            [grid.roles["group"]],
        )


def between(files: Sequence[Sequence[Count]]) -> None:
    """A file delivered twice, whole or with later rows added, or a few of them corrected."""
    rounds = [{count.round.id for count in counts} for counts in files]
    for (a, in_a), (b, in_b) in combinations(zip(files, rounds, strict=True), 2):
        shared = in_a & in_b
        if not shared:
            continue
        first = {c.identity: c for c in a if c.round.id in shared and c.tested}
        second = {c.identity: c for c in b if c.round.id in shared and c.tested}
        same = [second[key] for key in second if key in first]
        fewer = min(len(first), len(second))
        if same and (len(same) == fewer or (len(same) > 2 and 2 * len(same) > fewer)):
            message = (
                f"Its rows repeat those of {a[0].tally.file}, as if it were delivered twice. Name "
                f"only one of them or, if they count other people, set {DISTINCT}."
            )
            raise InputError(Problem(same[0].tally.file, message, same[0].line))
