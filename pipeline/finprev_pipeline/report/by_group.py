"""The section of a round's page that sets its groups side by side."""

from finprev_pipeline.report import charts, sampling
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Section, figure, folded, table
from finprev_pipeline.report.cells import (
    common_decimals,
    estimate_cells,
    notes,
    with_notes,
    worst_first,
)
from finprev_pipeline.results.rounds import RoundResult

_DRAWN = 12
"""The groups on the chart."""
_LISTED = 25
"""The groups in the table. The rest are folded away beneath it."""


def section(result: RoundResult) -> Section:
    round, whole = result.round, result.whole
    rows = [whole, *worst_first(result.groups)]
    if not any(row.estimated for row in result.groups):
        return Section()
    decimals = common_decimals(rows)
    shown, data = [], []
    two_kinds = False
    for row in rows:
        fit = result.group_fits.get(row.group) if row.is_guaranteed else None
        exact = fit.exact if fit else None
        guaranteed = fit.guaranteed if fit else None
        limits = say.span(guaranteed.low, guaranteed.high, decimals) if guaranteed else say.NONE
        shown.append(
            {"Group": row.group or "Total"}
            | estimate_cells(row, decimals)
            | {"Positives": row.positives_text, "Tested": f"{row.tested:,}"}
            | {"Population": f"{row.population:,}"}
            | {"Guaranteed interval": limits}
        )
        if guaranteed and limits != shown[-1]["Interval"]:
            two_kinds = True
        data.append(
            row.columns()
            | {"exact_low": exact and exact.low, "exact_high": exact and exact.high}
            | {"exact_approximation": exact and exact.approximation}
            | {
                "guaranteed_low": guaranteed and guaranteed.low,
                "guaranteed_high": guaranteed and guaranteed.high,
            }
        )
    drawn = [(row.group, row.estimated) for row in rows[1:] if row.estimated]
    words = sampling.words_for(*rows)
    text = (
        "@tbl-groups gives each group's estimate, and the range in which its true figure is likely "
        f"to be ({say.stated(round.level)} interval). Larger groups count for more in the total."
    )
    text += words.about_groups
    methods = say.listed(sorted({say.method_name(estimate.method) for _, estimate in drawn}))
    method_note = f"Interval method for the groups: {methods}."
    if two_kinds:
        method_note += (
            " Where the two intervals would lead to different decisions, use the guaranteed one, "
            f"which is built to hold the true figure at least {say.stated(round.level)} of the "
            "time."
        )
    else:
        for cells in shown:
            del cells["Guaranteed interval"]
    if stand_ins := sorted({row["exact_approximation"] or "" for row in data} - {""}):
        method_note += (
            " For the largest groups the exact interval is approximate: it uses "
            f"{' or '.join(stand_ins)}."
        )
    points = [estimate for _, estimate in drawn if estimate.has_point]
    if any(not estimate.prevalence for estimate in points):
        method_note += (
            " A group with fewer positives than the test's errors alone would give shows 0%. Its "
            "shortfall still counts in the total, which would otherwise be too high."
        )
    values = [estimate.prevalence for _, estimate in drawn]
    estimates = say.span(min(values), max(values))
    caption = (
        f"The groups' estimates run from {estimates}. Where intervals overlap much, the order "
        "may be chance."
    )
    if len(points) < len(drawn):
        caption = (
            "Each bar shows where a group's true figure is likely to be. A group whose count is "
            "given as a range has a bar and no point."
        )
    elif len({say.estimated(estimate) for _, estimate in drawn}) == 1:
        each = "every group" if len(drawn) > 1 else "the one group tested"
        caption = (
            f"The estimate is {say.estimated(drawn[0][1])} in {each}. The bars show how uncertain "
            "that is."
        )
    if len(drawn) > _DRAWN:
        drawn = drawn[:_DRAWN]
        caption += f" The {_DRAWN} most surely affected are shown."
    total = len(drawn)
    if whole.estimated:
        drawn.append(("Total", whole.estimated))
    chart = charts.intervals(
        [name for name, _ in drawn],
        [
            (charts.point(estimate), estimate.shown_low, estimate.shown_high)
            for _, estimate in drawn
        ],
        total,
    )
    hidden = {row.group for row in result.groups if row.hidden}
    if round.ranges and len(hidden) > 1:
        low, high = round.ranges.span(group for group in round.groups if group.name in hidden)
        method_note += f" The groups with a range have {low:,} to {high:,} positives between them."
    shown = with_notes(shown, [notes(row) for row in rows])
    alt = f"Forest plot of the groups and their total. {caption}"
    return Section(
        text,
        figure("groups", caption, alt, chart, data),
        table(
            "groups",
            "Estimates by group, the most surely affected first." + words.about_counts,
            shown[: _LISTED + 1],
        ),
        folded(say.counted(len(shown) - _LISTED - 1, "more group"), shown[_LISTED + 1 :]),
        method_note,
    )
