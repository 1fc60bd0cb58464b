"""Settings that come from several files, the more particular overriding the more general."""

from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from finprev.stats.accuracy import Accuracy
from finprev_pipeline.inputs.parameters.fields import validate
from finprev_pipeline.inputs.parameters.settings import (
    GroupSettings,
    Programme,
    ResultWords,
    RoundFile,
)
from finprev_pipeline.inputs.parameters.yaml_file import Document, Location
from finprev_pipeline.inputs.problems import Problem, Problems, did_you_mean
from finprev_pipeline.inputs.text import fold, label

COUNTS = {"tested", "positives", "pools", "positive_pools"}
_NO_GROUPS_NAME = " "
"""No group has it, since names are trimmed."""


@dataclass
class Layer:
    """One file's settings. `faulty` names those already reported, to spare follow-on errors."""

    document: Document
    settings: Programme | RoundFile
    faulty: set[str] = field(default_factory=set)
    forced: set[str] = field(default_factory=set)
    """Settings passed by hand for one run, which win even over a table."""
    closed: set[str] = field(default_factory=set)
    """The groups that a change has closed, in lower case."""
    above: "Overlay | None" = None
    """In a rerun, the settings that win over this file's."""

    @classmethod
    def read(
        cls, model: type[Programme | RoundFile], document: Document, problems: Problems
    ) -> "Layer":
        settings, faulty = validate(model, document, problems)
        # A key that seems to be misspelt is not reported again as missing.
        intended = {
            known for key in faulty for known in model.model_fields if did_you_mean(key, [known])
        }
        layer = cls(document, settings, faulty | (intended - set(document.values)))
        seen: set[str] = set()
        for index, group in enumerate(settings.groups):
            if group.name.casefold() in seen:
                message = "Another group has this name. Give each its own."
                problems.append(document.problem(("groups", index, "name"), message, group.name))
            seen.add(group.name.casefold())
            if model is Programme and COUNTS & group.model_fields_set:
                message = "Counts belong to a round. Move them to a file in params/rounds."
                problems.append(document.problem(("groups", index), message))
        return layer

    def given(self) -> dict[str, Any]:
        return {key: getattr(self.settings, key) for key in self.settings.model_fields_set}

    @cached_property
    def _groups(self) -> dict[str, tuple[int, GroupSettings]]:
        return {g.name.casefold(): (index, g) for index, g in enumerate(self.settings.groups)}

    @property
    def open_groups(self) -> list[GroupSettings]:
        return [g for g in self.settings.groups if g.name.casefold() not in self.closed]

    def named(self, name: str) -> tuple[int, GroupSettings] | None:
        return self._groups.get(name.casefold())


@dataclass(frozen=True)
class Sourced:
    """A value and where it was written."""

    value: Any
    document: Document
    location: Location

    def problem(self, message: str) -> Problem:
        shown = self.value.value if isinstance(self.value, Accuracy) else self.value
        shown = ", ".join(map(str, shown)) if isinstance(shown, list) else shown
        return self.document.problem(self.location, message, shown)

    def __str__(self) -> str:
        place = self.problem("")
        return f"{place.value}, from {place.file}" + (f", line {place.line}" if place.line else "")


@dataclass
class Overlay:
    """A rerun's settings: the topmost layer, which wins over groups, changes and tables too."""

    layer: Layer
    cleared: set[tuple[str, ...]]
    """What it sets to null: a key, or a key and an entry of its mapping."""

    @property
    def written(self) -> dict[str, Any]:
        """Its settings as they were typed."""
        return {key: value for key, value in self.layer.document.values.items() if key != "format"}

    def problem(self, key: str, message: str) -> Problem:
        value = self.written[key]
        shown = None if isinstance(value, dict | list) else value
        return self.layer.document.problem((key,), message, shown)

    def decides(self, key: str, name: str) -> bool:
        """Whether it gives or clears `key` for the group `name`, or for the whole if that is ""."""
        return (key,) in self.cleared or _written(key, name, [self.layer]) is not None

    def reaches_groups(self, key: str) -> bool:
        """Whether a group that it does not name inherits its value of `key`."""
        return self.decides(key, _NO_GROUPS_NAME)

    def over(self, beneath: dict[str, Any]) -> dict[str, Any]:
        """Its values in place of those beneath, apart from its groups', which `lookup` finds."""
        values = {key: value for key, value in beneath.items() if (key,) not in self.cleared}
        given = self.layer.given()
        given.pop("groups", None)
        if any({"sensitivity", "specificity"} & part.model_fields_set for part in self._parts):
            values.pop("accuracy_source", None)  # it does not describe another accuracy
        for key, value in given.items():
            if isinstance(value, dict):
                replaced = {fold(name) for name in self.written[key]}
                old = values.get(key, {})
                value = {name: old[name] for name in old if fold(name) not in replaced} | value
            elif isinstance(value, ResultWords) and key in values:
                value = _words_over(values[key], value)
            values[key] = value
        return values

    @property
    def _parts(self) -> list[Programme | RoundFile | GroupSettings]:
        return [self.layer.settings, *self.layer.settings.groups]


def _words_over(beneath: ResultWords, above: ResultWords) -> ResultWords:
    """Each word of `above` takes its new meaning, and the others keep theirs."""
    moved = {label(word).casefold() for _, words in above for word in words}
    kinds = {
        kind: [word for word in words if label(word).casefold() not in moved] + getattr(above, kind)
        for kind, words in beneath
    }
    return ResultWords.model_construct(**kinds)


def overridden(key: str, name: str, layers: list[Layer]) -> bool:
    """Whether a rerun sets aside all that the project says of `key` for the group `name`."""
    return any(layer.above and layer.above.decides(key, name) for layer in layers)


@cache
def _defaults() -> RoundFile:
    """Made once, since pydantic inspects each default's factory every time."""
    return RoundFile.model_construct()


def merged(layers: list[Layer]) -> RoundFile:
    """The settings in force. `layers` runs from the most particular to the most general."""
    values = {key: value for layer in layers[::-1] for key, value in layer.given().items()}
    for key in set(values) - set(RoundFile.model_fields):
        del values[key]
    if closed := layers[-1].closed:
        values["groups"] = [g for g in values["groups"] if g.name.casefold() not in closed]
    for key in ("columns", "where"):
        values[key] = {
            k: v for layer in layers[::-1] for k, v in layer.given().get(key, {}).items()
        }
    if above := layers[-1].above:
        values = above.over(values)
    return _defaults().model_copy(update=values)


def lookup(key: str, name: str, layers: list[Layer]) -> Sourced | None:
    """The value of `key` for the group `name`, or for the whole population if that is empty."""
    for layer in layers:
        if layer.above and layer.above.decides(key, name):
            return _written(key, name, [layer.above.layer])
    written = _written(key, name, layers)
    if not written and key == "population" and not name:
        for layer in layers:
            sizes = [lookup(key, group.name, [layer]) for group in layer.open_groups]
            if sizes and all(sizes):
                return Sourced(
                    sum(size.value for size in sizes if size), layer.document, ("groups",)
                )
    return written


def _written(key: str, name: str, layers: list[Layer]) -> Sourced | None:
    """What the files themselves say of it.

    A group's own value wins. It inherits the population's test, pool size and correlation, but
    never its sizes or counts.
    """
    for layer in layers:
        named = layer.named(name) if name else None
        if named:
            index, group = named
            if getattr(group, key) is not None:
                return Sourced(getattr(group, key), layer.document, ("groups", index, key))
    if not name or key in ("sensitivity", "specificity", "pool_size", "correlation"):
        for layer in layers:
            if layer.given().get(key) is not None:
                return Sourced(layer.given()[key], layer.document, (key,))
    return None
