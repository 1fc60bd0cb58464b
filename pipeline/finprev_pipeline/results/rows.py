"""A line of results.csv: the figures for a round's whole population, or for one group."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from finprev_pipeline.inputs.problems import listed
from finprev_pipeline.inputs.rounds import Range

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = [
    "round", "date", "group", "population", "tested", "positives", "sensitivity", "specificity",
    "apparent", "prevalence", "standard_error", "method", "level", "low", "high", "cases", "flags",
]  # fmt: skip


class Flag(StrEnum):
    NO_DATA = "no_data"
    CONTRADICTS_SPECIFICITY = "contradicts_specificity"
    CONTRADICTS_SENSITIVITY = "contradicts_sensitivity"
    COLLAPSED = "collapsed"
    DIFFERS_FROM_GUARANTEED = "differs_from_guaranteed"
    SINGLE_TEST = "single_test"
    ACCURACY_TREATED_AS_KNOWN = "accuracy_treated_as_known"
    APPROXIMATE = "approximate"
    GROUPS_MISSING = "groups_missing"
    PROGRAMME_CHANGED = "programme_changed"
    POOLED = "pooled"
    POOR_POOL_FIT = "poor_pool_fit"
    POOLS_TOO_LARGE = "pools_too_large"
    CLUSTERED = "clustered"
    WEIGHTED = "weighted"
    FEW_CLUSTERS = "few_clusters"
    LARGE_CLUSTERS = "large_clusters"
    UNEQUAL_WEIGHTS = "unequal_weights"
    SUPPRESSED = "suppressed"
    ROUNDED = "rounded"


WARNINGS = {
    Flag.CONTRADICTS_SPECIFICITY: "Fewer positives than the stated specificity allows, so the "
    "data contradict it and the estimate is probably too low",
    Flag.CONTRADICTS_SENSITIVITY: "More positives than the stated sensitivity allows, so the "
    "data contradict it",
    Flag.COLLAPSED: (
        "The headline interval closes or nearly does, which is not certainty; see the exact one"
    ),
    Flag.DIFFERS_FROM_GUARANTEED: (
        "The headline interval differs from the guaranteed one in a way that matters; see the "
        "exact or melded one"
    ),
    Flag.POOR_POOL_FIT: (
        "Positivity does not rise with pool size as it should, so the pools may not be random"
    ),
    Flag.POOLS_TOO_LARGE: "So many pools are positive that they say little; use smaller ones",
    Flag.FEW_CLUSTERS: "Few clusters were drawn, so the interval may be too narrow",
    Flag.LARGE_CLUSTERS: "The clusters are large, so an outbreak in one that was not drawn could "
    "put the truth above the interval",
    Flag.UNEQUAL_WEIGHTS: "The clusters or weights are very unequal, so the interval may be too "
    "narrow",
    Flag.SINGLE_TEST: "Only one test, to which no finite population correction applies",
    Flag.GROUPS_MISSING: "Some groups had nobody tested and are left out of the total",
    Flag.NO_DATA: "Nobody tested, so there is a gap and no estimate",
}


@dataclass(frozen=True)
class Estimated:
    """The part of a row that needs results.

    `low` and `high` are the headline's. Trends and summaries take `shown_low` and `shown_high`,
    which differ where 0% to 0% would pass for certainty.
    """

    apparent: float | None
    prevalence: float
    standard_error: float | None
    cases: float
    method: str
    low: float
    high: float
    shown_low: float
    shown_high: float
    has_point: bool = True
    """If not, the ranges leave the estimate too unsure to give, and it is their middle."""

    @property
    def from_ranges(self) -> bool:
        return self.standard_error is None


@dataclass(frozen=True)
class Row:
    """`group` is empty for the whole population, and an accuracy is None if groups differ in it."""

    round: str
    date: str | None
    group: str
    population: int
    tested: int
    positives: int
    sensitivity: float | None
    specificity: float | None
    level: float
    flags: tuple[Flag, ...]
    estimated: Estimated | None = None
    positives_range: Range | None = None
    """Where the count is hidden. `positives` is then its lower end."""

    @property
    def contradicts_accuracy(self) -> bool:
        return bool({Flag.CONTRADICTS_SPECIFICITY, Flag.CONTRADICTS_SENSITIVITY} & set(self.flags))

    @property
    def is_guaranteed(self) -> bool:
        """Whether its design has an interval that may be called so."""
        return not {Flag.CLUSTERED, Flag.WEIGHTED} & set(self.flags)

    @property
    def hidden(self) -> bool:
        return Flag.SUPPRESSED in self.flags

    @property
    def positives_text(self) -> str:
        if self.positives_range:
            return f"{self.positives_range.low:,} to {self.positives_range.high:,}"
        return f"{self.positives:,}"

    def plain(self) -> dict[str, Any]:
        """Every field side by side, as JSON can hold it. `from_plain` turns it back."""
        figures = vars(self.estimated) if self.estimated else dict.fromkeys(_ESTIMATED)
        values = vars(self) | figures | {"flags": ";".join(self.flags)}
        if self.hidden:
            values |= dict.fromkeys(("positives", "apparent"))
        del values["estimated"]
        return {column: values[column] for column in COLUMNS} | values

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "Row":
        values = dict(plain)
        if hidden := values.get("positives_range"):
            values |= {"positives_range": Range(*hidden), "positives": hidden[0]}
        figures = {name: values.pop(name) for name in _ESTIMATED if name in values}
        values["flags"] = tuple(Flag(flag) for flag in values["flags"].split(";") if flag)
        return cls(**values, estimated=Estimated(**figures) if figures["method"] else None)

    def columns(self) -> dict[str, Any]:
        plain = self.plain()
        if self.estimated and not self.estimated.has_point:
            plain |= dict.fromkeys(("prevalence", "cases"))
        return {column: plain[column] for column in COLUMNS}


_ESTIMATED = tuple(Estimated.__annotations__)


def frame(rows: Iterable[Row]) -> "pd.DataFrame":
    import pandas as pd

    table = pd.DataFrame([row.columns() for row in rows], columns=COLUMNS)
    shares = {*_ESTIMATED, "sensitivity", "specificity"} - {"method"}
    if table.positives.isna().any():  # a hidden count is NaN
        shares.add("positives")
    return table.astype({column: float for column in COLUMNS if column in shares})


def warnings(rows: Sequence[Row]) -> list[str]:
    """What the person or scheduler who asked for these results should hear of them."""
    messages = []
    for flag, message in WARNINGS.items():
        names = [f"{row.round} {row.group}".strip() for row in rows if flag in row.flags]
        if names:
            messages.append(f"{message}{': ' if any(names) else ''}{listed(names, 5)}.")
    return messages
