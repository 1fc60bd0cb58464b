"""Dates and weeks that lack their year, and spans such as "Nov 30 - Dec 6"."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from finprev_pipeline.inputs import dates

ANY_YEAR = "2000"
"""It stands in until the year is known. Being a leap year, it has every day."""
_TO = re.compile(r"\s+(?:-|to|until)\s+|\s*[\u2013\u2014]\s*|(?<=\d)\s*-\s*(?=[^\W_])")
_YEAR = 366
"""The days in `ANY_YEAR`."""
_LONGEST_STEP = 93
"""Days, a quarter. Dates are taken to be in order if none is further than this from the last."""
_LONGEST_SHUFFLE = 122
"""Days, a third of a year. Dates that all lie this close can be placed in any order."""
_NEARLY_A_YEAR = 320
"""Two days this far apart, such as 2 January and 20 December, lie either side of a new year."""
_WEEK_DIGITS = 100
"""A year times this, plus a week, is one number for both, such as 202601."""
_HALF_THE_WEEKS = 26
_END_TO_END = 50
"""Weeks. Numbers this far apart, as 1 and 51 are, lie at the two ends of a year."""
_UNCLEAR = (
    "The dates have no year, and their order does not show where a new one starts. Set "
    "`order: file` (--order file) if they run oldest first, reverse if newest first, or name "
    "if all are in one year."
)


@dataclass(frozen=True)
class Span:
    """The first and last day, as text that `dates` reads."""

    first: str
    last: str
    yearless: bool


def _with_year(text: str) -> str | None:
    """A day and month, with `ANY_YEAR` added; None for any other text."""
    numeric = re.fullmatch(r"\d{1,2}([./])\d{1,2}\.?", text)
    named = dates.named_month(text)
    if not numeric and not (named and len(named[1]) == 1 and len(named[1][0]) <= 2):
        return None
    dated = f"{text.rstrip('.')}{numeric[1] if numeric else ' '}{ANY_YEAR}"
    return dated if dates.readings(dated) else None


def parse(text: str) -> Span | None:
    """None for a plain date with its year, and for anything that is no date."""
    text = re.sub(r"(?i)^(week (of|ending|beginning|commencing)|w/[ce])\s+", "", text)
    if len(text) > dates.LONGEST_DATE:
        return None
    if dated := _with_year(text):
        return Span(dated, dated, True)
    for mark in _TO.finditer(text):
        first = text[: mark.start()]
        last = text[mark.end() :]
        # Sep 21-27 and 21-27 Sep name the month once.
        month_first = re.fullmatch(r"[^\W\d]+\.? \d{1,2}", first)
        month_last = re.fullmatch(r"\d{1,2} ([^\W\d]+)\.?( \d{4})?", last)
        if month_first and re.fullmatch(r"\d{1,2}(,? \d{4})?", last):
            last = f"{first.split()[0]} {last}"
        elif month_last and first.isdecimal():
            first = f"{first} {month_last[1]}"
        start = _with_year(first)
        end = _with_year(last)
        if (start or dates.readings(first)) and (end or dates.readings(last)):
            return Span(start or first, end or last, bool(start and end))
    return None


def _steady(days: Sequence[int], direction: int) -> bool:
    """Whether the days run forward (1) or backward (-1) in short steps, over new years too."""
    return all(direction * (b - a) % _YEAR <= _LONGEST_STEP for a, b in pairwise(days))


def _turns(days: Sequence[int], direction: int) -> list[int]:
    """Each day's year after the earliest, if every step against `direction` crosses a new year."""
    years = [0]
    for before, day in pairwise(days):
        crosses_new_year = direction * (day - before) < 0
        years.append(years[-1] + direction if crosses_new_year else years[-1])
    earliest = min(years)
    return [year - earliest for year in years]


def new_years(days: Sequence[int], order: object, may_repeat: bool) -> list[int]:
    """For days of the year in the file's order, how many years each lies after the earliest.

    With `may_repeat`, a day that comes round again is a year later, not another site's.
    """
    if order == "name":
        return [0] * len(days)
    given = {"file": 1, "reverse": -1}.get(str(order))
    distinct = list(dict.fromkeys(days))
    if (
        len(distinct) == 2
        and not given
        and _LONGEST_SHUFFLE < max(days) - min(days) < _NEARLY_A_YEAR
    ):
        raise ValueError(_UNCLEAR)
    directions = [given] if given else [1, -1]
    if may_repeat:
        for direction in directions:
            if _steady(days, direction):
                return _turns(days, direction)
    for direction in directions:
        years = _turns(distinct, direction)
        if _steady(distinct, direction) or (given and max(years) <= 1):
            year_of = dict(zip(distinct, years, strict=True))
            return [year_of[day] for day in days]
    # In no order, they can still be placed if they all fall within a few months.
    for start in distinct:
        if all((day - start) % _YEAR <= _LONGEST_SHUFFLE for day in distinct):
            return [int(day < start) for day in days]
    raise ValueError(_UNCLEAR)


def _is_of_another_year(year: int, week: int) -> bool:
    """Whether `year` starts or ends with days of a week of this number that is not its own."""
    day, own_year = (date(year, 12, 31), year + 1) if week == 1 else (date(year, 1, 1), year - 1)
    ids = (dates.period_of(day, calendar)[0] for calendar in ("iso-week", "mmwr-week"))
    return f"{own_year}-W{week:02}" in ids


def _lies_apart(year: int, week: int, others: Iterable[tuple[int, int]]) -> bool:
    """Whether the year's other weeks are all far off, and reach its opposite end."""
    gaps = [abs(week - other) for when, other in others if when == year and other != week]
    return bool(gaps) and min(gaps) > _HALF_THE_WEEKS and max(gaps) >= _END_TO_END


def weeks_in_wrong_year(years: NDArray[np.int64], weeks: NDArray[np.int64]) -> NDArray[np.bool_]:
    """For each row, whether its week seems to be the last year's or the next's. 0 is unknown."""
    keys = years * _WEEK_DIGITS + weeks
    distinct = [divmod(key, _WEEK_DIGITS) for key in np.flatnonzero(np.bincount(keys)).tolist()]
    # A table of whole years has that week twice, and only the rows' order tells which is which.
    steps = np.abs(np.diff(weeks))
    in_order = ((steps <= 1) | (steps >= _END_TO_END)).all()
    run_starts = np.flatnonzero(np.diff(keys, prepend=-1))
    run_ends = np.append(run_starts[1:], len(keys))
    wrong = np.zeros(len(keys), dtype=bool)
    for year, week in distinct:
        if not year or not _is_of_another_year(year, week):
            continue
        in_week = keys == year * _WEEK_DIGITS + week
        if _lies_apart(year, week, distinct):
            wrong |= in_week
        elif in_order:
            for run in np.flatnonzero(in_week[run_starts]):
                around = run_starts[max(run - 1, 0) : run + 2]
                neighbours = zip(years[around], weeks[around], strict=True)
                wrong[run_starts[run] : run_ends[run]] = _lies_apart(year, week, neighbours)
    return wrong
