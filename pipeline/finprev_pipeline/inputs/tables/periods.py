"""The round of each row: from its name, its date, or the period that holds its date."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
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
"""Days. A round that seems longer has a mistyped year, or shares its name with another year's."""
_CELLS_TRIED = 99
"""Enough distinct cells to show whether a column's dates have years."""
_ROWS_SAMPLED = 200
"""About this many rows, spread over the table, show whether an unread column holds dates."""
_BIRTH_HEADING = re.compile(r"(?i)birth|\bdob\b|born")
_ROUND_HEADING = re.compile(r"(?i)(\b|_)(week|wk|month|round|wave|period|quarter)")
_WEEK_NUMBER = re.compile(r"(week|wk?)? ?(0?[1-9]|[1-4]\d|5[0-3])", re.IGNORECASE)
_NEW_YEAR_JUMP = 40
"""Week numbers on neighbouring rows that differ by more, as 52 and 1 do, may span a new year."""
_SHORT_STEP = 5
"""In a table that runs in order of time, all other neighbours differ by fewer weeks."""
YEAR_GIVEN = "Dates without a year were taken to start in"
_MANY_DATES = 1000
"""A column with more distinct values probably has times of day, which make every row differ."""


def _restart_is_another_site(grid: Grid, rows: Array, restart: int) -> bool:
    """Whether some label is the same on `rows` before `restart`, and never comes back after."""
    positions = grid.unread()
    if "group" in grid.roles:
        positions.append(grid.roles["group"])
    for position in positions:
        before, after = np.split(grid.cells[position][rows], [restart])
        if len(set(before)) == 1 and before[0] not in set(after):
            return True
    return False


def _years_from_order(grid: Grid, role: str, day_of_year: Array, reading: Reading) -> Array:
    """Each row's year, from the setting `year` and the order of the rows.

    A row that needs no year has 0 in `day_of_year`, and gets 0.
    """
    rows = np.flatnonzero(day_of_year)
    run_starts = np.flatnonzero(np.diff(day_of_year[rows], prepend=0))
    days = day_of_year[rows[run_starts]].tolist()  # one for each run of rows with the same day
    another_site = False
    if days and days[0] in days[1:]:
        restart = run_starts[days.index(days[0], 1)]
        another_site = _restart_is_another_site(grid, rows, restart)
    try:
        years_on = spans.new_years(days, reading.order, may_repeat=not another_site)
    except ValueError as error:
        grid.refuse(grid.roles[role], str(error))
    run_lengths = np.diff(run_starts, append=len(rows))
    years = np.zeros(len(grid), dtype=int)
    years[rows] = np.repeat(years_on, run_lengths) + reading.year
    grid.remarks.steps.append(f"{YEAR_GIVEN} {reading.year}.")
    return years


def _parse_year(text: str) -> int:
    if not re.fullmatch(r"(19|20|21)\d\d(\.0)?", text):
        raise ValueError(f"This is not a year. Mend it, or set {column_option('year', '')}.")
    return int(text[:4])


def years_of_dates(grid: Grid, role: str, day_of_year: Array, reading: Reading) -> Array:
    """Each row's year, from the year column or else from the setting `year`."""
    if "year" in grid.roles:
        column = grid.column("year")
        years = grid.parse("year", column, _parse_year)
        grid.check()
        return np.asarray(np.array(years)[column.codes])
    if not reading.year:
        message = (
            f"The dates have no year. Give that of the earliest with {option('year', 'YEAR')}."
        )
        grid.refuse(grid.roles[role], message, int(np.argmax(day_of_year > 0)))
    return _years_from_order(grid, role, day_of_year, reading)


def _joined(names: Column, years: Column, join: Callable[[str, str], str]) -> Column:
    """A column of `join(name, year)`, which is called once for each distinct pair."""
    codes, pairs = pd.factorize(names.codes * len(years.values) + years.codes)
    joined = []
    for pair in pairs:
        name_code, year_code = divmod(pair, len(years.values))
        joined.append(join(names.values[name_code], years.values[year_code]))
    return Column(codes, [""] * len(joined)).recoded(joined)


def _week_numbers(grid: Grid, names: Column) -> dict[str, int]:
    """The names that are weeks. A bare number is one only if the heading speaks of weeks."""
    headed_week = "week" in fold(grid.heading(grid.roles["round"]))
    weeks = {}
    for name in names.values:
        match = _WEEK_NUMBER.fullmatch(name)
        if match and (headed_week or match[1]):
            weeks[name] = int(match[2])
    return weeks


def _day_in_week(week: Array) -> Array:
    """A day of the year in each week. Every eighth week is a day short, so that 53 weeks fit."""
    return np.asarray(week * 7 - week // 8)


def _refuse_restarting_weeks(grid: Grid, week_of_row: Array, distinct_weeks: int) -> None:
    """Stop if weeks run over a new year and come round again, and no column could explain it."""
    steps = np.abs(np.diff(week_of_row[week_of_row > 0]))
    jumps = steps > _NEW_YEAR_JUMP
    runs_over_new_year = jumps.any() and (jumps | (steps < _SHORT_STEP)).all()
    a_week_recurs = np.count_nonzero(steps) >= distinct_weeks
    has_labels = bool(grid.unread()) or "group" in grid.roles
    if runs_over_new_year and a_week_recurs and not has_labels:
        message = (
            "The week numbers start again, so two years would be summed. Give the first year "
            f"with {option('year', 'YEAR')}."
        )
        grid.refuse(grid.roles["round"], message)


def names_with_years(grid: Grid, names: Column, reading: Reading) -> Column:
    """Round names joined to their years, so that each year has its own week 1, in order."""
    weeks = _week_numbers(grid, names)
    years = grid.column("year")
    if weeks and "year" not in grid.roles:
        week_of_row = np.array([weeks.get(name, 0) for name in names.values])[names.codes]
        if reading.year:
            inferred = _years_from_order(grid, "round", _day_in_week(week_of_row), reading)
            years = Column.of([str(year) for year in inferred])
        else:
            _refuse_restarting_weeks(grid, week_of_row, len(weeks))

    def join(name: str, year: str) -> str:
        if year in ("", "0") or year in name:
            return dates.tidy_week(name)
        if name in weeks:
            return dates.tidy_week(f"{year}-W{weeks[name]}")
        return f"{year} {name}"

    return _joined(names, years, join)


def recurring_names_with_years(names: Column, days: Array) -> Column:
    """A name such as "Nov 30 - Dec 6" gains its year when it comes round in another year."""
    years = Column.of([str(date.fromordinal(day or 1).year) for day in days])  # 0 is a faulty date
    first_year: dict[str, str] = {}

    def join(name: str, year: str) -> str:
        first_year.setdefault(name, year)
        return name if year == first_year[name] else f"{name} {year}"

    return _joined(names, years, join)


@dataclass
class RowDays:
    """Each row's first and last day, as ordinals. Both are 0 where the date is faulty or absent."""

    first: Array
    last: Array
    plain: bool = True
    """Whether every date is a single day, written with its year."""


def _in_year(day: date, year: int) -> date:
    """The same day in another year. 29 February becomes 1 March if that year has none."""
    return date(year, day.month, 1) + timedelta(day.day - 1)


def _without_times(column: Column) -> Column:
    """Take the times of day off all values at once, so that each day is parsed only once."""
    joined = "\n".join(column.values)
    if joined.count("\n") != len(column.values) - 1:  # some cell has a line break in it
        return column
    return column.recoded(dates.TIME.sub("", joined).split("\n"))


def _ends(text: str, span: spans.Span, read_date: dates.DateReader) -> tuple[date, date]:
    """A cell's first and last day. An end that lacks its year takes it from the other end."""
    first = read_date(span.first)
    last = read_date(span.last)
    first_lacks_year = span.first.endswith(spans.ANY_YEAR) and spans.ANY_YEAR not in text
    if first_lacks_year and not span.yearless:
        starts_year_before = _in_year(first, last.year) > last
        first = _in_year(first, last.year - 1 if starts_year_before else last.year)
    if span.first != span.last and (span.yearless or last < first):
        ends_year_after = _in_year(last, first.year) < first
        last = _in_year(last, first.year + 1 if ends_year_after else first.year)
    return first, last


def _move_to_years(grid: Grid, role: str, days: RowDays, yearless: Array, reading: Reading) -> None:
    """Move the `yearless` rows from the year that stood in for theirs to the real one."""
    new_years_eve = date(int(spans.ANY_YEAR), 1, 1).toordinal() - 1
    day_of_year = np.where(yearless, days.first - new_years_eve, 0)
    years = years_of_dates(grid, role, day_of_year, reading)
    for row in np.flatnonzero(yearless):
        first = date.fromordinal(days.first[row])
        last = date.fromordinal(days.last[row])
        days.first[row] = _in_year(first, years[row]).toordinal()
        days.last[row] = _in_year(last, years[row] + last.year - first.year).toordinal()


def read_days(grid: Grid, role: str, reading: Reading) -> RowDays:
    """Read the column that has `role` as dates, or spans of dates."""
    column = grid.column(role)
    if len(column.values) > _MANY_DATES:
        column = _without_times(column)
    span_of = {text: spans.parse(text) or spans.Span(text, text, False) for text in column.values}
    texts = dict.fromkeys(text for span in span_of.values() for text in (span.first, span.last))
    read_date = dates.DateReader(texts, reading.date_order, grid.serial_shift)
    parsed = grid.parse(role, column, lambda text: _ends(text, span_of[text], read_date))
    if read_date.notice:
        grid.remarks.notices.append(read_date.notice)
    from_workbook = not grid.separator
    if from_workbook and not reading.date_order and read_date.half_converted:
        message = (
            "Some dates are text and others are date cells, as when Excel has swapped day and "
            "month in those it could read. Retype them like 2026-10-05 or, if they are right, "
            "set `date_order` (--date-order)."
        )
        grid.fault(0, role, message)

    first = np.array([ends[0].toordinal() if ends else 0 for ends in parsed])
    last = np.array([ends[1].toordinal() if ends else 0 for ends in parsed])
    yearless = np.array([span.yearless for span in span_of.values()])
    plain = np.array_equal(first, last) and not yearless.any()
    days = RowDays(first[column.codes], last[column.codes], plain)
    if yearless.any():
        _move_to_years(grid, role, days, yearless[column.codes] & (days.first > 0), reading)
    return days


@dataclass
class _Timing:
    """What the table says of when each row was tested."""

    names: Column
    days: RowDays
    named: bool
    """Whether `names` are the rounds' ids."""
    dated: bool
    """Whether `days` were read from the table."""


def assign(
    grid: Grid, reading: Reading, default_id: str, one_round: bool
) -> tuple[list[TableRound], Array, Array]:
    """The rounds, and each row's round (-1 if faulty) and first day.

    A table with no names or dates is one round, called `default_id`. With `one_round`, so is a
    table with dates, unless `period` is set.
    """
    _use_periods_as_names(grid, reading)
    timing = _read_timing(grid, reading)
    if not timing.named and not timing.dated:
        _drop_year_column(grid, reading)
        if not one_round:
            _refuse_period_without_dates(grid, reading)
            _refuse_unread_dates(grid, reading)
    if timing.named and timing.dated and reading.period:
        timing.named = _names_override_period(grid, reading)

    if timing.dated and not timing.named and (reading.period or not one_round):
        strays.question(grid, timing.days.first, reading)
        rounds, round_of = _rounds_by_period(grid, timing.days, reading)
    else:
        rounds = _rounds_by_name(grid, timing, default_id)
        round_of = timing.names.codes
    return rounds, round_of, timing.days.first


def _mostly(values: Iterable[str], holds: Callable[[str], bool]) -> bool:
    """Whether most filled cells pass. One bad cell must not change what its column is taken for."""
    passed = [holds(value) for value in values if value]
    return sum(passed) > len(passed) / 2


def _is_date(text: str) -> bool:
    if len(text) < dates.SHORTEST_DATE:
        return False
    return bool(dates.readings(text)) and not spans.parse(text)


def _is_date_or_span(text: str) -> bool:
    return len(text) >= dates.SHORTEST_DATE and bool(dates.readings(text) or spans.parse(text))


def _is_week_or_month(text: str) -> bool:
    return bool(dates.period_start(text)) and not spans.parse(text)


def _lacks_year(text: str) -> bool:
    span = spans.parse(text)
    return span is not None and span.yearless


def _is_span(text: str, year_known: bool) -> bool:
    """Whether a round's name gives its days, as "Nov 30 - Dec 6" does once the year is known."""
    if dates.period_start(text) or re.fullmatch(r"[\d.]+", text):
        return False
    span = spans.parse(text)
    return span is not None and (year_known or not span.yearless)


def _year_known(grid: Grid, reading: Reading) -> bool:
    return bool(reading.year) or "year" in grid.roles


def _use_periods_as_names(grid: Grid, reading: Reading) -> None:
    """A date column of weeks, months or dates with no year gives no days, but can name rounds."""
    if "date" not in grid.roles or "round" in grid.roles:
        return
    cells = [text for text in grid.column("date").values if text]
    if not cells:
        return
    ordered_without_year = reading.order and not _year_known(grid, reading)
    yearless = ordered_without_year and _mostly(cells[:_CELLS_TRIED], _lacks_year)
    if yearless or all(map(_is_week_or_month, cells)):
        grid.roles["round"] = grid.roles.pop("date")


def _read_timing(grid: Grid, reading: Reading) -> _Timing:
    """Read the round and date columns. The round column may itself hold dates or spans."""
    names = labels(grid, "round", limits.ROUNDS)
    named = names.values != [""]
    if "date" in grid.roles and (not named or grid.column("date").values != [""]):
        return _Timing(names, read_days(grid, "date", reading), named=named, dated=True)

    no_days = RowDays(np.zeros(len(grid), dtype=int), np.zeros(len(grid), dtype=int))
    if not named:
        return _Timing(names, no_days, named=False, dated=False)
    if _mostly(names.values, _is_date):
        return _Timing(names, read_days(grid, "round", reading), named=False, dated=True)
    year_known = _year_known(grid, reading)
    if _mostly(names.values, lambda name: _is_span(name, year_known)):
        days = read_days(grid, "round", reading)
        return _Timing(recurring_names_with_years(names, days.first), days, named=True, dated=True)

    names = names_with_years(grid, names, reading)
    if reading.period:
        grid.remarks.notices.append("The table has no dates, so period was not used.")
    return _Timing(names, no_days, named=True, dated=False)


def _drop_year_column(grid: Grid, reading: Reading) -> None:
    """With no rounds or dates to complete, a year column is unread, or an error if it was named."""
    if "year" not in grid.roles:
        return
    if "year" in reading.columns:
        grid.refuse(
            grid.roles["year"],
            "There are no rounds or dates for it to complete. To make each year a round, set "
            f"{column_option('round')}.",
        )
    del grid.roles["year"]


def _refuse_period_without_dates(grid: Grid, reading: Reading) -> None:
    if reading.period:
        message = (
            f"{option('period', reading.period)} needs dates, and the table has no date column. "
            f"Name it with {column_option('date')}."
        )
        raise InputError(Problem(grid.name, message))


def _refuse_unread_dates(grid: Grid, reading: Reading) -> None:
    """Dates under an unknown heading must not let every week be summed into one round."""
    if "date" in reading.columns:
        return
    stride = len(grid) // _ROWS_SAMPLED + 1
    for position in grid.unread(reading.ignore):
        heading = grid.header[position]
        values = {cell.strip() for cell in grid.cells[position][::stride]} - {""}
        if len(values) < 2 or _BIRTH_HEADING.search(heading):
            continue
        dated = _mostly(values, _is_date_or_span)
        if dated or _ROUND_HEADING.search(heading):
            role = "date" if dated else "round"
            message = (
                f"Does this column tell rounds apart? If so set {column_option(role)}; to take "
                f"the whole file as one round, set {column_option('date', '')}."
            )
            raise InputError(Problem(grid.name, message, key="column", value=heading))


def _names_override_period(grid: Grid, reading: Reading) -> bool:
    """Names win over `period` if the user named their column, or it is headed "round"."""
    heading = grid.header[grid.roles["round"]]
    if "round" not in reading.columns and fold(heading) != "round":
        return False
    grid.remarks.notices.append("The round column names the rounds, so period was not used.")
    return True


def _rounds_by_period(
    grid: Grid, days: RowDays, reading: Reading
) -> tuple[list[TableRound], Array]:
    """A round for each period that holds a row, and each row's round (-1 if faulty)."""
    day_codes, distinct_days = pd.factorize(days.first)
    round_of_period: dict[tuple[str, date, date], int] = {}
    round_of_day: dict[int, int] = {}
    for day in distinct_days.tolist():
        if day:
            period = dates.period_of(date.fromordinal(day), reading.period)
            round_of_day[day] = round_of_period.setdefault(period, len(round_of_period))
    if len(round_of_period) > limits.ROUNDS:
        message = (
            f"It has over the limit of {limits.ROUNDS:,} rounds. "
            f"Set {option('period', 'iso-week')}."
        )
        raise InputError(Problem(grid.name, message))

    rounds = [TableRound(*period) for period in round_of_period]
    round_of = np.array([round_of_day.get(day, -1) for day in distinct_days])[day_codes]
    if days.plain:
        _end_on_last_day(rounds, round_of_day)
    _extend_over_spans(grid, rounds, round_of, days, reading)
    return rounds, round_of


def _end_on_last_day(rounds: list[TableRound], round_of_day: dict[int, int]) -> None:
    """In a table of daily rows, a round ends with its last row and not with its period.

    The rows count as daily from the first period that holds several days. Until then, each date
    may stand for its whole period.
    """
    days_of_round: dict[int, list[int]] = {}
    for day in sorted(round_of_day):
        days_of_round.setdefault(round_of_day[day], []).append(day)
    daily = False
    for index, days in days_of_round.items():
        if len(days) > 1:
            daily = True
        if daily:
            rounds[index].end = date.fromordinal(days[-1])


def _extend_over_spans(
    grid: Grid, rounds: list[TableRound], round_of: Array, days: RowDays, reading: Reading
) -> None:
    """A row that spans several days lengthens its round, unless `period` fixes the length."""
    for row in np.flatnonzero(days.last > days.first):
        round = rounds[round_of[row]]
        end = date.fromordinal(days.last[row])
        if reading.period and round.end and end > round.end:
            message = "This row spans more than one period. Leave `period` out."
            grid.refuse(grid.roles.get("date", grid.roles.get("round")), message, int(row))
        round.end = max(end, round.end or end)


def _rounds_by_name(grid: Grid, timing: _Timing, default_id: str) -> list[TableRound]:
    """A round for each name, which runs from its rows' first day to their last."""
    names = timing.names
    days = timing.days
    if timing.named:
        rounds = [TableRound(name, named=True) for name in names.values]
    else:
        rounds = [TableRound(default_id, whole=True) for _ in names.values]

    has_day = days.first > 0
    start = np.full(len(rounds), date.max.toordinal())
    end = np.zeros(len(rounds), dtype=int)
    np.minimum.at(start, names.codes[has_day], days.first[has_day])
    np.maximum.at(end, names.codes, days.last)
    for code in np.flatnonzero(end):
        rounds[code].start = date.fromordinal(start[code])
        rounds[code].end = date.fromordinal(end[code])
        length = end[code] - start[code]
        if length > _LONGEST_ROUND:
            latest_row = np.argmax((names.codes == code) & (days.last == end[code]))
            message = (
                f"Its round also has a row dated {length:,} days earlier. Mend "
                "the date, or give rounds of different years different names."
            )
            grid.fault(int(latest_row), "date", message)
    return rounds
