"""`changes:`, each of which holds from its round or date onward."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from finprev.stats.accuracy import Accuracy
from finprev_pipeline.inputs import accuracies, dates, numbers, order
from finprev_pipeline.inputs.parameters.layers import Layer, merged, overridden
from finprev_pipeline.inputs.parameters.settings import (
    Change,
    GroupChange,
    GroupSettings,
    Programme,
)
from finprev_pipeline.inputs.problems import Problem, Problems, did_you_mean
from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.inputs.tables.table import TableRound

_DESIGN = {"population", "clusters", "sensitivity", "specificity"}
_LASTING = {*_DESIGN, "alert_threshold"}


@dataclass
class Entry:
    """A round before its counts meet their settings. The last of `layers` is the programme."""

    id: str
    layers: list[Layer]
    source: TableRound | None

    @property
    def span(self) -> tuple[str, str]:
        """Its first and last day, or blanks."""
        settings, source = merged(self.layers), self.source
        with suppress(ValueError):  # reported when the round is resolved
            if settings.date:
                day = str(dates.DateReader([settings.date], settings.date_order)(settings.date))
                return day, day
        if source and source.start:
            return str(source.start), str(source.end or source.start)
        first = order.implied_date(self.id)
        week = first and "W" in dates.tidy_week(self.id)
        return first, str(date.fromisoformat(first) + timedelta(6)) if week else first


def _listed(programme: Layer) -> list[Change]:
    return programme.settings.changes if isinstance(programme.settings, Programme) else []


def _values(model: Any, keys: set[str]) -> dict[str, Any]:
    return {key: getattr(model, key) for key in sorted(keys) if getattr(model, key) is not None}


def _sized_by_groups(programme: Layer, at: int) -> Problem:
    message = "The groups make up the population. Give their new sizes under `groups:`."
    given = _listed(programme)[at].population
    return programme.document.problem(("changes", at, "population"), message, given)


def _applied(programme: Layer, at: int, problems: Problems) -> Layer:
    """The programme as if it had been written with change `at` in it."""
    change, document = _listed(programme)[at], programme.document
    lines, closed = dict(document.lines), set(programme.closed)
    values = _values(change, {*_LASTING, "accuracy_source"})
    if {"sensitivity", "specificity"} & set(values):  # the old source does not describe a new test
        values.setdefault("accuracy_source", None)
    groups = {group.name.casefold(): group for group in programme.settings.groups}
    if change.population and any(group.population for group in groups.values()):
        problems.append(_sized_by_groups(programme, at))
    for key in values:
        lines[(key,)] = lines.get(("changes", at, key), 0)
    for index, group in enumerate(change.groups):
        name, place = group.name.casefold(), ("changes", at, "groups", index)
        if name not in groups and not (group.closed or group.population):
            hint = did_you_mean(group.name, [known.name for known in groups.values()])
            message = f"There is no such group. To open one, give its population.{hint}"
            problems.append(document.problem((*place, "name"), message, group.name))
        elif name not in groups and group.closed and groups:
            hint = did_you_mean(group.name, [known.name for known in groups.values()])
            message = f"There is no such group to close.{hint}"
            problems.append(document.problem((*place, "name"), message, group.name))
        updates = _values(group, _DESIGN)
        if updates or name in groups:
            before = groups.get(name) or GroupSettings.model_construct(name=group.name)
            groups[name] = before.model_copy(update=updates)
        for key in updates:
            lines["groups", list(groups).index(name), key] = lines.get((*place, key), 0)
        if group.closed is not None:
            closed = closed | {name} if group.closed else closed - {name}
    if change.groups and groups and all(group.population for group in groups.values()):
        values["population"] = None  # it is now the sum of the open groups
    return replace(
        programme,
        document=replace(document, lines=lines),
        settings=programme.settings.model_copy(update=values | {"groups": list(groups.values())}),
        closed=closed,
    )


def editions(programme: Layer, problems: Problems) -> list[Layer]:
    """The programme before any change, and after each."""
    layers = [programme]
    for at in range(len(_listed(programme))):
        layers.append(_applied(layers[-1], at, problems))
    return layers


def _day(start: str, date_order: str | None) -> str:
    """The day that `from` gives, or "". A short number is a round's, and no Excel serial."""
    day = order.implied_date(start)
    if not day and len(start) >= dates.SHORTEST_DATE and dates.readings(start):
        return str(dates.DateReader([start], date_order)(start))
    return day


def _first(start: str, date_order: str | None, entries: Sequence[Entry], notices: list[str]) -> int:
    """The position of the first round that a change covers; past the last if it is yet to come."""
    ids = [dates.tidy_week(entry.id).casefold() for entry in entries]
    codes = [numbers.code(id) for id in ids]
    wanted = dates.tidy_week(start).casefold()
    if wanted in ids:
        return ids.index(wanted)
    if numbers.code(wanted) in codes:
        return codes.index(numbers.code(wanted))
    if not (day := _day(start, date_order)):
        raise ValueError(
            "There is no such round. Give a round that exists, a week like 2026-W47 or a date "
            f"like 2026-11-23.{did_you_mean(start, [entry.id for entry in entries])}"
        )
    spans = [entry.span for entry in entries]
    if not all(first for first, _ in spans):
        raise ValueError("Not every round has a date. Name a round here, or give each a `date`.")
    notices += [
        f"The change from {start} falls within round {entry.id}, so it holds from the next one. "
        "To include that round, name it under `from`."
        for entry, (first, last) in zip(entries, spans, strict=True)
        if first < day <= last
    ]
    return sum(first < day for first, _ in spans)


def _written(value: Accuracy | int | float) -> str:
    if isinstance(value, Accuracy):
        return accuracies.text(value)
    return f"{value:,}" if isinstance(value, int) else accuracies.percentage(value)


def _described(change: Change, before: Layer) -> str:
    """The change in words, or "" if a rerun sets all of it aside."""

    def stated(model: Any, keys: set[str], name: str = "") -> list[str]:
        values = _values(model, {key for key in keys if not overridden(key, name, [before])})
        return [f"{key.replace('_', ' ')} {_written(value)}" for key, value in values.items()]

    def of_group(group: GroupChange) -> str:
        if group.closed:
            return "closed"
        facts = stated(group, _DESIGN, group.name)
        if before.settings.groups and not before.named(group.name):
            facts.insert(0, "is a new group")
        if group.closed is None and _values(group, _DESIGN):
            return ", ".join(facts)
        return ", ".join(facts) or "open"

    parts = stated(change, _LASTING)
    parts += [f"{group.name} {of_group(group)}" for group in change.groups if of_group(group)]
    if not parts and (_values(change, _LASTING) or change.groups):
        return ""
    sentences = ["; ".join(parts) + "."] if parts else []
    if change.reason:
        sentences.append(change.reason)
    return " ".join(sentences)


def _against_entry(covering: list[int], programme: Layer, entry: Entry, problems: Problems) -> None:
    """Report each change that a table's columns or a round's groups would override."""
    changes = _listed(programme)
    tallies = list(entry.source.tallies.values()) if entry.source else []
    grouped = any(t.group for t in tallies) or any(
        layer.settings.groups for layer in entry.layers[:-1]
    )
    for at in covering:
        if grouped and changes[at].population:
            problems.append(_sized_by_groups(programme, at))
    for tally in tallies:
        latest: dict[str, tuple[int, Any]] = {}
        for at in covering:
            values = _values(changes[at], _DESIGN - ({"population"} if tally.group else set()))
            for group in changes[at].groups:
                if group.name.casefold() == tally.group.casefold():
                    values |= _values(group, _DESIGN)
            latest |= {key: (at, value) for key, value in values.items()}
        for key, (at, value) in latest.items():
            if tally.stated.get(key, value) != value:
                place = programme.document.problem(("changes", at), "")
                message = (
                    f"The change on line {place.line} of {place.file} gives another {key}. Make "
                    "them agree."
                )
                problems.append(Problem(tally.file, message, tally.line, key))


def apply(
    programme: Layer,
    entries: Sequence[Entry],
    in_file: Mapping[str, str],
    notices: list[str],
    problems: Problems,
) -> dict[str, list[str]]:
    """Give each entry the programme of its time. Returns, by round, what changes there."""
    if not (changes := _listed(programme)):
        return {}
    by_id = {entry.id: entry for entry in entries}
    days = {id: entry.span[0] for id, entry in by_id.items()}
    in_tables = [id for id in in_file if id in days]
    try:
        ids = order.arranged(days, in_tables, programme.settings.order)[0]
    except ValueError:
        return {}  # reported when the rounds are put in order
    entries = [by_id[id] for id in ids]
    said: dict[str, list[str]] = {}
    covering: dict[str, list[int]] = {}  # by round, the changes that hold in it
    last = 0
    for at, (before, layer) in enumerate(pairwise(editions(programme, problems))):
        change = changes[at]
        try:
            first = _first(change.start, programme.settings.date_order, entries, notices)
            if first < last:
                raise ValueError("This comes before the change above it. List them oldest first.")
        except ValueError as error:
            place = ("changes", at, "from")
            problems.append(programme.document.problem(place, str(error), change.start))
            continue
        last = first
        for entry in entries[first:]:
            entry.layers[-1] = layer
            covering.setdefault(entry.id, []).append(at)
        described = _described(change, before)
        if first < len(entries) and (described or not programme.above):
            said.setdefault(entries[first].id, []).append(described)
    for id, positions in covering.items():
        _against_entry(positions, programme, by_id[id], problems)
    return said


def lapses(rounds: Sequence[Round], entries: Sequence[Entry]) -> list[str]:
    """Notices of settings that hold for one round alone, though they may be meant to last."""
    by_id = {entry.id: entry for entry in entries}

    def set_in_file(round: Round) -> dict[tuple[str, str], Any]:
        """What the round's own file sets, by group and key. "" is the whole population."""
        settings = {}
        for file in by_id[round.id].layers[:-1]:
            for key, value in file.given().items():
                if key in _LASTING:
                    settings["", key] = value
            for group in file.settings.groups:
                for key, value in _values(group, _DESIGN).items():
                    settings[group.name.casefold(), key] = value
        return settings

    def in_force(round: Round, name: str, key: str) -> list[Any]:
        groups = [g for g in round.groups if name in ("", g.name.casefold())]
        if key == "population":
            return [sum(group.population for group in groups)] if groups else []
        if key == "alert_threshold":
            return [round.alert_threshold]
        stated = (vars(group) | group.sampling.stated for group in groups)
        return [values[key] for values in stated if key in values]

    notices = []
    for before, after in pairwise(rounds):
        restated = set_in_file(after)
        for (name, key), value in set_in_file(before).items():
            if overridden(key, name, by_id[before.id].layers):
                continue
            values = in_force(after, name, key)
            if (name, key) not in restated and values and value not in values and not after.changes:
                notices.append(
                    f"{by_id[before.id].layers[0].document.name} sets its own {key}, which lapses "
                    f"in round {after.id}. If it should last, move it under `changes:` in "
                    "programme.yml; if not, state the next round's value in that round's file."
                )
    return notices
