"""A round's results against what was published before."""

import math
from collections.abc import Sequence
from typing import Any, cast

from finprev.inputs.history import FIGURES, Entry, History
from finprev.results.rows import Row


def _same(a: Any, b: Any) -> bool:
    """Equal, but for the last digits, which can differ between machines."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12)
    return bool(a == b)


def _figures(row: Row) -> dict[str, Any]:
    plain = row.plain()
    return {key: plain[key] for key in FIGURES}


def record(
    history: History, rows: Sequence[Row], simulated: bool, reason: str | None, today: str
) -> list[Entry]:
    """Note a round's rows if they are new, and return all its versions.

    Simulated and real results are kept apart, so that real data never revise the example.
    """
    whole, *groups = rows
    versions = [
        e for e in history.entries if e["round"] == whole.round and e["simulated"] == simulated
    ]
    now = _figures(whole) | {"groups": {row.group: _figures(row) for row in groups}}
    if not versions or not _same(now, {key: versions[-1].get(key) for key in now}):
        about = {"round": whole.round, "recorded": today, "reason": None, "simulated": simulated}
        versions.append(cast(Entry, about | now))
        history.entries.append(versions[-1])
        history.changed = True
    # A reason left over from an earlier revision does not explain this one.
    if reason and len(versions) > 1 and all(entry["reason"] != reason for entry in versions):
        versions[-1]["reason"] = reason
        history.changed = True
    return versions
