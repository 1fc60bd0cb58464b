"""The round of each row: from its name, its date, or the period that holds its date."""

import re
from datetime import date

import numpy as np
import pandas as pd

from finprev.inputs import dates, limits
from finprev.inputs.parameters.settings import Reading
from finprev.inputs.problems import InputError, Problem, column_option, option, quote
from finprev.inputs.tables.grid import Array, Column, Grid, labels
from finprev.inputs.tables.table import TableRound
from finprev.inputs.text import fold

_LONGEST_ROUND = 300


def _days(grid: Grid, role: str, order: str | None) -> Array:
    """Each row's date as an ordinal; 0 where it is faulty."""
    column = grid.column(role)
    if len(column.values) > 1000:  # times of day make every row different
        joined = "\n".join(column.values)
        if joined.count("\n") == len(column.values) - 1:
            column = column.recoded(dates.TIME.sub("", joined).split("\n"))
    reader = dates.DateReader(column.values, order)
    parsed = grid.parse(role, column, reader)
    grid.notices += filter(None, [reader.notice])
    if not grid.separator and not order and reader.half_converted:
        message = (
            "Some dates are text and others are date cells, as when Excel has swapped day and "
            "month in those it could read. Retype them like 2026-10-05 or, if they are right, "
            "set `date_order` (--date-order)."
        )
        grid.fault(0, role, message)
    return np.array([day.toordinal() if day else 0 for day in parsed])[column.codes]


def _with_years(grid: Grid, names: Column) -> Column:
    """Round names joined to any year column, so that each year has its own week 1, in order."""
    headings = [fold(heading) for heading in grid.header]
    at = next((at for at, name in enumerate(headings) if name in ("year", "isoyear", "yr")), None)
    if at is not None and at not in grid.roles.values():
        weekly, years = "week" in headings[grid.roles["round"]], Column.of(grid.cells[at])
        codes, pairs = pd.factorize(names.codes * len(years.values) + years.codes)
        joined = []
        for pair in pairs:
            name, year = (
                names.values[pair // len(years.values)],
                years.values[pair % len(years.values)].strip(),
            )
            week = re.fullmatch(r"(?i)(?:week|w)? ?(\d{1,2})", name) if weekly else None
            joined.append(
                name if year in name else f"{year}-W{week[1]}" if week else f"{year} {name}"
            )
        names = Column(codes, joined)
    return names.recoded([dates.tidy_week(name) for name in names.values])


def assign(
    grid: Grid, reading: Reading, whole: str, pool: bool
) -> tuple[list[TableRound], Array, Array]:
    """The rounds, and each row's round (-1 if faulty) and day.

    `whole` names the round of a table with no rounds or dates, and with `pool`, of one with dates
    but no period.
    """
    names = labels(grid, "round", limits.ROUNDS)
    named = names.values != [""]
    dated = "date" in grid.roles and (not named or grid.column("date").values != [""])
    days = _days(grid, "date", reading.date_order) if dated else np.zeros(len(grid), dtype=int)
    if named and not dated and all(len(v) > 5 and dates.readings(v) for v in names.values):
        days, named, dated = _days(grid, "round", reading.date_order), False, True
    if named and not dated:
        names = _with_years(grid, names)
        grid.notices += ["The table has no dates, so period was not used."] * bool(reading.period)
    if named and dated and reading.period:
        named = "round" in reading.columns or fold(grid.header[grid.roles["round"]]) == "round"
        if named:
            grid.notices.append("The round column names the rounds, so period was not used.")
    if reading.period and not dated and not named and not pool:
        message = (
            f"{option('period', reading.period)} needs dates, and the table has no date column. "
            f"Name it with {column_option('date')}."
        )
        raise InputError(Problem(grid.name, message))

    if dated and not named and (reading.period or not pool):
        where, distinct = pd.factorize(days)
        periods = [
            dates.period_of(date.fromordinal(d), reading.period) if d else None for d in distinct
        ]
        order = {period: index for index, period in enumerate(dict.fromkeys(filter(None, periods)))}
        if len(order) > limits.ROUNDS:
            message = (
                f"It has over the limit of {limits.ROUNDS:,} rounds. "
                f"Set {option('period', 'iso-week')}."
            )
            raise InputError(Problem(grid.name, message))
        codes = np.array([order[period] if period else -1 for period in periods])[where]
        return [TableRound(*period) for period in order], codes, days

    if not named and not dated:
        _refuse_unread_dates(grid, reading, pool)
    rounds = [
        TableRound(name if named else whole, named=named, whole=not named) for name in names.values
    ]
    first, last = np.full(len(rounds), date.max.toordinal()), np.zeros(len(rounds), dtype=int)
    np.minimum.at(first, names.codes[days > 0], days[days > 0])
    np.maximum.at(last, names.codes, days)
    for code in np.flatnonzero(last):
        found = rounds[code]
        found.start, found.end = date.fromordinal(first[code]), date.fromordinal(last[code])
        if last[code] - first[code] > _LONGEST_ROUND:
            grid.fault(
                int(np.argmax((names.codes == code) & (days == last[code]))),
                "date",
                f"Round {quote(found.id)} also has a row dated {found.start}. Mend the date, or "
                "give rounds of different years different names.",
            )
    return rounds, names.codes, days


def _refuse_unread_dates(grid: Grid, reading: Reading, pool: bool) -> None:
    """Dates under an unknown heading must not let every week be summed into one round."""
    for at, heading in enumerate(grid.header):
        if at in grid.roles.values() or pool or "date" in reading.columns:
            continue
        values = {cell.strip() for cell in grid.cells[at][:: len(grid) // 200 + 1]} - {""}
        dated = all(len(value) > 5 and dates.readings(value) for value in values)
        if len(values) > 1 and (dated or re.search(r"(?i)\b(week|wk|month|round|wave)", heading)):
            role = "date" if dated else "round"
            message = (
                f"Does this column tell rounds apart? If so set {column_option(role)}; to take "
                f"the whole file as one round, set {column_option('date', '')}."
            )
            raise InputError(Problem(grid.name, message, key="column", value=heading))
