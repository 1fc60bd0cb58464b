"""Settings that come from several files, the more particular overriding the more general."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from finprev.stats.accuracy import Accuracy
from finprev_pipeline.inputs.parameters.fields import validate
from finprev_pipeline.inputs.parameters.settings import GroupSettings, Programme, RoundFile
from finprev_pipeline.inputs.parameters.yaml_file import Document, Location
from finprev_pipeline.inputs.problems import Problem, Problems, did_you_mean

COUNTS = {"tested", "positives", "pools", "positive_pools"}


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
    return RoundFile.model_construct(**values)


def lookup(key: str, name: str, layers: list[Layer]) -> Sourced | None:
    """The value of `key` for the group `name`, or for the whole population if that is empty.

    A group's own value wins. It inherits the population's test and pool size, but never its size
    or counts.
    """
    for layer in layers:
        named = layer.named(name) if name else None
        if named:
            index, group = named
            if getattr(group, key) is not None:
                return Sourced(getattr(group, key), layer.document, ("groups", index, key))
    if not name or key in ("sensitivity", "specificity", "pool_size"):
        for layer in layers:
            if layer.given().get(key) is not None:
                return Sourced(layer.given()[key], layer.document, (key,))
    if key == "population" and not name:
        for layer in layers:
            sizes = [group.population or 0 for group in layer.open_groups]
            if sizes and all(sizes):
                return Sourced(sum(sizes), layer.document, ("groups",))
    return None
