"""The order of rounds."""

from itertools import pairwise

from finprev.inputs import dates
from finprev.inputs.problems import Problem, Problems, quote
from finprev.inputs.rounds import Edition
from finprev.inputs.text import natural


def _implied_date(id: str) -> str:
    day = dates.period_start(id) or (dates.readings(id).get("") if len(id) > 5 else None)
    return day.isoformat() if day else ""


def in_order(editions: list[Edition], notices: list[str], problems: Problems) -> list[Edition]:
    """By date when every round has one (an id such as 2026-W41 counts), and else by name."""

    def day(edition: Edition) -> str:
        return edition.round.date or _implied_date(edition.round.id)

    ordered = sorted(editions, key=lambda edition: natural(edition.round.id))
    if undated := [edition.round.id for edition in ordered if not day(edition)]:
        if len(undated) < len(ordered):
            notices.append(
                f"Round {quote(undated[0])} has no date, so rounds are in order of name."
            )
        return ordered
    ordered.sort(key=day)
    for a, b in pairwise(edition for edition in ordered if _implied_date(edition.round.id)):
        if _implied_date(a.round.id) > _implied_date(b.round.id) and day(a) < day(b):
            message = (
                f"Its date, {day(a)}, puts it before round {quote(b.round.id)} of {day(b)}, "
                "against the order of their names. Mend the date of one of them."
            )
            problems.append(Problem(f"Round {a.round.id}", message))
    return ordered
