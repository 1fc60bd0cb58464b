"""Joining counts to the settings that apply to them, and the checks that span several values."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from finprev.stats.checks import NEGLIGIBLE_YOUDEN
from finprev_pipeline.inputs import clusters, dates, invited, pools, stray_groups
from finprev_pipeline.inputs.parameters.layers import (
    COUNTS,
    Layer,
    Sourced,
    lookup,
    merged,
    overridden,
)
from finprev_pipeline.inputs.parameters.settings import RoundFile
from finprev_pipeline.inputs.parameters.yaml_file import Document
from finprev_pipeline.inputs.problems import (
    InputError,
    Problem,
    Problems,
    column_option,
    did_you_mean,
    listed,
    quote,
)
from finprev_pipeline.inputs.rounds import Edition, Group, Round
from finprev_pipeline.inputs.sampling import ONE_BY_ONE, InClusters, Sampling
from finprev_pipeline.inputs.tables.table import TableRound, Tally

_DESIGN = ("population", "sensitivity", "specificity")
_RULES = {"level", "interval", "alert_threshold", "alert_on", "trend_rounds", "suppress_below"}
_WORDING = {
    "title",
    "subjects",
    "condition",
    "simulated",
    "note",
    "accuracy_source",
    "random_sample",
}


def _suggestion(name: str, layers: list[Layer]) -> str:
    known = {g.name for layer in layers for g in layer.settings.groups}
    return did_you_mean(name, sorted(known - {name}))


def _sampling(
    name: str, counted: dict[str, Sourced], population: int, layers: list[Layer]
) -> Sampling:
    """The one place where a group's counts and settings choose their design."""
    in_clusters = clusters.sampling(name, counted, population, layers)
    return in_clusters or pools.sampling(counted) or ONE_BY_ONE


def group(
    name: str, counted: dict[str, Sourced], layers: list[Layer], place: Problem, problems: Problems
) -> Group | None:
    """One group, checked. `counted` comes from a table. Gaps are reported at `place`."""
    try:
        counted = counted or pools.typed(name, layers)
    except InputError as error:
        problems.extend(error.problems)
        return None
    sources = {
        key: counted.get(key) or lookup(key, name, layers)
        for key in (*_DESIGN, "tested", "positives")
    }
    if sources["tested"] and not sources["tested"].value:  # a gap needs no count of positives
        sources["positives"] = sources["positives"] or sources["tested"]
    values = {key: source for key, source in sources.items() if source}
    of_group = f" for group {quote(name)}" if name else ""
    before = len(problems)
    excused = {key for layer in layers for key in layer.faulty}
    if excused & {"pools", "positive_pools", "pool_size"}:
        excused |= COUNTS
    for key in [key for key in sources if key not in values]:
        if key in excused or (name and {"groups", "changes"} & excused):
            continue
        remedy = f"Set `{key}:` in the parameter file"
        if key == "population" and name:
            remedy = (
                "Give each group's size under `groups:` (--group NAME=SIZE) or in a population "
                f"column or, to pool a table's groups, set {column_option('group', '')}."
                f"{_suggestion(name, layers)}"
            )
        elif key in _DESIGN:
            remedy += f" (--{key}), or give the table a {key} column. It is never assumed."
        else:
            remedy += ", or name a table with `data:`."
        line = place.line if name else None
        problems.append(Problem(place.file, f"It is missing{of_group}. {remedy}", line, key))

    def pair(first: str, second: str) -> bool:
        return first in values and second in values

    if pair("positives", "tested") and values["positives"].value > values["tested"].value:
        message = f"This is above tested ({values['tested'].value}). Are the two swapped?"
        problems.append(values["positives"].problem(message))
    if pair("tested", "population") and max(values["tested"].value, 1) > values["population"].value:
        problems.append(
            values["tested"].problem(
                f"This is above the population{of_group} ({values['population']}). Likely causes: "
                "visitors or commuters were tested, people were tested more than once, or the "
                "population figure is out of date. Mend the figure, or remove the row."
                if values["tested"].value
                else f"The population{of_group} is 0. Give its size, or remove the row."
            )
        )
    if pair("sensitivity", "specificity") and not {"sensitivity", "specificity"} & excused:
        sensitivity, specificity = values["sensitivity"], values["specificity"]
        if sensitivity.value.value + specificity.value.value - 1 <= NEGLIGIBLE_YOUDEN:
            message = (
                f"With the specificity ({specificity}) this does not add up to more than 1, so the "
                "test would be no better than chance. Check both values."
            )
            problems.append(sensitivity.problem(message))
    if len(values) < len(sources) or len(problems) > before:
        return None
    fields = {key: source.value for key, source in values.items()}
    with problems.collecting():
        if fields["tested"]:
            fields["sampling"] = _sampling(name, counted, fields["population"], layers)
        return Group(name, **fields)
    return None


def _check_designs(groups: Sequence[Group], layers: list[Layer], problems: Problems) -> None:
    """The round's design must be able to use its settings."""
    interval = lookup("interval", "", layers)
    if interval and any(g.pools for g in groups) and interval.value not in ("exact", "melded"):
        message = "Pools have only the exact and melded intervals. Choose one, or leave this out."
        problems.append(interval.problem(message))
    if isinstance(layers[0].settings, RoundFile):
        clusters.refuse_unused(groups, replace(layers[0], above=None), problems)


def _edition(
    id: str,
    groups: list[Group | None],
    span: tuple[date | None, date | None],
    layers: list[Layer],
    problems: Problems,
    tallies: Iterable[Tally] = (),
) -> Edition | None:
    settings = merged(layers)
    round_file = layers[0]
    start, end = span
    if settings.date is not None:
        try:
            day = dates.DateReader([settings.date], settings.date_order)(settings.date)
            if start != day or not end:
                start = end = day
        except ValueError as error:
            problems.append(round_file.document.problem(("date",), str(error), settings.date))
    sound = tuple(member for member in groups if member)
    if len(sound) < len(groups):
        return None
    for member in (member for member in sound if member.name.casefold() in layers[-1].closed):
        if member.tested or len(sound) == 1:
            message = (
                f"Round {quote(id)} has results for {quote(member.name)}, which is closed by then. "
                "Mend the change's `from`, or reopen the group with `closed: false`."
            )
            problems.append(layers[-1].document.problem(("changes",), message))
            return None
        sound = tuple(other for other in sound if other is not member)
    # A default population gives way to the groups' sizes, but a round's own must agree with them.
    everyone = sum(member.population for member in sound)
    stated = round_file.given().get("population")
    if len(layers) > 1 and sound[0].name and stated not in (None, everyone):
        message = f"The groups add up to {everyone}. Make them agree, or remove this line."
        problems.append(round_file.document.problem(("population",), message, stated))
    _check_designs(sound, layers, problems)
    first = start.isoformat() if start else None
    last = end.isoformat() if end else None
    asked, notices = invited.by_group(id, sound, tallies, layers, problems)
    return Edition(
        Round(
            id,
            sound,
            first,
            last,
            invited=asked,
            **settings.model_dump(include=_RULES),
        ),
        wording=settings.model_dump(include={*_WORDING, "commentary"}),
        documents=sorted(set(settings.documents)),
        revision_reason=settings.revision_reason,
        notices=notices,
    )


def _untested(
    names: Iterable[str], layers: list[Layer], place: Problem, problems: Problems
) -> list[Group | None]:
    """Groups of the programme that a round does not mention, so that its page can say so."""
    nobody = dict.fromkeys(("tested", "positives"), Sourced(0, layers[-1].document, ()))
    present = {name.casefold() for name in names}
    declared = next((layer.open_groups for layer in layers[::-1] if layer.settings.groups), [])
    return [
        group(g.name, nobody, layers, place, problems)
        for g in declared
        if g.name.casefold() not in present and lookup("population", g.name, layers)
    ]


def _declared(name: str, layers: list[Layer]) -> str:
    """A group's name as the programme spells it, so that it is one group over time."""
    for layer in reversed(layers):
        if named := layer.named(name):
            _, declared = named
            return declared.name
    return name


def typed_round(id: str, layers: list[Layer], problems: Problems) -> Edition | None:
    """A round whose counts are written in its own file, `layers[0]`."""
    round_file = layers[0]
    groups = []
    for index, declared in enumerate(round_file.settings.groups):
        place = round_file.document.problem(("groups", index), "")
        groups.append(group(_declared(declared.name, layers), {}, layers, place, problems))
    place = round_file.document.problem((), "")
    if groups:
        for key in sorted(COUNTS & set(round_file.given())):
            message = "The groups have their own counts, and we add them up. Remove this line."
            problems.append(round_file.document.problem((key,), message, round_file.given()[key]))
        groups += _untested((g.name for g in round_file.settings.groups), layers, place, problems)
    elif "groups" in round_file.faulty:
        return None
    return _edition(
        id, groups or [group("", {}, layers, place, problems)], (None, None), layers, problems
    )


def table_round(part: TableRound, layers: list[Layer], problems: Problems) -> Edition | None:
    if strays := stray_groups.faults(part.tallies.values(), layers):
        problems.extend(strays)
        return None
    groups: list[Group | None] = []
    spellings: dict[str, str] = {}
    for tally in sorted(part.tallies.values(), key=lambda t: (part.files.index(t.file), t.line)):
        if tally.group.casefold() in layers[-1].closed and not tally.tested:
            continue
        values = {"tested": tally.tested, "positives": tally.positives, **tally.stated}
        forced = layers[0].forced - (
            {"tested", "positives", "population"} if tally.group else set()
        )
        forced |= {key for key in tally.stated if overridden(key, tally.group, layers)}
        values = {key: value for key, value in values.items() if key not in forced}
        row = Document(tally.file, {}, {(key,): tally.line for key in values})
        counted = {key: Sourced(value, row, (key,)) for key, value in values.items()}
        if tally.cluster_rows:
            counted["cluster_rows"] = Sourced(tally.cluster_rows, row, ("tested",))
        with problems.collecting():
            pools.refuse_unused_size(tally, layers)
            if tally.pools:
                counted |= pools.counted(tally.pools, Sourced(tally.tested, row, ("tested",)))
        if spellings.setdefault(tally.group.casefold(), tally.group) != tally.group:
            other = quote(spellings[tally.group.casefold()])
            message = f"This differs from {other} only in case. Spell each group one way."
            problems.append(Problem(tally.file, message, tally.line, "group", tally.group))
        for key, value in tally.stated.items():
            override = lookup(key, tally.group, layers[:-1])
            if override and override.value != value and key in counted:
                problems.append(
                    override.problem(f"The table gives {counted[key]}. Keep one of the two.")
                )
        place = Problem(tally.file, "", tally.line)
        groups.append(group(_declared(tally.group, layers), counted, layers, place, problems))
    if "" not in part.tallies:
        for key in sorted(layers[0].forced & {"tested", "positives"}):
            message = "The groups have their own counts, and we add them up. Leave this out."
            problems.append(layers[0].document.problem((key,), message))
        groups += _untested(part.tallies, layers, Problem(part.files[0], ""), problems)
    edition = _edition(
        part.id, groups, (part.start, part.end), layers, problems, part.tallies.values()
    )
    if edition:
        edition.account = {
            "file": listed(part.files),
            "rows": part.rows,
            "left_out": {reason: rows for reason, rows in part.left_out.items() if rows},
            "notices": part.remarks.notices,
            "steps": part.remarks.steps,
        }
        edition.warnings += part.remarks.warnings
    return edition


def plan(
    programme: Layer, problems: Problems, latest: Sequence[Group] = ()
) -> dict[str, Any] | None:
    """The parameters of the planning notebook, if any. `latest` has the last round's groups."""
    wanted = programme.given().get("plan")
    if not wanted:
        return None
    is_other_design = programme.settings.pool_size or clusters.are_declared([programme])
    if is_other_design or any(isinstance(group.sampling, InClusters) for group in latest):
        message = (
            "The planning page is for people drawn and tested one by one. Remove it, and use "
            "`finprev plan` with --pool-size or --cluster-size."
        )
        problems.append(programme.document.problem(("plan",), message))
    groups = planned_groups([programme], problems)
    return {"groups": groups, "level": programme.settings.level, **wanted.model_dump()}


def planned_groups(layers: list[Layer], problems: Problems) -> list[dict[str, Any]]:
    """The size, test and rules of each group of the programme, or of its undivided population."""
    nobody = dict.fromkeys(("tested", "positives"), Sourced(0, layers[-1].document, ()))
    place = layers[-1].document.problem(("plan",), "")
    names = [declared.name for declared in merged(layers).groups] or [""]
    groups = (group(name, nobody, layers, place, problems) for name in names)
    rules = merged(layers).model_dump(include={"interval", "alert_threshold", "alert_on"})
    return [{key: g.plain()[key] for key in ("name", *_DESIGN)} | rules for g in groups if g]
