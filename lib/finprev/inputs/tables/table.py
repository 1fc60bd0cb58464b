"""What a table comes to: counts for each round and group, and an account of its rows."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import Any

UNUSED = "Columns not used"


@dataclass
class Tally:
    """One group's counts in one round, and what the table says of its size and test."""

    group: str
    line: int | None
    tested: int = 0
    positives: int = 0
    stated: dict[str, Any] = field(default_factory=dict)


@dataclass
class TableRound:
    id: str
    start: date | None = None
    end: date | None = None
    named: bool = False
    """Whether a round column gave the id."""
    whole: bool = False
    """Whether it is the whole file, which has no rounds or periods to give an id."""
    tallies: dict[str, Tally] = field(default_factory=dict)
    rows: int = 0
    left_out: Counter[str] = field(default_factory=Counter)
    notices: list[str] = field(default_factory=list)


@dataclass
class Table:
    name: str
    checksum: str
    rounds: list[TableRound]
    notices: list[str]
    unused_columns: list[str]

    def account(self) -> list[str]:
        """What the person running the command should know of how a table was read."""
        said = list(dict.fromkeys(self.notices + [n for r in self.rounds for n in r.notices]))
        left_out = sum((found.left_out for found in self.rounds), Counter[str]())
        if left_out:
            reasons = "; ".join(f"{rows:,} for {reason}" for reason, rows in left_out.items())
            read = sum(found.rows for found in self.rounds)
            said.append(f"Excluded {sum(left_out.values()):,} of {read:,} rows: {reasons}.")
        if self.unused_columns:
            said.append(f"{UNUSED}: {', '.join(self.unused_columns)}.")
        return [f"{self.name}: {notice}" for notice in said]
