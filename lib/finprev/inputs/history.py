"""history.jsonl: the figures published for each round, one JSON object a line, oldest first."""

import json
import math
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from finprev.inputs import limits, text
from finprev.inputs.problems import InputError, Problem, Problems

NAME = "history.jsonl"
HEADER = {"format": "finprev-history", "version": 1}
FIGURES = (
    "population", "tested", "positives", "sensitivity", "specificity", "prevalence", "method",
    "level", "low", "high", "shown_low", "shown_high",
)  # fmt: skip
Entry = dict[str, Any]


def _same(a: Any, b: Any) -> bool:
    """Equal, but for the last digits, which can differ between machines."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12)
    return bool(a == b)


def _figures(row: Entry) -> Entry:
    return {key: row[key] for key in FIGURES}


@dataclass
class History:
    entries: list[Entry] = field(default_factory=list)
    changed: bool = False

    def record(
        self, rows: list[Entry], simulated: bool, reason: str | None, today: str
    ) -> list[Entry]:
        """Note a round's rows of results if they are new, and return all its versions.

        Simulated and real results are kept apart, so that real data never revise the example.
        """
        id = rows[0]["round"]
        versions = [e for e in self.entries if e["round"] == id and e["simulated"] == simulated]
        now = _figures(rows[0]) | {"groups": {row["group"]: _figures(row) for row in rows[1:]}}
        if not versions or not _same(now, {key: versions[-1][key] for key in now}):
            versions.append(
                {"round": id, "recorded": today, "reason": None, "simulated": simulated} | now
            )
            self.entries.append(versions[-1])
            self.changed = True
        # A reason left over from an earlier revision does not explain this one.
        if reason and len(versions) > 1 and all(entry["reason"] != reason for entry in versions):
            versions[-1]["reason"] = reason
            self.changed = True
        return versions

    def dump(self) -> bytes:
        return "".join(json.dumps(line) + "\n" for line in [HEADER, *self.entries]).encode()


def _is_entry(entry: Any) -> bool:
    def number(key: str) -> bool:
        return type(entry[key]) in (int, float) and math.isfinite(entry[key])

    try:
        date.fromisoformat(entry["recorded"])
        estimated = ("prevalence", "shown_low", "shown_high") if entry["tested"] else ()
        return (
            {"simulated", "groups", *FIGURES} <= entry.keys()
            and all(map(number, ("tested", "positives", "level", *estimated)))
            and all(isinstance(entry[key] or "", str) for key in ("round", "reason", "method"))
        )
    except (KeyError, TypeError, ValueError):
        return False


def load(root: Path) -> History:
    history, problems = History(), Problems()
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
