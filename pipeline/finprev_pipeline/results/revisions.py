"""A round's results against what was published before."""

import math
from collections.abc import Container, Mapping
from enum import StrEnum
from typing import Any, cast

from finprev.stats.checks import ROUNDING
from finprev_pipeline.inputs import accuracies, sampling
from finprev_pipeline.inputs.history import FIGURES, Entry, Figures, History
from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.results.rounds import RoundResult
from finprev_pipeline.results.rows import Row

_BETWEEN_MACHINES = 1e-9
"""The relative difference in a figure that another machine or library version can cause."""


def _same(a: Any, b: Any) -> bool:
    """Equal, but for the last digits, which can differ between machines."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=_BETWEEN_MACHINES, abs_tol=ROUNDING)
    return bool(a == b)


def _figures(row: Row) -> dict[str, Any]:
    plain = row.plain()
    return {key: plain[key] for key in FIGURES}


class Cause(StrEnum):
    COUNTS = "counts"
    SAMPLING = "sampling"
    SIZES = "sizes"
    ACCURACY = "accuracy"
    SETTINGS = "settings"
    ALERT = "alert"
    METHOD = "method"
    """The inputs are the same, so finprev's calculation changed."""


def _other_rule(old: Entry, rule: Mapping[str, Any]) -> bool:
    before = old.get("alert", rule)
    return any(before.get(key) != rule.get(key) for key in ("threshold", "rule"))


def _sampling(entry: Entry, aspect: str) -> dict[str, dict[str, float]]:
    """By group, what its design says was `stated`, `drawn` or `found`, where it says anything."""
    by_group = {name: getattr(each, aspect) for name, each in sampling.from_plain(entry).items()}
    return {name: details for name, details in by_group.items() if details}


def causes(old: Entry, new: Entry) -> list[Cause]:
    """What differs between two versions of a round."""
    regrouped = old["groups"].keys() != new["groups"].keys()
    # A total's size, test and method follow from its groups', so the groups alone are compared.
    pairs: list[tuple[Figures, Figures]] = [(old, new)]
    if old["groups"] and not regrouped:
        pairs = [(figures, new["groups"][name]) for name, figures in old["groups"].items()]

    def differs(key: str) -> bool:
        values = [(a.get(key), b.get(key)) for a, b in pairs]
        return any(None not in pair and not _same(*pair) for pair in values)

    def sampling_differs(aspect: str) -> bool:
        before, after = (_sampling(entry, aspect) for entry in (old, new))
        return not _same(before, after)

    restudied = "studies" in old and old["studies"] != new.get("studies")
    redrawn = sampling_differs("drawn")
    method_follows = restudied or regrouped or redrawn
    changed = {
        Cause.COUNTS: differs("tested")
        or differs("positives")
        or (sampling_differs("found") and not redrawn),
        Cause.SAMPLING: redrawn or sampling_differs("stated"),
        Cause.SIZES: regrouped or differs("population"),
        Cause.ACCURACY: restudied or differs("sensitivity") or differs("specificity"),
        Cause.SETTINGS: differs("level") or (differs("method") and not method_follows),
        Cause.ALERT: "alert" in new and _other_rule(old, new["alert"]),
    }
    return [cause for cause, holds in changed.items() if holds] or [Cause.METHOD]


def _studies(round: Round) -> list[str]:
    """Two validation studies can give one value, and yet different intervals."""
    stated = [accuracy for group in round.groups for accuracy in group.test]
    return sorted({accuracies.text(accuracy) for accuracy in stated if accuracy.estimated})


def record(
    history: History, result: RoundResult, simulated: bool, reason: str | None, today: str
) -> list[Entry]:
    """Note a round's rows if they are new, and return all its versions.

    Simulated and real results are kept apart, so that real data never revise the example.
    """
    whole, *groups = result.rows
    versions = [
        e for e in history.entries if e["round"] == whole.round and e["simulated"] == simulated
    ]
    now = _figures(whole) | {"groups": {row.group: _figures(row) for row in groups}}
    rule = {"threshold": result.round.alert_threshold, "rule": result.round.alert_on}

    def raised() -> bool:  # it needs the round fitted, so it is asked for only if need be
        return bool(result.alert and result.alert.raised)

    last = versions[-1] if versions else None
    flipped = last and _other_rule(last, rule) and last["alert"].get("raised") != raised()
    if not last or flipped or not _same(now, {key: last.get(key) for key in now}):
        about = {"round": whole.round, "recorded": today, "reason": None, "simulated": simulated}
        more = {"studies": _studies(result.round), "alert": rule | {"raised": raised()}}
        more |= result.round.plain_sampling()
        versions.append(cast(Entry, about | now | more))
        history.entries.append(versions[-1])
        history.changed = True
    # A reason left over from an earlier revision does not explain this one.
    if reason and len(versions) > 1 and all(entry["reason"] != reason for entry in versions):
        versions[-1]["reason"] = reason
        history.changed = True
    return versions


def withdrawn(history: History, ids: Container[str], simulated: bool) -> list[str]:
    """The rounds that were published, and are not among `ids`."""
    rounds = (entry["round"] for entry in history.entries if entry["simulated"] == simulated)
    return [id for id in dict.fromkeys(rounds) if id not in ids]
