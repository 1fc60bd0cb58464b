"""The round of each row: from its name, its date, or the period that holds its date."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from finprev_pipeline.inputs import dates, limits, spans
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import InputError, Problem, column_option, option
from finprev_pipeline.inputs.tables import drawn, strays
from finprev_pipeline.inputs.tables.days import RowDays, read_days
from finprev_pipeline.inputs.tables.grid import Array, Column, Grid, labels
from finprev_pipeline.inputs.tables.table import TableRound
from finprev_pipeline.inputs.tables.years import (
    names_with_years,
    recurring_names_with_years,
)
from finprev_pipeline.inputs.text import fold

_LONGEST_ROUND = 300
"""Days. A round that seems longer has a mistyped year, or shares its name with another year's."""
_CELLS_TRIED = 99
"""Enough distinct cells to show whether a column's dates have years."""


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
    if timing.named and timing.dated and reading.period:
        timing.named = _names_override_period(grid, reading)

    if timing.dated and not timing.named and (reading.period or not one_round):
        strays.question(grid, timing.days.first, reading)
        rounds, round_of = _rounds_by_period(grid, timing.days, reading)
    else:
        if timing.named and not timing.dated and "round" in grid.roles:
            strays.question_names(grid, timing.names, reading)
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
    drawn.refuse_stray_rounds(grid, names, reading)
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
