"""The result of reading tables: counts for each round and group, and an account of the rows."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Fingerprints: TypeAlias = NDArray[np.int64]
"""Hashes of ids. They differ from one run to the next, and must never be stored or shown."""
ClusterRows: TypeAlias = dict[str, NDArray[Any]]
"""By role, a value for each counted row: tested, positives and any cluster, weight or cluster_size.

Like people's ids, these must never be stored or shown.
"""


@dataclass
class Tally:
    """One group's counts in one round, and what the table says of its size and test."""

    group: str
    file: str
    line: int
    tested: int = 0
    positives: int = 0
    stated: dict[str, Any] = field(default_factory=dict)
    invited: int | None = None
    pools: list[tuple[int, int, int]] = field(default_factory=list)
    """Each has a size, a number of pools, and how many of them were positive."""
    cluster_rows: ClusterRows = field(default_factory=dict, repr=False, compare=False)
    private: bool = False
    """Whether so few rows of a list of people have this group that it may be someone's name."""
    people: Fingerprints | None = field(default=None, repr=False, compare=False)
    """Those who were counted, sorted, to compare with other rounds. None if they have no ids."""


@dataclass
class Remarks:
    """What a reader of the page should know of how rows became counts."""

    steps: list[str] = field(default_factory=list)
    """What the options made of the rows, and which were merged."""
    notices: list[str] = field(default_factory=list)
    """What was inferred or left out."""
    warnings: list[str] = field(default_factory=list)
    """Weak evidence of a misreading, with the option that settles it."""

    def add(self, other: "Remarks") -> None:
        """Take on the other's remarks, without repeats."""
        self.steps[:] = dict.fromkeys(self.steps + other.steps)
        self.notices[:] = dict.fromkeys(self.notices + other.notices)
        self.warnings[:] = dict.fromkeys(self.warnings + other.warnings)


@dataclass
class TableRound:
    id: str
    start: date | None = None
    end: date | None = None
    named: bool = False
    """Whether a round column gave the id."""
    whole: bool = False
    """Whether it is a whole file, which has no rounds or periods to give an id."""
    files: list[str] = field(default_factory=list)
    tallies: dict[str, Tally] = field(default_factory=dict)
    rows: int = 0
    left_out: Counter[str] = field(default_factory=Counter)
    remarks: Remarks = field(default_factory=Remarks)


@dataclass
class Table:
    """The rounds of one or more files, as they first appear there."""

    rounds: list[TableRound]
    account: list[str]
    """What the person running the command should know."""
