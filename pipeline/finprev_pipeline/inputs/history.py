"""history.jsonl: the figures published for each round, one JSON object a line, oldest first."""

import json
import math
import os
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from itertools import chain
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from finprev_pipeline.inputs import limits, text
from finprev_pipeline.inputs.problems import InputError, Problem, Problems

NAME = "history.jsonl"
HEADER = {"format": "finprev-history", "version": 1}


class Figures(TypedDict):
    """What is recorded of a round, or of one of its groups."""

    population: int
    tested: int
    positives: int
    sensitivity: float | None
    specificity: float | None
    prevalence: float | None
    method: str | None
    level: float
    low: float | None
    high: float | None
    shown_low: float | None
    shown_high: float | None


class Entry(Figures):
    """One published version of one round."""

    round: str
    recorded: str
    reason: str | None
    simulated: bool
    groups: dict[str, Figures]
    studies: NotRequired[list[str]]
    """The validation studies behind the accuracy. Release 1.0 did not record them."""
    pools: NotRequired[dict[str, list[list[int]]]]
    """By pooled group, each size with its pools and positive pools."""
    clusters: NotRequired[dict[str, dict[str, float]]]
    """By group with clusters or weights, the sums over them. No cluster's own count is kept."""
    alert: NotRequired[dict[str, Any]]
    """Its `threshold` and `rule`, and whether it was `raised`. Release 1.0 did not record it."""
    causes: NotRequired[list[str]]
    """Never stored. On a page, it stands in for figures that are hidden."""


FIGURES = tuple(Figures.__annotations__)


@dataclass
class History:
    entries: list[Entry] = field(default_factory=list)
    changed: bool = False

    def dump(self) -> bytes:
        return "".join(json.dumps(line) + "\n" for line in [HEADER, *self.entries]).encode()


def today() -> str:
    """The date to record. The variable SOURCE_DATE_EPOCH overrides the clock."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "")
    now = datetime.fromtimestamp(int(epoch), UTC) if epoch.isdecimal() else datetime.now(UTC)
    return now.date().isoformat()


def _is_entry(entry: Any) -> bool:
    from finprev_pipeline.inputs import sampling  # a build with nothing to do must not load NumPy

    def number(key: str) -> bool:
        return type(entry[key]) in (int, float) and math.isfinite(entry[key])

    try:
        date.fromisoformat(entry["recorded"])
        estimated = ("prevalence", "shown_low", "shown_high") if entry["tested"] else ()
        designs = sampling.from_plain(entry).values()
        details = [(each.stated | each.drawn | each.found).values() for each in designs]
        return (
            {"simulated", "groups", *FIGURES} <= entry.keys()
            and isinstance(entry.get("alert", {}), dict)
            and all(type(value) in (int, float) for value in chain(*details))
            and all(group.keys() >= {"tested", "positives"} for group in entry["groups"].values())
            and all(map(number, ("tested", "positives", "level", *estimated)))
            and all(isinstance(entry[key] or "", str) for key in ("round", "reason", "method"))
        )
    except (AttributeError, KeyError, TypeError, ValueError):
        return False


def load(root: Path) -> History:
    history = History()
    problems = Problems()
    if not (root / NAME).exists():
        return history
    source = text.decode(text.read_bytes(root / NAME, NAME, limits.TABLE_BYTES), NAME, [])
    lines = [(number, line) for number, line in enumerate(source.split("\n"), 1) if line.strip()]
    if not lines:
        message = "It is empty. Restore it from git or a backup, or delete it to start afresh."
        raise InputError(Problem(NAME, message))
    for position, (number, line) in enumerate(lines):
        try:
            entry = json.loads(line)
        except (ValueError, RecursionError):
            entry = None
        if position == 0 and isinstance(entry, dict) and entry.get("format") == HEADER["format"]:
            if entry.get("version") != HEADER["version"]:
                message = f"This release reads version {HEADER['version']}. Upgrade finprev."
                raise InputError(Problem(NAME, message, number, "version", entry.get("version")))
        elif position and _is_entry(entry):
            history.entries.append(entry)
        else:
            message = (
                "This line is damaged. Restore the file from git or a backup, or mend the line."
            )
            problems.append(Problem(NAME, message, number, "text", line))
    problems.check()
    return history
