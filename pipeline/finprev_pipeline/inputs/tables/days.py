"""The first and last day of each row, from a column of dates or spans of dates."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from finprev_pipeline.inputs import dates, spans
from finprev_pipeline.inputs.problems import where_option
from finprev_pipeline.inputs.tables.grid import Array, Column, Grid
from finprev_pipeline.inputs.tables.years import years_of_dates

_MANY_DATES = 1000
"""A column with more distinct values probably has times of day, which make every row differ."""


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


def _move_to_years(grid: Grid, role: str, days: RowDays, yearless: Array) -> None:
    """Move the `yearless` rows from the year that stood in for theirs to the real one."""
    new_years_eve = date(int(spans.ANY_YEAR), 1, 1).toordinal() - 1
    day_of_year = np.where(yearless, days.first - new_years_eve, 0)
    years = years_of_dates(grid, role, day_of_year)
    for row in np.flatnonzero(yearless):
        first = date.fromordinal(days.first[row])
        last = date.fromordinal(days.last[row])
        days.first[row] = _in_year(first, years[row]).toordinal()
        days.last[row] = _in_year(last, years[row] + last.year - first.year).toordinal()


def read_days(grid: Grid, role: str) -> RowDays:
    """Read the column that has `role` as dates, or spans of dates."""
    column = grid.column(role)
    if len(column.values) > _MANY_DATES:
        column = _without_times(column)
    span_of = {text: spans.parse(text) or spans.Span(text, text, False) for text in column.values}
    texts = dict.fromkeys(text for span in span_of.values() for text in (span.first, span.last))
    read_date = dates.DateReader(texts, grid.reading.date_order, grid.serial_shift)

    def parse(text: str) -> tuple[date, date]:
        try:
            return _ends(text, span_of[text], read_date)
        except ValueError as error:
            is_readable = dates.readings(text) or dates.period_start(text)
            if is_readable or {"round", "date"} <= set(grid.roles):  # the row can be kept
                raise
            drop = where_option(grid.heading(role), ["VALUE" if text else ""], keep=False)
            raise ValueError(f"{error} To leave such rows out, set {drop}.") from None

    parsed = grid.parse(role, column, parse)
    if read_date.notice:
        grid.remarks.notices.append(read_date.notice)
    from_workbook = not grid.separator
    if from_workbook and not grid.reading.date_order and read_date.half_converted:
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
        _move_to_years(grid, role, days, yearless[column.codes] & (days.first > 0))
    return days
