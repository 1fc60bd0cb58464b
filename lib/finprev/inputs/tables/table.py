"""What a table comes to: counts for each round and group, and an account of its rows."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import Any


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
