"""The round of each row: from its name, its date, or the period that holds its date."""

import re
from collections.abc import Callable, Iterable
from datetime import date, timedelta

import numpy as np
import pandas as pd

from finprev_pipeline.inputs import dates, limits, spans
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import InputError, Problem, column_option, option
from finprev_pipeline.inputs.tables import strays
from finprev_pipeline.inputs.tables.grid import Array, Column, Grid, labels
from finprev_pipeline.inputs.tables.table import TableRound
from finprev_pipeline.inputs.text import fold

_LONGEST_ROUND = 300
_WEEK_NUMBER = re.compile(r"(week|wk?)? ?(0?[1-9]|[1-4]\d|5[0-3])", re.IGNORECASE)
YEAR_GIVEN = "Dates without a year were taken to start in"


def _new_years(grid: Grid, role: str, days: Array, reading: Reading) -> Array:
    """The year of each row, from its day of the year (0 for a row that needs none)."""
    rows = np.flatnonzero(days)
    starts = np.flatnonzero(np.diff(days[rows], prepend=0))
    sequence = days[rows[starts]].tolist()
    # Where the days start again, a column that changes for good shows another site, not year.
    again = next((i for i, day in enumerate(sequence) if i and day == sequence[0]), 0)
    labels = (
        [*grid.unread(), *(grid.roles[r] for r in ("group",) if r in grid.roles)] if again else []
    )
    sides = (np.split(grid.cells[at][rows], [starts[again]]) for at in labels)
    another_site = any(len(set(a)) == 1 and a[0] not in set(b) for a, b in sides)
    try:
        turns = spans.new_years(sequence, reading.order, not another_site)
    except ValueError as error:
        grid.refuse(grid.roles[role], str(error))
    years = np.zeros(len(grid), dtype=int)
    years[rows] = np.repeat(turns, np.diff(starts, append=len(rows))) + reading.year
    grid.remarks.steps.append(f"{YEAR_GIVEN} {reading.year}.")
    return years


def _years(grid: Grid, role: str, days: Array, reading: Reading) -> Array:
    if "year" in grid.roles:
        column = grid.column("year")
        years = grid.parse("year", column, _year)
        grid.check()
        return np.asarray(np.array(years)[column.codes])
    if not reading.year:
        message = (
            f"The dates have no year. Give that of the earliest with {option('year', 'YEAR')}."
        )
        grid.refuse(grid.roles[role], message, int(np.argmax(days > 0)))
    return _new_years(grid, role, days, reading)


def _year(text: str) -> int:
    if not re.fullmatch(r"(19|20|21)\d\d(\.0)?", text):
        raise ValueError(f"This is not a year. Mend it, or set {column_option('year', '')}.")
    return int(text[:4])


def _in_year(day: date, year: int) -> date:
    return date(year, day.month, 1) + timedelta(day.day - 1)


def _days(grid: Grid, role: str, reading: Reading) -> tuple[Array, Array]:
    """Each row's first and last day as ordinals; 0 where it is faulty."""
    column = grid.column(role)
    if len(column.values) > 1000:  # times of day make every row different
        joined = "\n".join(column.values)
        if joined.count("\n") == len(column.values) - 1:
            column = column.recoded(dates.TIME.sub("", joined).split("\n"))
    found = {text: spans.parse(text) or spans.Span(text, text, False) for text in column.values}
    texts = dict.fromkeys(text for span in found.values() for text in (span.first, span.last))
    reader = dates.DateReader(texts, reading.date_order, grid.serial_shift)

    def ends(text: str) -> tuple[date, int]:
        """The first day, and how many follow it."""
        span = found[text]
        first, last = reader(span.first), reader(span.last)
        if not span.yearless and span.first.endswith(spans.ANY_YEAR) and spans.ANY_YEAR not in text:
            first = _in_year(first, last.year - (_in_year(first, last.year) > last))
        if span.first != span.last and (span.yearless or last < first):
            last = _in_year(last, first.year + (_in_year(last, first.year) < first))
        return first, (last - first).days

    parsed = grid.parse(role, column, ends)
    grid.remarks.notices += filter(None, [reader.notice])
    if not grid.separator and not reading.date_order and reader.half_converted:
        message = (
            "Some dates are text and others are date cells, as when Excel has swapped day and "
            "month in those it could read. Retype them like 2026-10-05 or, if they are right, "
            "set `date_order` (--date-order)."
        )
        grid.fault(0, role, message)
    first = np.array([pair[0].toordinal() if pair else 0 for pair in parsed])[column.codes]
    lengths = np.array([pair[1] if pair else 0 for pair in parsed])
    last = first + lengths[column.codes] if lengths.any() else first
    if any(span.yearless for span in found.values()):
        yearless = np.array([span.yearless for span in found.values()])[column.codes] & (first > 0)
        before = date(int(spans.ANY_YEAR), 1, 1).toordinal() - 1
        years = _years(grid, role, (first - before) * yearless, reading)
        first, last = first.copy(), last.copy()
        for row in np.flatnonzero(yearless):
            a, b = date.fromordinal(first[row]), date.fromordinal(last[row])
            first[row] = _in_year(a, years[row]).toordinal()
            last[row] = _in_year(b, years[row] + b.year - a.year).toordinal()
    return first, last


def _joined(names: Column, others: Column, join: Callable[[str, str], str]) -> Column:
    codes, pairs = pd.factorize(names.codes * len(others.values) + others.codes)
    parts = (divmod(pair, len(others.values)) for pair in pairs)
    joined = [join(names.values[name], others.values[other]) for name, other in parts]
    return Column(codes, [""] * len(joined)).recoded(joined)


def _with_years(grid: Grid, names: Column, reading: Reading) -> Column:
    """Round names joined to their years, so that each year has its own week 1, in order."""
    weekly = "week" in fold(grid.heading(grid.roles["round"]))
    found = {name: _WEEK_NUMBER.fullmatch(name) for name in names.values}
    weeks = {name: int(m[2]) for name, m in found.items() if m and (weekly or m[1])}
    numbers = np.array([weeks.get(name, 0) for name in names.values])[names.codes]
    years = grid.column("year")
    if weeks and "year" not in grid.roles:
        steps = np.diff(numbers[numbers > 0])
        restarts = (np.abs(steps) > 40).any() and ((np.abs(steps) < 5) | (np.abs(steps) > 40)).all()
        if reading.year:
            years = Column.of(
                list(map(str, _new_years(grid, "round", numbers * 7 - numbers // 8, reading)))
            )
        elif (
            restarts
            and np.count_nonzero(steps) >= len(weeks)
            and not grid.unread()
            and "group" not in grid.roles
        ):
            message = (
                "The week numbers start again, so two years would be summed. Give the first year "
                f"with {option('year', 'YEAR')}."
            )
            grid.refuse(grid.roles["round"], message)

    def join(name: str, year: str) -> str:
        if year in name or year == "0":
            return dates.tidy_week(name)
        return dates.tidy_week(f"{year}-W{weeks[name]}") if name in weeks else f"{year} {name}"

    return _joined(names, years, join)


def _mostly(values: Iterable[str], holds: Callable[[str], object]) -> bool:
    """So that one bad cell is an error of its own, and does not change what its column is."""
    found = [bool(holds(value)) for value in values if value]
    return 2 * sum(found) > len(found)


def _is_date(text: str) -> bool:
    return len(text) > 5 and bool(dates.readings(text)) and not spans.parse(text)


def assign(
    grid: Grid, reading: Reading, whole: str, pool: bool
) -> tuple[list[TableRound], Array, Array]:
    """The rounds, and each row's round (-1 if faulty) and day.

    `whole` names the round of a table with no rounds or dates, and with `pool`, of one with dates
    but no period.
    """
    known_year = bool(reading.year) or "year" in grid.roles

    def is_span(text: str) -> bool:
        span = (
            None if dates.period_start(text) or re.fullmatch(r"[\d.]+", text) else spans.parse(text)
        )
        return bool(span and (known_year or not span.yearless))

    if "date" in grid.roles and "round" not in grid.roles:
        cells = list(filter(None, grid.column("date").values))
        periods_only = all(dates.period_start(text) and not spans.parse(text) for text in cells)
        sample = cells[:99] if reading.order and not known_year else []
        yearless = _mostly(sample, lambda text: (span := spans.parse(text)) and span.yearless)
        if cells and (periods_only or yearless):  # they are not days, but can serve as names
            grid.roles["round"] = grid.roles.pop("date")
    names = labels(grid, "round", limits.ROUNDS)
    named = names.values != [""]
    dated = "date" in grid.roles and (not named or grid.column("date").values != [""])
    days = ends = np.zeros(len(grid), dtype=int)
    if dated:
        days, ends = _days(grid, "date", reading)
    elif named and _mostly(names.values, _is_date):
        (days, ends), named, dated = _days(grid, "round", reading), False, True
    elif named and _mostly(names.values, is_span):
        (days, ends), dated = _days(grid, "round", reading), True
        first_day: dict[str, str] = {}
        names = _joined(  # a name that comes round again takes its year
            names,
            Column.of([str(date.fromordinal(day or 1).year) for day in days]),
            lambda name, year: (
                name if first_day.setdefault(name, year) == year else f"{name} {year}"
            ),
        )
    elif named:
        names = _with_years(grid, names, reading)
        grid.remarks.notices += ["The table has no dates, so period was not used."] * bool(
            reading.period
        )
    if "year" in grid.roles and not (named or dated):
        if "year" in reading.columns:
            grid.refuse(
                grid.roles["year"],
                "There are no rounds or dates for it to complete. To make each year a round, set "
                f"{column_option('round')}.",
            )
        del grid.roles["year"]
    if named and dated and reading.period:
        named = "round" in reading.columns or fold(grid.header[grid.roles["round"]]) == "round"
        if named:
            grid.remarks.notices.append(
                "The round column names the rounds, so period was not used."
            )
    if reading.period and not dated and not named and not pool:
        message = (
            f"{option('period', reading.period)} needs dates, and the table has no date column. "
            f"Name it with {column_option('date')}."
        )
        raise InputError(Problem(grid.name, message))

    if dated and not named and (reading.period or not pool):
        strays.question(grid, days, reading)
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
        rounds = [TableRound(*period) for period in order]
        held: dict[int, list[int]] = {}
        for day, period in (
            sorted(zip(distinct.tolist(), periods, strict=True)) if ends is days else ()
        ):
            held.setdefault(order[period] if period else -1, []).append(day)
        daily = False
        for at, own in held.items():  # where rows are days, a period ends with its last one
            if at >= 0 and (daily := daily or len(own) > 1):
                rounds[at].end = date.fromordinal(own[-1])
        for row in np.flatnonzero(ends > days):
            found, end = rounds[codes[row]], date.fromordinal(ends[row])
            if reading.period and found.end and end > found.end:
                message = "This row spans more than one period. Leave `period` out."
                grid.refuse(grid.roles.get("date", grid.roles.get("round")), message, int(row))
            found.end = max(end, found.end or end)
        return rounds, codes, days

    if not named and not dated:
        _refuse_unread_dates(grid, reading, pool)
    rounds = [
        TableRound(name if named else whole, named=named, whole=not named) for name in names.values
    ]
    first, last = np.full(len(rounds), date.max.toordinal()), np.zeros(len(rounds), dtype=int)
    np.minimum.at(first, names.codes[days > 0], days[days > 0])
    np.maximum.at(last, names.codes, ends)
    for code in np.flatnonzero(last):
        found = rounds[code]
        found.start, found.end = date.fromordinal(first[code]), date.fromordinal(last[code])
        if last[code] - first[code] > _LONGEST_ROUND:
            grid.fault(
                int(np.argmax((names.codes == code) & (ends == last[code]))),
                "date",
                f"Its round also has a row dated {last[code] - first[code]:,} days earlier. Mend "
                "the date, or give rounds of different years different names.",
            )
    return rounds, names.codes, days


def _refuse_unread_dates(grid: Grid, reading: Reading, pool: bool) -> None:
    """Dates under an unknown heading must not let every week be summed into one round."""
    for at, heading in ((at, grid.header[at]) for at in grid.unread(reading.ignore)):
        if pool or "date" in reading.columns or re.search(r"(?i)birth|\bdob\b|born", heading):
            continue
        values = {cell.strip() for cell in grid.cells[at][:: len(grid) // 200 + 1]} - {""}
        dated = _mostly(values, lambda v: len(v) > 5 and (dates.readings(v) or spans.parse(v)))
        if len(values) > 1 and (
            dated or re.search(r"(?i)(\b|_)(week|wk|month|round|wave|period|quarter)", heading)
        ):
            role = "date" if dated else "round"
            message = (
                f"Does this column tell rounds apart? If so set {column_option(role)}; to take "
                f"the whole file as one round, set {column_option('date', '')}."
            )
            raise InputError(Problem(grid.name, message, key="column", value=heading))
