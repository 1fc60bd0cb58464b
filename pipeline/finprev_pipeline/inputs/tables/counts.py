"""Tables with a row of counts for each round, day or group."""

import re
from collections.abc import Mapping, Sequence

from finprev_pipeline.inputs import numbers
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import MOST_SHOWN, column_option, listed, quote, where_option
from finprev_pipeline.inputs.tables import furniture, running, tallies, total_rows
from finprev_pipeline.inputs.tables.grid import Grid
from finprev_pipeline.inputs.tables.table import Count, TableRound

_COUNTS = ("tested", "positives", "negatives")
NO_COUNTS = "no counts"
_BLANK = -1
"""Stands for a blank count, as None stands for a faulty one."""
_MOST_DIGITS = 12
"""More than any count has. Python refuses to convert thousands of digits."""


def _is_blank(text: str) -> bool:
    """A dash is no count. It is never taken as 0, since beside other counts a blank is a fault."""
    return numbers.is_missing(text) or text.strip() in ("-", "\u2013", "\u2014")


def _read_percentages(grid: Grid, reading: Reading, decimal: str | None) -> None:
    """Put counts in place of the percentages positive, or ask if the heading speaks of those."""
    at = grid.roles["positives"]
    if reading.percent is None and re.search(r"(?i)(?<![\d ])\s?%|^%|percent", grid.heading(at)):
        grid.refuse(
            at,
            "Are these percentages? Set `percent: true` (--percent) if they are, and "
            "`percent: false` (--no-percent) if they are counts.",
        )
    if not reading.percent:
        return
    if "tested" not in grid.roles:
        grid.refuse(at, f"Percentages need the number tested. Set {column_option('tested')}.")
    grid.cells[at] = cells = grid.cells[at].copy()
    for row, (tested, percent) in enumerate(
        zip(grid.cells[grid.roles["tested"]], cells, strict=True)
    ):
        try:
            share = numbers.proportion(f"{percent.strip(' %')}%")
            cells[row] = str(round(numbers.count(tested, decimal) * share))
        except ValueError:
            if not _is_blank(percent):
                grid.fault(row, "positives", "Give a percentage up to 100, and the number tested.")
    grid.remarks.steps.append("The positives were worked out from percentages, and rounded.")


def _counts(grid: Grid, decimal: str | None) -> list[tuple[int, int] | None]:
    """Each row's tested and positives; None where they are faulty or all blank."""
    columns = {role: grid.column(role) for role in _COUNTS if role in grid.roles}

    def parse(text: str) -> int:
        return _BLANK if _is_blank(text) else numbers.count(text, decimal)

    values = {role: grid.parse(role, column, parse) for role, column in columns.items()}
    pairs: list[tuple[int, int] | None] = [None] * len(grid)
    for row in range(len(grid)):
        cells = {role: values[role][column.codes[row]] for role, column in columns.items()}
        given = {role: count for role, count in cells.items() if count is not None and count >= 0}
        if given.get("tested") == 0 and not any(given.values()):
            pairs[row] = 0, 0
        elif len(given) < len(cells):
            for role, count in cells.items():
                if given and count == _BLANK:
                    at = grid.roles[role]
                    drop = where_option(grid.heading(at), [grid.row(row)[at]], keep=False)
                    message = (
                        "The count is missing. Fill it in, with 0 if there were none, or leave "
                        f"such rows out with {drop}."
                    )
                    grid.fault(row, role, message)
        else:
            positives = given["positives"]
            tested = given.get("tested", positives + given.get("negatives", 0))
            if given.get("negatives", tested - positives) != tested - positives:
                message = (
                    "This is not positives plus negatives. If it includes void tests, leave the "
                    f"column out with {column_option('tested', '')}."
                )
                grid.fault(row, "tested", message)
            pairs[row] = tested, positives
    return pairs


def _refuse_excess_positives(grid: Grid, counts: list[Count], reading: Reading) -> None:
    """A day may report a few late positives of the days before it, if its round is sound."""
    for count in (count for count in counts if count.positives > count.tested):
        others = [c for c in counts if c.tally is count.tally and c.day != count.day]
        positives = sum(other.positives for other in others)
        negatives = sum(other.tested for other in others) - positives
        if count.positives > min(positives, negatives) or reading.cumulative:
            message = f"This is above tested ({count.tested}). Are the two swapped?"
            grid.fault(count.row, "positives", message)
        else:
            count.round.remarks.notices.append(
                f"Line {count.line} has more positives than tests, and was taken as late results."
            )
        if len(grid.problems) > MOST_SHOWN:
            break


def _invited(
    sorting: tallies.Sorting,
    pairs: list[tuple[int, int] | None],
    reading: Reading,
    decimal: str | None,
) -> None:
    """A column headed "invited" is read unasked only if it plainly counts each row's invitees."""
    grid = sorting.grid
    at = grid.find("invited")
    if at is not None and "invited" not in reading.columns:
        plain = all(
            not pair or (cell.isdecimal() and int(cell[:_MOST_DIGITS]) >= pair[0])
            for cell, pair in zip(map(str.strip, grid.cells[at]), pairs, strict=True)
        )
        if plain and len(sorting.tallies) == len(grid) and at in grid.unread(reading.ignore):
            grid.roles["invited"] = at
    if "invited" in grid.roles and not reading.cumulative:
        column = grid.column("invited")
        values = grid.parse(
            "invited", column, lambda text: numbers.count(text or "0", decimal=decimal)
        )
        grid.check()
        for place, code in zip(sorting.tally_of, column.codes, strict=True):
            tally = sorting.tallies[place]
            tally.invited = ((tally.invited or 0) + (values[code] or 0)) or None
    elif "invited" in grid.roles and "invited" in reading.columns:
        grid.refuse(grid.roles["invited"], "It cannot be read with running totals. Leave it out.")


def rows_of(
    grid: Grid, reading: Reading, default_id: str, one_round: bool
) -> tuple[tallies.Sorting, list[Count]] | None:
    """A file's rounds, with nothing in their tallies yet, and its rows that have counts."""
    furniture.drop(grid, range(len(grid)), _COUNTS)
    decimal = tallies.decimal_mark(grid, reading)
    _read_percentages(grid, reading, decimal)
    picked = (grid.find(name) for name, values in reading.where.items() if values.only)
    counted = [grid.roles[role] for role in _COUNTS if role in grid.roles]
    total_rows.drop_from_counts(grid, counted, decimal, [at for at in picked if at is not None])
    if not len(grid):
        return None
    sorting = tallies.sort(grid, reading, default_id, one_round)
    pairs = _counts(grid, decimal)
    for row in range(len(grid)):
        if pairs[row] is None and len(re.findall(r"[,;\t|]", grid.row(row)[0])) > 1:
            grid.fault(row, "", "This row uses another separator. Save the file again.")
    _invited(sorting, pairs, reading, decimal)

    others = grid.unread()
    counts = []
    for row, pair in enumerate(pairs):
        if sorting.round_of[row] < 0:
            continue  # its date is faulty
        round = sorting.rounds[sorting.round_of[row]]
        tally = sorting.tallies[sorting.tally_of[row]]
        if pair is None:
            round.left_out[NO_COUNTS] += 1
            continue
        time = grid.cells[grid.roles["date"]][row].partition(":")[2] if "date" in grid.roles else ""
        cells = time, *(grid.cells[at][row].strip() for at in others)
        size = grid.cells[grid.roles["pool_size"]][row] if "pool_size" in grid.roles else ""
        line = int(grid.lines[row])
        counts.append(Count(round, tally, row, line, int(sorting.days[row]), *pair, cells, size))
    _refuse_excess_positives(grid, counts, reading)
    grid.check()
    _note_sums(grid, counts)
    return sorting, counts


def _note_sums(grid: Grid, counts: list[Count]) -> None:
    """Say in each round which rows of one group and day were added together."""
    headings = [grid.heading(at) for at in grid.unread()]
    first_of_day: dict[tuple[int, int, str], Count] = {}
    summed: dict[int, tuple[TableRound, set[str]]] = {}
    for count in counts:
        first = first_of_day.setdefault((id(count.tally), count.day, count.pool_size), count)
        if first is not count:
            cells = zip(headings, count.cells[1:], first.cells[1:], strict=True)
            _, differing = summed.setdefault(id(count.round), (count.round, set()))
            differing.update(heading for heading, a, b in cells if a != b and heading)
    for round, differing in summed.values():
        names = [quote(heading) for heading in dict.fromkeys(headings) if heading in differing]
        round.remarks.steps.append(
            f"Rows that differ in {listed(names, 4)} were summed as one population."
            if differing
            else "Rows that differ only in their counts were summed."
        )


def add_up(
    files: Sequence[tuple[Grid, list[Count]]], places: Mapping[str, int], reading: Reading
) -> None:
    """Fill in the tallies. `places` orders the rounds."""
    counts = [count for _, rows in files for count in rows]
    if reading.cumulative:
        running.difference(counts, places)
        for grid, _ in files:
            grid.remarks.steps.append("The counts are running totals, and each row adds its rise.")
    for count in counts:
        count.tally.tested += count.tested
        count.tally.positives += count.positives
