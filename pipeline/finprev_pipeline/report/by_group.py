"""The section of a round's page that sets its groups side by side."""

from finprev_pipeline.report import charts, sampling
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Section, figure, folded, table
from finprev_pipeline.report.cells import (
    common_decimals,
    count_cells,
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
    for row in rows:
        fit = result.group_fits.get(row.group)
        exact = fit.exact if fit else None
        guaranteed = fit.guaranteed if fit else None
        limits = say.span(guaranteed.low, guaranteed.high, decimals) if guaranteed else say.NONE
        shown.append(
            {"Group": row.group or "Total"}
            | estimate_cells(row, decimals)
            | count_cells(
                row, Positives=row.positives, Tested=row.tested, Population=row.population
            )
            | {"Guaranteed interval": limits}
        )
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
    methods = say.listed(sorted({say.method_name(estimate.method) for _, estimate in drawn}))
    text = (
        f"@tbl-groups gives each group's {say.stated(round.level)} {methods} interval, and its "
        "guaranteed one: exact, or melded where the accuracy is estimated. The total weights "
        "each group by its size. A group whose positives are fewer than false positives would "
        "give shows 0%, but counts in the total at its value below zero, so that the total is "
        "not pushed up."
    )
    words = sampling.words_for(*rows)
    text += words.about_groups
    if stand_ins := sorted({row["exact_approximation"] or "" for row in data} - {""}):
        text += (
            " For the largest groups the exact interval is approximate: it uses "
            f"{' or '.join(stand_ins)}."
        )
    values = [estimate.prevalence for _, estimate in drawn]
    estimates = say.span(min(values), max(values))
    caption = (
        f"The groups' estimates run from {estimates}. Where intervals overlap much, the order "
        "may be chance."
    )
    if any(row.hidden for row in rows):
        caption = (
            f"Of the groups that are not hidden, the highest estimate is {say.rough(max(values))}."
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
        [(estimate.prevalence, estimate.shown_low, estimate.shown_high) for _, estimate in drawn],
        total,
    )
    shown = with_notes(shown, [notes(row) for row in rows])
    alt = f"Forest plot of the groups and their total. {caption}"
    return Section(
        text,
        figure("groups", caption, alt, chart, data),
        table(
            "groups",
            "Estimates by group, in order of lower limit." + words.about_counts,
            shown[: _LISTED + 1],
        ),
        folded(f"The other {len(shown) - _LISTED - 1} groups", shown[_LISTED + 1 :]),
    )
