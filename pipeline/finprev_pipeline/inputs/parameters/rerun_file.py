"""The file of a rerun: which settings it can hold, and what `null` means in it."""

from dataclasses import replace
from typing import Any

from finprev_pipeline.inputs.parameters.layers import COUNTS, Layer, Overlay
from finprev_pipeline.inputs.parameters.settings import Programme, RoundFile, Settings
from finprev_pipeline.inputs.parameters.studies import SimulationStudy
from finprev_pipeline.inputs.parameters.yaml_file import Document, Location
from finprev_pipeline.inputs.problems import Problems, did_you_mean

_RESULTS = {*COUNTS, "pool_size", "invited", "data"}
"""What was collected, which no assumption can change."""
KEYS = set(Settings.model_fields) - _RESULTS
_NO_DEFAULT = {"population", "sensitivity", "specificity", "groups"}
_SAME_RESULTS = (
    "A rerun reads the project's own results. Remove this or, to try other results, edit the "
    "project and build with --draft."
)
_NOT_A_SETTING = (
    "A rerun's settings hold in every round, and this cannot. Remove it or, to try it, edit the "
    "project and build with --draft."
)


def recognised(document: Document) -> bool:
    """Whether only a rerun could hold these keys. A few, such as `level`, suit a supplement too."""
    keys = set(document.values)
    return keys <= KEYS and not keys <= set(SimulationStudy.model_fields)


def _why_not(key: str) -> str:
    if key in _RESULTS:
        return _SAME_RESULTS
    if key in Programme.model_fields or key in RoundFile.model_fields:
        return _NOT_A_SETTING
    hint = did_you_mean(key, KEYS) or f" Choose from {', '.join(sorted(KEYS))}."
    return f"There is no such setting in a rerun's file.{hint}"


def _refuse(document: Document, location: Location, message: str, problems: Problems) -> None:
    value: Any = document.values
    for part in location:
        value = value[part]
    shown = None if isinstance(value, dict | list) else value
    problems.append(document.problem(location, message, shown))


def _check_groups(document: Document, problems: Problems) -> None:
    groups = document.values.get("groups")
    for index, group in enumerate(groups if isinstance(groups, list) else []):
        if not isinstance(group, dict):
            continue  # validation reports it
        for key in sorted(_RESULTS & group.keys()):
            _refuse(document, ("groups", index, key), _SAME_RESULTS, problems)
        if group.keys() == {"name"}:
            message = "It sets nothing. Give the group a value; to leave groups out, use `where`."
            _refuse(document, ("groups", index, "name"), message, problems)


def read(document: Document) -> Overlay:
    """The file's settings. Raises all its faults together."""
    problems = Problems()
    values = {}
    cleared: set[tuple[str, ...]] = set()
    for key, value in document.values.items():
        if key not in KEYS:
            _refuse(document, (key,), _why_not(key), problems)
        elif value == {} or (key in _NO_DEFAULT and value in (None, [])):
            _refuse(document, (key,), "It has no value. Give one, or remove the line.", problems)
        elif value is None:
            cleared.add((key,))
        elif isinstance(value, dict) and key in ("where", "rename"):  # null is a value in `columns`
            cleared |= {(key, name) for name, entry in value.items() if entry is None}
            values[key] = {name: entry for name, entry in value.items() if entry is not None}
        else:
            values[key] = value
    if not document.values.keys() - {"format"}:
        message = "It holds no settings. Write those that should differ, like `specificity: 99%`."
        problems.append(document.problem((), message))
    before = len(problems)
    _check_groups(document, problems)
    if len(problems) > before:
        del values["groups"]
    layer = Layer.read(Programme, replace(document, values=values), problems)
    problems.check()
    return Overlay(replace(layer, document=document), cleared)
