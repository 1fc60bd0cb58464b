"""Tables with a row of counts for each round, day or group."""

import re
from collections import defaultdict
from functools import partial

from finprev.inputs import numbers
from finprev.inputs.parameters.settings import Reading
from finprev.inputs.problems import column_option, quote
from finprev.inputs.tables import furniture, tallies, total_rows
from finprev.inputs.tables.grid import Grid
from finprev.inputs.tables.table import TableRound
from finprev.inputs.text import fold, natural

_COUNTS = ("tested", "positives", "negatives")


def _refuse_repeats(
    grid: Grid, sorting: tallies.Sorting, counts: list[tuple[int, int] | None]
) -> None:
    others = [at for at in range(len(grid.header)) if at not in grid.roles.values()]
    seen: dict[object, int] = {}
    for row, pair in enumerate(counts):
        if pair and pair[0] and sorting.round_of[row] >= 0:
            time = (
                grid.cells[grid.roles["date"]][row].partition(":")[2]
                if "date" in grid.roles
                else ""
            )
            rest = (grid.cells[at][row].strip() for at in others)
            key = (sorting.tally_of[row], sorting.days[row], time, pair, *rest)
            if seen.setdefault(key, row) != row:
                message = (
                    f"This row repeats line {grid.lines[seen[key]]}. Delete one or, if they are "
                    "separate batches, add a column that tells them apart."
                )
                grid.fault(row, "", message)


def _counts(grid: Grid, decimal: str | None) -> list[tuple[int, int] | None]:
    """Each row's tested and positives; None where they are faulty or all blank."""
    columns = {role: grid.column(role) for role in _COUNTS if role in grid.roles}
    parse = partial(numbers.count, decimal=decimal)
    values = {
        role: grid.parse(role, column, lambda text: parse(text) if text else -1)
        for role, column in columns.items()
    }
    found: list[tuple[int, int] | None] = [None] * len(grid)
    for row in range(len(grid)):
        cells = {role: values[role][column.codes[row]] for role, column in columns.items()}
        given = {role: count for role, count in cells.items() if count is not None and count >= 0}
        if given.get("tested") == 0 and not any(given.values()):
            found[row] = 0, 0
        elif len(given) < len(cells):
            for role in (role for role, count in cells.items() if given and count == -1):
                grid.fault(
                    row, role, "The count is missing. Fill it in, with 0 if there were none."
                )
        else:
            positives = given["positives"]
            tested = given.get("tested", positives + given.get("negatives", 0))
            if positives > tested:
                grid.fault(
                    row, "positives", f"This is above tested ({tested}). Are the two swapped?"
                )
            elif given.get("negatives", tested - positives) != tested - positives:
                message = (
                    "This is not positives plus negatives. If it includes void tests, leave the "
                    f"column out with {column_option('tested', '')}."
                )
                grid.fault(row, "tested", message)
            found[row] = tested, positives
    return found


def read(grid: Grid, reading: Reading, whole: str, pool: bool) -> list[TableRound]:
    furniture.drop(grid, range(len(grid)), _COUNTS)
    decimal = tallies.decimal_mark(grid, reading)
    total_rows.drop_from_counts(grid, [grid.roles[r] for r in _COUNTS if r in grid.roles], decimal)
    if not len(grid):
        return []
    sorting, counts = tallies.sort(grid, reading, whole, pool), _counts(grid, decimal)
    _refuse_repeats(grid, sorting, counts)
    for row in range(len(grid)):
        if counts[row] is None and len(re.findall(r"[,;\t|]", grid.row(row)[0])) > 1:
            grid.fault(row, "", "This row uses another separator. Save the file again.")
    grid.check()

    others = [at for at in range(len(grid.header)) if at not in grid.roles.values()]
    first_of_day: dict[tuple[int, int], int] = {}
    summed_over: dict[int, dict[str, None]] = defaultdict(dict)
    for row, pair in enumerate(counts):
        code, tally = sorting.round_of[row], sorting.tallies[sorting.tally_of[row]]
        if pair is None:
            sorting.rounds[code].left_out["no counts"] += 1
            continue
        tally.tested += pair[0]
        tally.positives += pair[1]
        first = first_of_day.setdefault((sorting.tally_of[row], sorting.days[row]), row)
        if first != row:
            differing = [at for at in others if grid.cells[at][row] != grid.cells[at][first]]
            summed_over[code].update(
                {grid.header[at].strip(): None for at in differing if fold(grid.header[at])}
            )
    for code, headings in summed_over.items():
        sorting.rounds[code].notices.append(
            f"Rows that differ in {', '.join(map(quote, headings))} were summed as one population. "
            f"To estimate groups apart, set {column_option('group')}."
            if headings
            else "Rows that differ only in their counts were summed. If one corrects another, "
            "delete the old one."
        )

    rounds = sorted(sorting.rounds, key=lambda found: (str(found.start), natural(found.id)))
    while rounds and rounds[-1].left_out["no counts"] == rounds[-1].rows:
        rounds.pop()
    if len(rounds) < len(sorting.rounds):
        grid.notices.append("The last rounds have no counts yet and were left out.")
    return rounds
