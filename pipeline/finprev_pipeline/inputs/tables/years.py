"""The year of each row, for dates and names of rounds that are written without one."""

import re
from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd

from finprev_pipeline.inputs import dates, numbers, spans
from finprev_pipeline.inputs.problems import column_option, option
from finprev_pipeline.inputs.tables.grid import Array, Column, Grid
from finprev_pipeline.inputs.text import fold

YEAR_GIVEN = "Dates without a year were taken to start in"
_YEAR = re.compile(r"(19|20|21)\d\d(\.0)?")
_WEEK_NUMBER = re.compile(r"(week|wk?)? ?(0?[1-9]|[1-4]\d|5[0-3])", re.IGNORECASE)
_NEW_YEAR_JUMP = 40
"""Week numbers on neighbouring rows that differ by more, as 52 and 1 do, may span a new year."""
_SHORT_STEP = 5
"""In a table that runs in order of time, all other neighbours differ by fewer weeks."""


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


def _years_from_order(grid: Grid, role: str, day_of_year: Array) -> Array:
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
        years_on = spans.new_years(days, grid.reading.order, may_repeat=not another_site)
    except ValueError as error:
        grid.refuse(str(error), role)
    run_lengths = np.diff(run_starts, append=len(rows))
    years = np.zeros(len(grid), dtype=int)
    years[rows] = np.repeat(years_on, run_lengths) + grid.reading.year
    grid.remarks.steps.append(f"{YEAR_GIVEN} {grid.reading.year}.")
    return years


def _parse_year(text: str) -> int:
    if not _YEAR.fullmatch(text):
        raise ValueError(f"This is not a year. Mend it, or set {column_option('year', '')}.")
    return int(text[:4])


def years_of_dates(grid: Grid, role: str, day_of_year: Array) -> Array:
    """Each row's year, from the year column or else from the setting `year`."""
    if "year" in grid.roles:
        years = grid.read("year", _parse_year)
        grid.check()
        return years
    if not grid.reading.year:
        remedy = f"Give that of the earliest with {option('year', 'YEAR')}."
        grid.refuse(f"The dates have no year. {remedy}", role, int(np.argmax(day_of_year > 0)))
    return _years_from_order(grid, role, day_of_year)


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
    headed_week = "week" in fold(grid.heading("round"))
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
        grid.refuse(message, "round")


def _years_of_weeks(grid: Grid, years: Column, week: Array) -> Column:
    """YEAR() beside ISOWEEKNUM() puts 30 December 2025 in week 1 of 2025, which is a year early."""
    year = years.map(lambda text: int(text[:4]) if _YEAR.fullmatch(text) else 0)
    rows = np.flatnonzero(spans.weeks_in_wrong_year(year, week))
    if not len(rows) or grid.reading.order == "name":
        return years
    if not grid.reading.order:
        message = (
            "This week lies across a new year, and seems to have the year of its days and not its "
            f"own. If so set {option('order', 'file')}; if it is right, {option('order', 'name')}."
        )
        grid.refuse(message, "year", int(rows[0]))
    cells = years.map(str, object)
    cells[rows] = (year[rows] + np.where(week[rows] == 1, 1, -1)).astype(str)
    grid.remarks.steps.append("The two parts of a week across a new year were put in one year.")
    return Column.of(cells)


def names_with_years(grid: Grid, names: Column) -> Column:
    """Round names joined to their years, so that each year has its own week 1, in order."""
    weeks = _week_numbers(grid, names)
    years = grid.column("year")
    years = years.recoded([numbers.code(year) for year in years.values])
    week_of_row = names.map(lambda name: weeks.get(name, 0))
    if weeks and "year" in grid.roles:
        years = _years_of_weeks(grid, years, week_of_row)
    elif weeks and grid.reading.year:
        inferred = _years_from_order(grid, "round", _day_in_week(week_of_row))
        years = Column.of([str(year) for year in inferred])
    elif weeks:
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
