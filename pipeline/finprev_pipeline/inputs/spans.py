"""Dates that lack a year, and spans such as "Nov 30 - Dec 6"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from finprev_pipeline.inputs import dates

ANY_YEAR = "2000"
"""It stands in until the year is known. Being a leap year, it has every day."""
_TO = re.compile(r"\s+(?:-|to|until)\s+|\s*[\u2013\u2014]\s*|(?<=\d)\s*-\s*(?=[^\W_])")
_LONGEST_STEP, _LONGEST_SHUFFLE = 93, 122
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
    numeric = re.fullmatch(r"\d{1,2}([./])\d{1,2}\.?", text)
    named = dates.named_month(text)
    if not numeric and not (named and len(named[1]) == 1 and len(named[1][0]) <= 2):
        return None
    dated = f"{text.rstrip('.')}{numeric[1] if numeric else ' '}{ANY_YEAR}"
    return dated if dates.readings(dated) else None


def parse(text: str) -> Span | None:
    """None for a plain date with its year, and for anything that is no date."""
    text = re.sub(r"(?i)^(week (of|ending|beginning|commencing)|w/[ce])\s+", "", text)
    if len(text) > 60:
        return None
    if dated := _with_year(text):
        return Span(dated, dated, True)
    for mark in _TO.finditer(text):
        first, last = text[: mark.start()], text[mark.end() :]
        # Sep 21-27 and 21-27 Sep name the month once.
        if re.fullmatch(r"\d{1,2}(,? \d{4})?", last) and re.fullmatch(
            r"[^\W\d]+\.? \d{1,2}", first
        ):
            last = f"{first.split()[0]} {last}"
        elif first.isdecimal() and (day := re.fullmatch(r"\d{1,2} ([^\W\d]+)\.?( \d{4})?", last)):
            first = f"{first} {day[1]}"
        start, end = _with_year(first), _with_year(last)
        if (start or dates.readings(first)) and (end or dates.readings(last)):
            return Span(start or first, end or last, bool(start and end))
    return None


def _steady(days: Sequence[int], direction: int) -> bool:
    return all(direction * (b - a) % 366 <= _LONGEST_STEP for a, b in pairwise(days))


def _turns(days: Sequence[int], direction: int) -> list[int]:
    turns = list(
        accumulate((direction * (direction * (b - a) < 0) for a, b in pairwise(days)), initial=0)
    )
    return [turn - min(turns) for turn in turns]


def new_years(days: Sequence[int], order: object, may_repeat: bool) -> list[int]:
    """For days of the year in the file's order, how many years each lies after the earliest.

    With `may_repeat`, a day that comes round again is a year later, not another site's.
    """
    if order == "name":
        return [0] * len(days)
    given = {"file": 1, "reverse": -1}.get(str(order))
    distinct = list(dict.fromkeys(days))
    if len(distinct) == 2 and not given and _LONGEST_SHUFFLE < max(days) - min(days) < 320:
        raise ValueError(_UNCLEAR)
    for sequence in [days] * may_repeat + [distinct]:
        for direction in [given] if given else (1, -1):
            if _steady(sequence, direction) or (given and sequence is distinct):
                turns = _turns(sequence, direction)
                if sequence is days:
                    return turns
                if max(turns) <= 1 or _steady(sequence, direction):
                    return list(map(dict(zip(distinct, turns, strict=True)).__getitem__, days))
    # In no order, they can still be placed if they all fall within a few months.
    for start in distinct:
        if all((day - start) % 366 <= _LONGEST_SHUFFLE for day in distinct):
            return [int(day < start) for day in days]
    raise ValueError(_UNCLEAR)
