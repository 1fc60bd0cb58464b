"""The order of rounds, which is never a guess: by date, by number, or as the user says."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise

from finprev_pipeline.inputs import dates, spans
from finprev_pipeline.inputs.problems import Problem, Problems, listed, option, quote
from finprev_pipeline.inputs.rounds import Edition
from finprev_pipeline.inputs.text import natural

Order = str | list[str] | None
_EARLIEST_YEAR = 1900
"""A number in a round's name from here on is a year."""
_LATE_WEEKS = range(45, 54)
"""Week numbers near the end of a year, as 12 is the last month."""
_HALF_A_YEAR = 26
"""Weeks. A longer gap, as in weeks 1, 2, 51 and 52, is more likely a new year than a pause."""
_DAYS_FROM_MONDAY = range(-8, 14)
"""Where the date of a round named for a week may fall. Calendars start weeks on Sunday or Monday,
and some number them one apart."""


def implied_date(id: str) -> str:
    """The first day of a round whose name is a date, week or month. It is empty for any other."""
    day = dates.period_start(id)
    if not day and len(id) >= dates.SHORTEST_DATE and not spans.parse(id):
        day = dates.readings(id).get("")
    return day.isoformat() if day else ""


def _numbered(ids: Sequence[str]) -> list[int] | None:
    """The numbers that alone tell the names apart, as in round 2 or 2026 Q3; else None."""
    parts = [natural(id)[0] for id in ids]
    if len({tuple(words for words, _ in part) for part in parts}) > 1:
        return None
    varying = [
        [n for _, n in column] for column in zip(*parts, strict=True) if len(set(column)) > 1
    ]
    if not varying:
        return None
    year_comes_first = min(varying[0]) >= _EARLIEST_YEAR
    return varying[0] if len(varying) == 1 or year_comes_first else None


def _wraps(numbers: Sequence[int]) -> bool:
    """Whether they look like weeks or months that run over a new year."""
    rising = sorted(numbers)
    if rising[-1] != 12 and rising[-1] not in _LATE_WEEKS:
        return False
    rotations = [
        list(run[at:]) + list(run[:at])
        for run in (rising, rising[::-1])
        for at in range(1, len(run))
    ]
    gap = max(b - a for a, b in pairwise(rising))
    return (len(numbers) > 2 and list(numbers) in rotations) or gap > _HALF_A_YEAR


def _as_told(ids: Sequence[str], in_file: Sequence[str], order: str | list[str]) -> list[str]:
    if order == "name":
        return sorted(ids, key=natural)
    if isinstance(order, list):
        told = order
    else:
        told = list(in_file if order == "file" else reversed(in_file))
    places = {dates.tidy_week(id).casefold(): at for at, id in enumerate(told)}
    missing = [quote(id) for id in ids if dates.tidy_week(id).casefold() not in places]
    if missing:
        raise ValueError(
            f"`order` does not place {listed(missing, 3)}. List every round there, oldest first, "
            "or give each a date."
        )
    return sorted(ids, key=lambda id: places[dates.tidy_week(id).casefold()])


def arranged(
    days: Mapping[str, str], in_file: Sequence[str], order: Order
) -> tuple[list[str], str]:
    """The ids of `days`, oldest first, and a warning if only the alphabet says so.

    `days` has each round's date, or "". `in_file` has those that a round column names, in its
    order.
    """
    days = {id: day or implied_date(id) for id, day in days.items()}
    by_name = sorted(days, key=natural)
    if all(days.values()) or len(days) < 2:
        return sorted(by_name, key=days.__getitem__), ""
    if order:
        return _as_told(by_name, in_file, order), ""
    numbers = _numbered(in_file) if len(in_file) > 1 else None
    remedy = (
        f"Set {option('order', 'file')} if the file runs oldest first, reverse if newest first, or "
        f"name, or list the rounds. For dates or weeks with no year, set {option('year', 'YEAR')}."
    )
    if numbers and _wraps(numbers):
        raise ValueError(f"The rounds' numbers seem to run over a new year. {remedy}")
    if not numbers and list(in_file) != sorted(in_file, key=natural):
        later, sooner = next((a, b) for a, b in pairwise(in_file) if natural(a) > natural(b))
        raise ValueError(
            f"The rounds have no dates, and the file puts {quote(later)} before {quote(sooner)} "
            f"where the alphabet does not. {remedy}"
        )
    numbers = _numbered(by_name)
    if len(in_file) == len(days) or (numbers and not _wraps(numbers) and not any(days.values())):
        return by_name, ""
    return by_name, (
        "Not every round has a date, so they are in order of name. Give each a `date`, or list "
        "them under `order`; `order: name` confirms this order."
    )


def in_order(
    editions: list[Edition],
    in_file: Mapping[str, str],
    order: Order,
    notices: list[str],
    problems: Problems,
) -> list[Edition]:
    """The editions, oldest first. `in_file` gives the file of each round that a column names."""
    by_id = {edition.round.id: edition for edition in editions}
    days = {id: edition.round.date or implied_date(id) for id, edition in by_id.items()}
    try:
        ids, warning = arranged(days, [id for id in in_file if id in days], order)
    except ValueError as error:
        problems.append(Problem(next(iter(in_file.values()), "params"), str(error)))
        return editions
    if warning:
        notices.append(warning)
        for edition in editions:
            edition.warnings.append(warning)
    named_by_date = [id for id in ids if implied_date(id)]
    for id in named_by_date:
        if not dates.WEEK.fullmatch(id):
            continue
        apart = date.fromisoformat(days[id]) - date.fromisoformat(implied_date(id))
        if apart.days not in _DAYS_FROM_MONDAY:
            notices.append(f"Round {id} is dated {days[id]}, which is in another week. Check both.")
    if all(days.values()):
        _check_dates_follow_names(named_by_date, days, problems)
    return [by_id[id] for id in ids]


def _check_dates_follow_names(ids: list[str], days: Mapping[str, str], problems: Problems) -> None:
    for a, b in pairwise(ids):
        if implied_date(a) > implied_date(b) and days[a] < days[b]:
            message = (
                f"Its date, {days[a]}, puts it before round {quote(b)} of {days[b]}, "
                "against the order of their names. Mend the date of one of them."
            )
            problems.append(Problem(f"Round {a}", message))
