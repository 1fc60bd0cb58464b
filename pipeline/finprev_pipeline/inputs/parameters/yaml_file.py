"""YAML with line numbers, in which every scalar stays text.

YAML's own typing would read NO as false and 010 as 8, so the schema gives values their types.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, is_dataclass
from typing import Any

import yaml

from finprev_pipeline.inputs import limits, text
from finprev_pipeline.inputs.problems import InputError, Problem, Problems

Location = tuple[str | int, ...]


@dataclass
class Document:
    name: str
    values: dict[str, Any]
    lines: dict[Location, int] = field(default_factory=dict)

    def problem(self, location: Location, message: str, value: object = None) -> Problem:
        known = (location[:end] for end in range(len(location), 0, -1))
        line = next((self.lines[part] for part in known if part in self.lines), None)
        key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in location)[1:]
        if self.name == COMMAND_LINE and key:
            key = "--" + key.replace("_", "-")
        return Problem(self.name, message, line, key, value)


COMMAND_LINE = "command line"


def _as_written(value: Any) -> Any:
    if is_dataclass(value):  # an accuracy, such as a Validation
        value = {key: item for key, item in vars(value).items() if key != "text"}
    if hasattr(value, "items"):  # a dict or a Series
        return {str(key): _as_written(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_as_written(item) for item in value]
    return None if value is None else str(value)


def of_values(name: str, values: Mapping[str, Any]) -> Document:
    """Python values as a parameter file would hold them. None leaves a key out."""
    written = {_key(key): _as_written(value) for key, value in values.items() if value is not None}
    return Document(name, written)


def _key(text: str) -> str:
    return re.sub(r"[\s-]+", "_", text.strip().lower())


def _tidy(source: str) -> str:
    """Mend what editors and word processors do to indentation and quotation marks."""
    source = source.replace("\u00a0", " ")
    source = re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(2), source)
    source = re.sub(r"(?m)(?<=[:-])\t+|\t+(?=#|$)", " ", source)
    return re.sub(r'(?m)(?<=: )\u201c([^"\\\n]*)\u201d *$', r'"\1"', source)


def _compose(source: str, name: str) -> yaml.Node | None:
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    try:
        depth = 0
        for event in yaml.parse(source, loader):  # before composing, which recurses
            if isinstance(event, yaml.CollectionStartEvent):
                depth += 1
            elif isinstance(event, yaml.CollectionEndEvent):
                depth -= 1
            if depth > limits.YAML_DEPTH:
                message = f"It nests deeper than the limit of {limits.YAML_DEPTH}. Flatten it."
                raise InputError(Problem(name, message, getattr(event.start_mark, "line", 0) + 1))
        nodes = [node for node in yaml.compose_all(source, loader) if node.value != ""]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        lines = source.split("\n")
        line = min(mark.line + 1, len(lines)) if mark else None
        message = (
            f"This is not valid YAML ({getattr(error, 'problem', 'a control character')}). Check "
            "the indentation and the space after each colon, and put quotes around text that "
            "holds a colon or starts with a symbol."
        )
        shown = lines[line - 1].strip() if line else ""
        if shown:
            raise InputError(Problem(name, message, line, "text", shown)) from None
        raise InputError(Problem(name, message, line)) from None
    if len(nodes) > 1:
        message = "A second document starts here. Remove the --- line."
        raise InputError(Problem(name, message, nodes[1].start_mark.line + 1))
    return nodes[0] if nodes else None


def parse(raw: bytes, name: str, problems: Problems, notices: list[str]) -> Document:
    document = Document(name, {})
    budget = limits.YAML_VALUES

    def convert(node: yaml.Node, location: Location) -> Any:
        nonlocal budget
        budget -= 1
        if budget < 0 or len(location) > limits.YAML_DEPTH:
            message = (
                f"With its aliases expanded it is over the limit of {limits.YAML_VALUES:,} values "
                f"or {limits.YAML_DEPTH} levels. Remove aliases, or move counts to a table."
            )
            raise InputError(Problem(name, message))
        document.lines.setdefault(location, node.start_mark.line + 1)
        if isinstance(node, yaml.ScalarNode):
            empty = not node.style and node.value in ("", "~", "null", "Null", "NULL")
            return None if empty else node.value
        if isinstance(node, yaml.SequenceNode):
            return [convert(item, (*location, i)) for i, item in enumerate(node.value)]
        merged: dict[str, Any] = {}
        written: dict[str, Any] = {}
        for key_node, value in node.value:
            line = key_node.start_mark.line + 1
            if not isinstance(key_node, yaml.ScalarNode):
                raise InputError(Problem(name, "Put quotes around text that starts with {.", line))
            key = _key(key_node.value)
            if key == "<<":
                for part in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    inherited = convert(part, (*location, key))
                    merged = (inherited if isinstance(inherited, dict) else {key: None}) | merged
            elif key in written:
                message = f"This key is also on line {document.lines[*location, key]}. Keep one."
                problems.append(Problem(name, message, line, key))
            else:
                document.lines[*location, key] = line
                written[key] = convert(value, (*location, key))
        return merged | written

    guesses: list[str] = []
    root = _compose(_tidy(text.decode(raw, name, guesses)), name)
    notices.extend(f"{name}: {guess}" for guess in guesses)
    values = convert(root, ()) if root else {}
    if not isinstance(values, dict):
        message = "It holds no settings. Write one on each line, like `tested: 200`."
        raise InputError(Problem(name, message, 1))
    document.values = values
    return document
