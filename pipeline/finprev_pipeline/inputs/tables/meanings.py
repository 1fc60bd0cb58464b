"""What a column that is not read could mean. Its cells rule meanings out, and words order them."""

import re
from collections.abc import Collection
from typing import NamedTuple

from finprev_pipeline.inputs import limits
from finprev_pipeline.inputs.problems import column_option, option, where_option
from finprev_pipeline.inputs.tables.profile import Kind, Profile

_LABELS = frozenset({Kind.TEXT, Kind.WHOLE, Kind.YEARS, Kind.FLAGS, Kind.DATES})
_CODES = frozenset({Kind.TEXT, Kind.WHOLE})
_NUMBERS = frozenset({Kind.WHOLE, Kind.DECIMALS})
_FEW = range(2, 100)
_ROUNDS = range(2, 600)  # a decade of weeks
_FEW_LABELS = range(1, 10)
_NONE = range(0)
_MANY = range(5, limits.ROWS)
_SIZES = range(1, 200)
_SEVERAL = range(2, limits.ROWS)
_ROWS_FOR_A_PERSON = 5
"""A column whose values are on more rows than this, on average, does not name people."""


class Meaning(NamedTuple):
    role: str
    name: str
    harm: str
    """What becomes of the figures if such a column is passed over."""
    kinds: Collection[Kind]
    different: range
    """How many values such a column has, unless its words say otherwise."""
    words: str
    """A pattern for the start of a word, which makes this meaning likely."""
    unless: tuple[str, ...] = ()
    """Roles beside which it cannot occur."""
    needs: tuple[str, ...] = ()

    def advice(self, heading: str = "NAME") -> str:
        if self.role == "where":
            return f"keep one with {where_option(heading)}"
        if self.role == "pool_result":
            named = column_option(self.role)
            return f"name the column of results with {named}, and set {option('pool_size', 'N')}"
        return f"set {column_option(self.role, heading)}"

    def is_likely(self, column: Profile) -> bool:
        """Whether its words are in the heading, or in the cells of a column of labels."""
        texts = [column.heading]
        if column.kind is Kind.TEXT and column.different in _FEW_LABELS:
            texts += column.cells.values
        spaced = (re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text) for text in texts)  # as NumInPool
        return any(re.search(rf"(?i)\b(?:{self.words})", words) for words in spaced)


# fmt: off
MEANINGS = (
    Meaning("date", "the date", "all dates would be one round",
            [Kind.DATES], _SEVERAL, r"(?!.*birth)(date|day|when)"),
    Meaning("round", "a round", "different rounds or years would be added up", _LABELS, _ROUNDS,
            r"round|wave|week|month|period|quarter|visit|event|time ?point|c[iy]cl|season|year\b"),
    Meaning("where", "a kind of test", "different pathogens or breakdowns would be added up",
            _LABELS, _FEW, "pathogen|organism|virus|disease|analyte|target|assay|test (type|name)"),
    Meaning("pool_size", "the size of each pool", "pools would be counted as people",
            [Kind.WHOLE], _SIZES, r"size|count\b|num|in pool", ("count", "cluster")),
    Meaning("pool", "a pool's id", "one test would count for each person in it",
            _CODES, _MANY, "(?<!in )pool", ("positives", "count")),
    Meaning("pool_result", "a sign that the tests are of pools", "each would count as one person",
            [Kind.TEXT], _NONE, "pool", ("positives", "count", "pool", "pool_size")),
    Meaning("count", "the people on each row", "each row would count as one", [Kind.WHOLE], _SIZES,
            r"count\b|freq|num(?!.*pool)|n$|total$", ("positives", "id", "pool", "pool_size")),
    Meaning("id", "a person's id", "retests would count as more people",
            _CODES, _MANY, r"id\b(?!.*pool)", ("positives", "count", "pool_size")),
    Meaning("group", "a group sampled separately", "groups would not be weighted by their sizes",
            _LABELS, _FEW, r"\w*stra(t|\b)"),
    Meaning("cluster", "a cluster that was drawn whole", "the intervals would be too narrow",
            _CODES, _MANY, r"cluster|psu\b|household|hh|village|cell\b|pen\b"),
    Meaning("cluster_size", "the size of each cluster", "a large one could count for too little",
            [Kind.WHOLE], _SEVERAL, "size|member", needs=("cluster",)),
    Meaning("weight", "a sampling weight", "the prevalence would be wrong",
            _NUMBERS, _SEVERAL, r"p?weight|wg?t\b|pw\b"),
)
# fmt: on


def _is_possible(meaning: Meaning, column: Profile, roles: set[str], one_file: bool) -> bool:
    if column.kind not in meaning.kinds or roles & {meaning.role, *meaning.unless}:
        return False
    if not roles.issuperset(meaning.needs):
        return False
    if meaning.different is _SIZES and column.is_serial:
        return False
    if meaning.role == "id" and column.different * _ROWS_FOR_A_PERSON < len(column.cells.codes):
        return False
    has_a_bearing = len(column.cells.values) > 1 or not one_file or not meaning.different
    likely = has_a_bearing and meaning.is_likely(column)
    return likely or len(column.cells.values) in meaning.different


def of(column: Profile, roles: set[str], one_file: bool = True) -> list[Meaning]:
    """What the column could be, in a table where `roles` are settled. The likely come first."""
    possible = [meaning for meaning in MEANINGS if _is_possible(meaning, column, roles, one_file)]
    return sorted(possible, key=lambda meaning: not meaning.is_likely(column))
