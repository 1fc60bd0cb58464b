"""The cells that tables of results share."""

from collections.abc import Iterable
from statistics import median_low
from typing import Any

from finprev_pipeline.report import wording as say
from finprev_pipeline.results.rows import Flag, Row

_NOTES = {
    Flag.NO_DATA: "no results",
    Flag.CONTRADICTS_SPECIFICITY: "accuracy in doubt",
    Flag.CONTRADICTS_SENSITIVITY: "accuracy in doubt",
    Flag.COLLAPSED: "exact interval shown",
    Flag.DIFFERS_FROM_GUARANTEED: "see the guaranteed interval",
    Flag.SINGLE_TEST: "one test",
    Flag.GROUPS_MISSING: "groups missing",
    Flag.PROGRAMME_CHANGED: "programme changed",
    Flag.POOLED: "pooled",
    Flag.POOR_POOL_FIT: "poor fit",
    Flag.POOLS_TOO_LARGE: "pools too large",
    Flag.FEW_CLUSTERS: "few clusters",
    Flag.UNEQUAL_WEIGHTS: "unequal weights",
    Flag.SUPPRESSED: "range for privacy",
    Flag.ROUNDED: "rounded",
}


def notes(row: Row) -> list[str]:
    return [_NOTES[flag] for flag in row.flags if flag in _NOTES]


def common_decimals(rows: Iterable[Row | None]) -> int:
    """The decimals for a whole column: as many as its median interval needs."""
    estimates = [row.estimated for row in rows if row and row.estimated]
    widths = [estimate.shown_high - estimate.shown_low for estimate in estimates]
    return median_low(map(say.decimals_for, widths)) if widths else 1


def estimate_cells(row: Row | None, decimals: int) -> dict[str, str]:
    if not row or not row.estimated:
        return {"Estimate": say.NONE, "Interval": say.NONE}
    estimate = row.estimated
    if estimate.from_ranges:
        prevalence = say.estimated(estimate)
    else:
        prevalence = say.percent(estimate.prevalence, decimals)
    return {"Estimate": prevalence, "Interval": say.limits(estimate, decimals)}


def worst_first(rows: Iterable[Row]) -> list[Row]:
    """By lower limit, so that a thin group's chance result does not lead."""

    def rank(row: Row) -> tuple[float, float]:
        if not row.estimated:
            return 1, 0  # after every row that has an estimate
        # The middle of a range is highest where fewest were tested, which is no reason to lead.
        estimate = row.estimated.prevalence if row.estimated.has_point else 0
        return -row.estimated.shown_low, -estimate

    return sorted(rows, key=rank)


def with_notes(shown: list[dict[str, Any]], remarks: list[list[str]]) -> list[dict[str, Any]]:
    """Add a column of notes, if any row has one."""
    if not any(remarks):
        return shown
    return [row | {"Notes": "; ".join(remark)} for row, remark in zip(shown, remarks, strict=True)]
