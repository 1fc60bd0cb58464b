"""Flags as settings, so that they are read and checked exactly as a parameter file is."""

from typing import Any

from finprev_pipeline.inputs.parameters.yaml_file import COMMAND_LINE, Document
from finprev_pipeline.inputs.problems import InputError, Problem


def pairs(
    flag: str, given: list[str] | None, example: str, last: bool = False
) -> list[tuple[str, str]]:
    """NAME=VALUE flags, split at the first = or, for names that may hold one, the `last`."""
    split: list[tuple[str, str]] = []
    for text in given or []:
        name, mark, value = text.rpartition("=") if last else text.partition("=")
        if not mark or name in dict(split):
            message = f"Write it like {flag} {example}, once for each name."
            raise InputError(Problem(COMMAND_LINE, message, key=flag, value=text))
        split.append((name, value))
    return split


def document(flags: dict[str, Any]) -> Document:
    flags = dict(flags)
    columns = pairs("--column", flags.pop("column", None), "tested=NAME")
    groups = pairs("--group", flags.pop("group", None), '"Ward A=400"', last=True)
    results: dict[str, list[str]] = {}
    for word, meaning in pairs("--result", flags.pop("result", None), "weak=positive", last=True):
        results.setdefault(meaning.strip().lower(), []).append(word)
    where: dict[str, dict[str, list[str]]] = {}
    for text in flags.pop("where", None) or []:
        [(name, value)] = pairs("--where", [text], "assay=RSV")
        kind = "not" if name.endswith("!") else "only"
        where.setdefault(name.removesuffix("!"), {}).setdefault(kind, []).append(value)
    for key in {"pools", "positive_pools", "pool_size"} & set(flags):
        flags[key] = [part for text in flags[key] or () for part in text.split(";")] or None
    order = flags.get("order")
    flags |= {
        "columns": {role: heading or None for role, heading in columns} or None,
        "groups": [{"name": name, "population": size} for name, size in groups] or None,
        "results": results or None,
        "where": where or None,
        "ignore": list(flags.get("ignore") or []) or None,
        "rename": dict(pairs("--rename", flags.get("rename"), "OLD=NEW")) or None,
        **{key: flags.get(key) or None for key in ("strict", "distinct", "blank_is_zero")},
        "order": order.split(",") if order and "," in order else order,
    }
    return Document(COMMAND_LINE, {key: value for key, value in flags.items() if value is not None})
