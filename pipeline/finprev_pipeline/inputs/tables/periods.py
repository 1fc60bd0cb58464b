"""The round of each row: from its name, its date, or the period that holds its date."""

import re
from collections.abc import Callable, Iterable
from datetime import date
from itertools import groupby

import numpy as np
import pandas as pd

from finprev_pipeline.inputs import dates, limits, spans
from finprev_pipeline.inputs.problems import column_option, option
from finprev_pipeline.inputs.tables import drawn, strays, years
from finprev_pipeline.inputs.tables.days import RowDays, read_days
from finprev_pipeline.inputs.tables.grid import Array, Column, Grid, labels
from finprev_pipeline.inputs.tables.table import TableRound
from finprev_pipeline.inputs.text import fold

Rounds = dict[str, TableRound]
_LONGEST_ROUND = 300
"""Days. A round that seems longer has a mistyped year, or shares its name with another year's."""
_CELLS_TRIED = 99
"""Enough distinct cells to show whether a column's dates have years."""


def assign(grid: Grid, default_id: str, one_round: bool) -> tuple[Rounds, Column, Array]:
    """The rounds, and each row's round and first day. A row with a faulty date is in round "".

    A table with no names or dates is one round, called `default_id`. With `one_round`, so is a
    table with dates, unless `period` is set.
    """
    period = grid.reading.period
    _use_periods_as_names(grid)
    names, days = _names_and_days(grid)
    if names and days and period and not _names_override_period(grid):
        names = None
    if days and not names and (period or not one_round):
        strays.question(grid, days.first)
        return _rounds_by_period(grid, days)

    if names:
        rounds = {name: TableRound(name, named=True) for name in names.values}
    else:
        names = Column(np.zeros(len(grid), dtype=int), [default_id])
        rounds = {default_id: TableRound(default_id, whole=True)}
        if not days:
            _do_without_dates(grid, one_round)
    if not days:
        return rounds, names, np.zeros(len(grid), dtype=int)
    _date_by_rows(grid, list(rounds.values()), names, days)
    return rounds, names, days.first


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


def _year_known(grid: Grid) -> bool:
    return bool(grid.reading.year) or "year" in grid.roles


def _use_periods_as_names(grid: Grid) -> None:
    """A date column of weeks, months or dates with no year gives no days, but can name rounds."""
    if "round" in grid.roles:
        return
    cells = [text for text in grid.column("date").values if text]
    ordered_without_year = grid.reading.order and not _year_known(grid)
    yearless = ordered_without_year and _mostly(cells[:_CELLS_TRIED], _lacks_year)
    if cells and (yearless or all(map(_is_week_or_month, cells))):
        grid.roles["round"] = grid.roles.pop("date")


def _names_and_days(grid: Grid) -> tuple[Column | None, RowDays | None]:
    """What the table has of each. The round column may itself hold dates or spans."""
    names = labels(grid, "round", limits.ROUNDS)
    drawn.refuse_stray_rounds(grid, names)
    if names.values == [""]:
        return None, read_days(grid, "date") if "date" in grid.roles else None
    if grid.column("date").values != [""]:
        return names, read_days(grid, "date")
    if _mostly(names.values, _is_date):
        return None, read_days(grid, "round")
    if _mostly(names.values, lambda name: _is_span(name, _year_known(grid))):
        days = read_days(grid, "round")
        return years.recurring_names_with_years(names, days.first), days

    names = years.names_with_years(grid, names)
    strays.question_names(grid, names)
    if grid.reading.period:
        grid.remarks.notices.append("The table has no dates, so period was not used.")
    return names, None


def _do_without_dates(grid: Grid, one_round: bool) -> None:
    """With no rounds or dates, a year column is unread. It is an error to ask for either."""
    if grid.reading.columns.get("year"):
        remedy = f"To make each year a round, set {column_option('round')}."
        grid.refuse(f"There are no rounds or dates for it to complete. {remedy}", "year")
    grid.roles.pop("year", None)
    if grid.reading.period and not one_round:
        grid.refuse(
            f"{option('period', grid.reading.period)} needs dates, and the table has no date "
            f"column. Name it with {column_option('date')}."
        )


def _names_override_period(grid: Grid) -> bool:
    """Names win over `period` if the user named their column, or it is headed "round"."""
    if "round" not in grid.reading.columns and fold(grid.heading("round")) != "round":
        return False
    grid.remarks.notices.append("The round column names the rounds, so period was not used.")
    return True


def _rounds_by_period(grid: Grid, days: RowDays) -> tuple[Rounds, Column, Array]:
    """A round for each period that holds a row."""
    rounds = {}
    id_on = {}
    day_codes, distinct_days = pd.factorize(days.first)
    for day in distinct_days.tolist():
        period = dates.period_of(date.fromordinal(day), grid.reading.period) if day else ("",)
        id_on[day] = period[0]
        rounds[period[0]] = TableRound(*period)
    if len(rounds) > limits.ROUNDS:
        remedy = f"Set {option('period', 'iso-week')}."
        grid.refuse(f"It has over the limit of {limits.ROUNDS:,} rounds. {remedy}")
    ids = Column(day_codes, []).recoded(list(id_on.values()))
    if days.plain:
        _end_on_last_day(rounds, id_on)
    _extend_over_spans(grid, rounds, id_on, days)
    return rounds, ids, days.first


def _end_on_last_day(rounds: Rounds, id_on: dict[int, str]) -> None:
    """In a table of daily rows, a round ends with its last row and not with its period.

    The rows count as daily from the first period that holds several days. Until then, each date
    may stand for its whole period.
    """
    daily = False
    for id, (*earlier_days, last_day) in groupby(sorted(id_on), key=id_on.__getitem__):
        daily = daily or bool(earlier_days)
        if daily:
            rounds[id].end = date.fromordinal(last_day)


def _extend_over_spans(grid: Grid, rounds: Rounds, id_on: dict[int, str], days: RowDays) -> None:
    """A row that spans several days lengthens its round, unless `period` fixes the length."""
    for row in np.flatnonzero(days.last > days.first):
        round = rounds[id_on[days.first[row]]]
        end = date.fromordinal(days.last[row])
        if grid.reading.period and round.end and end > round.end:
            grid.refuse("This row spans more than one period. Leave `period` out.", row=int(row))
        round.end = max(end, round.end or end)


def _date_by_rows(grid: Grid, rounds: list[TableRound], names: Column, days: RowDays) -> None:
    """A round that is no period runs from its rows' first day to their last."""
    rows = pd.DataFrame({"code": names.codes, "start": days.first, "end": days.last})
    by_round = rows[rows.start > 0].groupby("code")
    for start, latest_row in zip(by_round.start.min(), by_round.end.idxmax(), strict=True):
        round = rounds[names.codes[latest_row]]
        round.start = date.fromordinal(start)
        round.end = date.fromordinal(days.last[latest_row])
        length = (round.end - round.start).days
        # A round's own file may list a year of weeks, under a heading such as "week".
        if length > _LONGEST_ROUND and (round.named or "date" in grid.roles):
            message = (
                f"Its round also has a row dated {length:,} days earlier. Mend "
                "the date, or give rounds of different years different names."
            )
            grid.fault(latest_row, "date", message)
