"""YAML 1.2, which Quarto reads. In PyYAML's 1.1, `no` is false and `1:30` is ninety."""

import re
from typing import Any

import yaml

_TAG = "tag:yaml.org,2002:"
_NOT_TEXT = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9]+|0o[0-7]+|0x[0-9a-fA-F]+",
    "float": r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?"
    r"|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)",
    "merge": r"<<",
}
"""The core schema of YAML 1.2, and the key that merges one mapping into another."""


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012


class _Dumper(yaml.SafeDumper):
    """It quotes any text that either version would take for something else."""


def _integer(loader: _Loader, node: yaml.ScalarNode) -> int:
    digits = loader.construct_scalar(node)
    return int(digits, 0) if digits.startswith(("0o", "0x")) else int(digits)


_Loader.add_constructor(f"{_TAG}int", _integer)
for _kind, _pattern in _NOT_TEXT.items():
    yaml.add_implicit_resolver(_TAG + _kind, re.compile(rf"({_pattern})\Z"), None, _Loader, _Dumper)


def load(content: bytes) -> Any:
    return yaml.load(content, _Loader)


def dump(values: Any) -> str:
    return yaml.dump(values, Dumper=_Dumper)
