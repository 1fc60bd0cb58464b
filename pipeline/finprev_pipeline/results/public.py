"""The rounds as the site may know them. A hidden count reaches no notebook, so no page can leak it.

A round that hides something, or is compared with one that does, carries its findings ready made in
`Round.shown`, since they can no longer be computed from its counts.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

from finprev_pipeline.inputs import fresh_samples
from finprev_pipeline.inputs.history import Entry
from finprev_pipeline.inputs.rounds import Edition, Round
from finprev_pipeline.results import alerts, comparisons, revisions, suppression
from finprev_pipeline.results.fits import Fit
from finprev_pipeline.results.rounds import RoundResult, in_sequence
from finprev_pipeline.results.rows import Flag, Row

Shown = dict[str, Any]
_NOTHING: dict[str, Any] = {"population": 0, "tested": 0, "positives": 0}
_DOUBT = "There is a doubt about how this round's data were read. The build's log gives it."


def hides(round: Round) -> bool:
    return bool(suppression.small(round, round.suppress_below or 0))


def sources(result: RoundResult) -> list[Round]:
    """The rounds on which its findings depend."""
    return [other.round for other in (result.previous, *result.window) if other]


def _rows(result: RoundResult) -> Iterator[Row]:
    hiding, design = result.hiding, {Flag.GROUPS_MISSING, Flag.PROGRAMME_CHANGED}
    for row in result.rows:
        if row.group in hiding.groups if row.group else not hiding.steps:
            flags = Flag.SUPPRESSED, *(flag for flag in row.flags if flag in design)
            test: dict[str, Any] = {"sensitivity": None, "specificity": None}
            yield replace(row, **_NOTHING, **test, flags=flags, estimated=None)
        elif not row.group and row.estimated:
            flags = Flag.ROUNDED, *(f for f in row.flags if f in (*design, *suppression.KEPT))
            found = suppression.rounded(row.estimated, row.population, hiding.steps)
            yield replace(row, flags=flags, estimated=found)
        else:
            yield row


def _own(result: RoundResult) -> Shown:
    round, hidden, named = result.round, result.hiding.groups, alerts.Named()
    if round.grouped:  # as if the hidden groups had no positives, which can only name fewer
        groups = [g.but_for(-g.positives * (g.name in hidden)) or g for g in round.sampled]
        named = alerts.name_groups(Fit(round, groups))
    return {
        "rows": [row.plain() for row in _rows(result)],
        "alert": result.alert and vars(result.alert),
        "named": vars(named),
        "steps": result.hiding.steps,
    }


def _verdict(rounds: Sequence[RoundResult], judge: Callable[[list[Any]], str]) -> str:
    """A verdict stands only if it is the same for every witness, and so rules none of them out."""
    if any(result.hiding.groups and not result.hiding.witnesses for result in rounds):
        return "uncertain"
    truth = [(result.round, result.fit) for result in rounds]
    if (verdict := judge(truth)) == "uncertain":
        return verdict
    others = (
        [*truth[:at], (witness, Fit(witness, witness.sampled)), *truth[at + 1 :]]
        for at, result in enumerate(rounds)
        for witness in result.hiding.witnesses
    )
    return verdict if all(judge(other) == verdict for other in others) else "uncertain"


def _change(pair: list[Any]) -> str:
    change = comparisons.compare(pair[0][1], pair[1][1]).change
    return change.verdict if change else ""


def _trend(window: list[Any]) -> str:
    direction = comparisons.direction(window)
    return direction.trend.verdict if direction else ""


def shown(result: RoundResult) -> Shown:
    found = _own(result) if hides(result.round) else {}
    if result.previous and (found or hides(result.previous.round)):
        found["comparison"] = (comparison := result.comparison) and {
            "since": comparison.since,
            "only": comparison.only,
            "verdict": _verdict([result.previous, result], _change),
        }
    if any(hides(other.round) for other in result.window):
        found["direction"] = (direction := result.direction) and {
            **{key: getattr(direction, key) for key in ("since", "rounds", "unit", "only")},
            "verdict": _verdict(result.window, _trend),
        }
    return found


def _without_counts(warning: str) -> str:
    return warning if warning == fresh_samples.WARNING else _DOUBT


def _edition(edition: Edition, shown: Shown) -> Edition:
    round = replace(edition.round, shown=shown)
    if "rows" not in shown:
        return replace(edition, round=round)
    hidden = {row["group"] for row in shown["rows"] if Flag.SUPPRESSED in row["flags"]}
    groups = tuple(
        replace(g, **_NOTHING, pools=()) if g.name in hidden else g for g in round.groups
    )
    return replace(
        edition,
        round=replace(round, groups=groups, invited={}),
        account=None,  # it counts rows
        checksums={},  # a few small numbers can be found from theirs by trial
        warnings=list(dict.fromkeys(map(_without_counts, edition.warnings))),
    )


def view(
    editions: Sequence[Edition],
    results: Sequence[RoundResult],
    find: Callable[[RoundResult], Shown] = shown,
) -> tuple[list[Edition], list[RoundResult]]:
    """`find` can stand in for `shown`, to cache it."""
    seen = [
        _edition(edition, find(result)) if any(map(hides, sources(result))) else edition
        for edition, result in zip(editions, results, strict=True)
    ]
    known = [None if hides(result.round) else vars(result).get("rows") for result in results]
    return seen, in_sequence([edition.round for edition in seen], known)


def versions(entries: list[Entry], round: Round) -> list[Entry]:
    """If any version has a small count, they all keep only their dates, causes and reasons."""
    cells = (cell for entry in entries for cell in (entry, *entry["groups"].values()))
    below = round.suppress_below or 0
    sizes = [(cell["tested"], cell["positives"]) for cell in cells]
    pools = [own for entry in entries for own in entry.get("pools", {}).values()]
    sizes += [(sum(size[1] for size in own), sum(size[2] for size in own)) for own in pools]
    small = [suppression.is_small(tests, positives, below) for tests, positives in sizes]
    if not any(small + [suppression.gives_away(own, below) for own in pools]):
        return entries
    return [
        cast(
            Entry,
            {"recorded": entry["recorded"], "reason": entry["reason"]}
            | {"causes": revisions.causes(before, entry) if before else []},
        )
        for before, entry in zip([None, *entries], entries, strict=False)
    ]
