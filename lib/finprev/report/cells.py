"""The cells that tables of results share."""

from typing import Any

from finprev.report import wording as say
from finprev.results.rows import Flag, Row

_NOTES = {
    Flag.NO_DATA: "no results",
    Flag.CONTRADICTS_SPECIFICITY: "accuracy in doubt",
    Flag.CONTRADICTS_SENSITIVITY: "accuracy in doubt",
    Flag.COLLAPSED: "exact interval shown",
    Flag.DIFFERS_FROM_GUARANTEED: "see the guaranteed interval",
    Flag.SINGLE_TEST: "one test",
    Flag.GROUPS_MISSING: "groups missing",
}


def notes(row: Row) -> list[str]:
    return [_NOTES[flag] for flag in row.flags if flag in _NOTES]


def estimate_cells(row: Row | None) -> dict[str, str]:
    if not (found := row and row.estimated):
        return {"Estimate": say.NONE, "Interval": say.NONE}
    return {
        "Estimate": say.estimated(found),
        "Interval": say.span(found.shown_low, found.shown_high),
    }


def with_notes(shown: list[dict[str, Any]], remarks: list[list[str]]) -> list[dict[str, Any]]:
    """Add a column of notes, if any row has one."""
    if not any(remarks):
        return shown
    return [row | {"Notes": "; ".join(own)} for row, own in zip(shown, remarks, strict=True)]
