"""The chart of rounds, and what the change and the trend rest on."""

from collections.abc import Sequence

from finprev_pipeline.report import charts
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Block, Section, bullets, figure
from finprev_pipeline.report.cells import common_decimals, estimate_cells
from finprev_pipeline.report.wording import escape
from finprev_pipeline.results.comparisons import Comparison
from finprev_pipeline.results.rounds import RoundResult
from finprev_pipeline.results.rows import Flag, Row

_LISTED = 12
"""The latest rounds in the chart's table. Its download has them all."""
_NO_RATE = "It is called rising or falling only if that holds for any counts within the ranges."
_SAME_DIFFERENCE = 1e-9
"""Two ways to find one difference agree to within this, unless an estimate was clipped."""


def chart(rows: Sequence[Row], threshold: float | None, regrouped: bool = False) -> Block | None:
    estimates = [row.estimated for row in rows if row.estimated]
    if not estimates:
        return None
    last = "latest estimate" if rows[-1].estimated else "last estimate shown"
    caption = f"The {last} is {say.estimated(estimates[-1])}"
    points = [estimate for estimate in charts.informative(rows) if estimate.has_point]
    highest = max(points, key=lambda estimate: estimate.prevalence, default=estimates[-1])
    if highest.prevalence > estimates[-1].prevalence:
        caption += f"; the highest shown was {say.estimated(highest)}"
    alt = f"Line chart of estimated prevalence by round, with its interval. {caption}."
    caption += ". The band shows how sure each estimate is."
    if not all(estimate.has_point for estimate in estimates):
        caption += " A bar with no point marks a round whose count is given as a range."
    if any(charts.faint(rows)):
        too_large = any(Flag.POOLS_TOO_LARGE in row.flags for row in rows)
        full = " or pools too large" if too_large else ""
        caption += f" A hollow circle marks a round with few tests{full}, which the scale ignores."
    if any(row.contradicts_accuracy or Flag.COLLAPSED in row.flags for row in rows):
        caption += " A triangle marks a round that casts doubt on the test's stated accuracy."
    if changed := [row.round for row in rows if Flag.PROGRAMME_CHANGED in row.flags]:
        caption += (
            " A diamond marks a change of test, population or threshold "
            f"({say.listed(changed[::-1], 4)})."
        )
    if len(estimates) < len(rows):
        caption += " A break is a round with no estimate."
    if regrouped or len({Flag.GROUPS_MISSING in row.flags for row in rows if row.estimated}) > 1:
        caption += (
            " The rounds do not all cover the same groups, which can move the line by itself."
        )
    decimals = common_decimals(rows)
    newest_first = reversed(rows[-_LISTED:])
    shown = [{"Round": row.round, **estimate_cells(row, decimals)} for row in newest_first]
    data = [row.columns() for row in rows]
    return figure("trend", caption, alt, charts.trend(rows, threshold), data, shown)


def _groups(names: Sequence[str]) -> str:
    return say.listed([escape(name) for name in names], 5)


def _change(comparison: Comparison) -> str:
    if not (change := comparison.change):
        return ""
    decimals = say.decimals_for(change.high - change.low)
    limits = f"{say.signed(change.low, decimals)} to {say.signed(change.high, decimals)}"
    since = escape(say.round_name(comparison.since))
    level = say.stated(change.level)
    only = f" This compares only the groups tested in both rounds ({_groups(comparison.only)})"
    if comparison.from_ranges:
        text = (
            f"The change since {since} is likely to be {limits} percentage points ({level} "
            "interval, allowing for any counts within the ranges)."
        )
        return f"{text}{only}." if comparison.only else text
    text = (
        f"The change since {since} is {say.signed(change.difference, decimals)} percentage "
        f"points, with a {level} interval of {limits}."
    )
    if abs(change.difference - comparison.later + comparison.earlier) > _SAME_DIFFERENCE:
        text += (
            " This is not the gap between the two estimates, which stop at 0% and 100%: an error "
            "in the validation study would shift both rounds alike."
        )
    if comparison.only:
        moved = say.span(comparison.earlier, comparison.later, decimals)
        text += f"{only}, where the estimate went from {moved}."
    return text


def details(result: RoundResult) -> Section:
    points = [_change(result.comparison)] if result.comparison else []
    if direction := result.direction:
        growth = _NO_RATE if direction.from_ranges else say.growth(direction)
        text = f"The trend runs from {escape(say.round_name(direction.since))}. {growth}"
        if direction.only:
            names = _groups(direction.only)
            text += f" This covers only the groups tested in all of them ({names})."
        points.append(text)
    return Section("## Change and trend", bullets(points)) if any(points) else Section()
