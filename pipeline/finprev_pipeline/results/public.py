"""The rounds as the site may know them. No notebook gets a hidden count, so none can leak it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from finprev.stats.accuracy import Known
from finprev_pipeline.inputs import fresh_samples, sampling
from finprev_pipeline.inputs.history import Entry
from finprev_pipeline.inputs.rounds import Edition, Group, Ranges, Round
from finprev_pipeline.results import ranges, revisions
from finprev_pipeline.results.revisions import Cause
from finprev_pipeline.results.rounds import RoundResult, in_sequence

_DOUBT = "There is a doubt about how this round's data were read. The build's log gives it."


def _without_counts(warning: str) -> str:
    return warning if warning == fresh_samples.WARNING else _DOUBT


def _edition(edition: Edition, result: RoundResult) -> Edition:
    if not ranges.hides(edition.round):
        return edition
    return replace(
        edition,
        round=ranges.coarsened(edition.round, vars(result.alert) if result.alert else None),
        account=None,  # it counts rows
        checksums={},  # a few small numbers can be found from theirs by trial
        warnings=list(dict.fromkeys(map(_without_counts, edition.warnings))),
    )


def view(
    editions: Sequence[Edition], results: Sequence[RoundResult]
) -> tuple[list[Edition], list[RoundResult]]:
    seen = list(map(_edition, editions, results))
    known = [
        None if edition.round.ranges else vars(result).get("rows")
        for edition, result in zip(seen, results, strict=True)
    ]
    return seen, in_sequence([edition.round for edition in seen], known)


def _counts(entry: Entry, below: int) -> tuple[Ranges | None, list[Group]]:
    """A version's counts as they would be published. Its sizes and test play no part."""
    groups = []
    samplings = sampling.from_plain(entry)
    for name, figures in (entry["groups"] or {"": entry}).items():
        counts = figures["tested"], figures["positives"]
        details = samplings.get(name, sampling.ONE_BY_ONE)
        groups.append(Group(name, 0, *counts, Known(1), Known(1), details))
    hidden = ranges.of(groups, below)
    return hidden, list(map(hidden.stand_in, groups)) if hidden else groups


def _visible_causes(old: Entry, new: Entry, below: int) -> list[Cause]:
    """A correction within the ranges is no revision, unless it turned the alert."""
    causes = revisions.causes(old, new)
    raised = [entry["alert"].get("raised") for entry in (old, new) if "alert" in entry]
    if _counts(old, below) == _counts(new, below) and len(set(raised)) < 2:
        return [cause for cause in causes if cause != Cause.COUNTS]
    return causes


def versions(entries: list[Entry], round: Round) -> list[Entry]:
    """If any version has a small count, they all keep only their dates, causes and reasons."""
    below = round.suppress_below or 0
    if not any(_counts(entry, below)[0] for entry in entries):
        return entries
    shown = []
    for before, entry in zip([None, *entries], entries, strict=False):
        causes = _visible_causes(before, entry, below) if before else []
        if causes or not before:
            about = {"recorded": entry["recorded"], "reason": entry["reason"], "causes": causes}
            shown.append(cast(Entry, about))
    return shown
