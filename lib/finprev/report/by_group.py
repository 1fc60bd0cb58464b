"""The section of a round's page that sets its groups side by side."""

from finprev.report import charts
from finprev.report import wording as say
from finprev.report.blocks import Section, figure, table
from finprev.report.cells import estimate_cells, notes, with_notes
from finprev.results.rounds import RoundResult


def section(result: RoundResult) -> Section:
    round, whole, rows = result.round, result.whole, [*result.groups, result.whole]
    if not round.grouped or not whole.estimated:
        return Section()
    shown, data = [], []
    for row in rows:
        fit = result.group_fits.get(row.group)
        exact, safe = (fit.exact, fit.guaranteed) if fit else (None, None)
        shown.append(
            {"Group": row.group or "Total"}
            | estimate_cells(row)
            | {"Positives": f"{row.positives:,}", "Tested": f"{row.tested:,}"}
            | {"Population": f"{row.population:,}"}
            | {"Guaranteed interval": say.span(safe.low, safe.high) if safe else say.NONE}
        )
        data.append(
            row.columns()
            | {"exact_low": exact and exact.low, "exact_high": exact and exact.high}
            | {"exact_approximation": exact and exact.approximation}
            | {"guaranteed_low": safe and safe.low, "guaranteed_high": safe and safe.high}
        )
    drawn = [(row.group, row.estimated) for row in result.groups if row.estimated]
    methods = say.listed(sorted({say.method_name(found.method) for _, found in drawn}))
    text = (
        f"@tbl-groups gives each group's {say.stated(round.level)} {methods} interval, and its "
        "guaranteed one: exact, or melded where the accuracy is estimated. The total weights "
        "each group by its size. A group whose positives are fewer than false positives would "
        "give shows 0%, but counts in the total at its value below zero, so that the total is "
        "not pushed up."
    )
    if stand_ins := sorted({row["exact_approximation"] or "" for row in data} - {""}):
        text += (
            " For the largest groups the exact interval is approximate: it uses "
            f"{' or '.join(stand_ins)}."
        )
    drawn.sort(key=lambda pair: -pair[1].prevalence)
    estimates = say.span(drawn[-1][1].prevalence, drawn[0][1].prevalence)
    caption = (
        f"The groups' estimates run from {estimates}. Where intervals overlap much, the order "
        "may be chance."
    )
    if len({say.estimated(found) for _, found in drawn}) == 1:
        each = "every group" if len(drawn) > 1 else "the one group tested"
        caption = (
            f"The estimate is {say.estimated(drawn[0][1])} in {each}. The bars show how uncertain "
            "that is."
        )
    if len(drawn) > 100:
        drawn = drawn[:50] + drawn[-50:]
        caption += " The 50 highest and 50 lowest are shown."
    drawn.append(("Total", whole.estimated))
    svg = charts.intervals(
        [name for name, _ in drawn],
        [(found.prevalence, found.shown_low, found.shown_high) for _, found in drawn],
        len(drawn) - 1,
    )
    alt = f"Forest plot of the groups and their total. {caption}"
    return Section(
        text,
        figure("groups", caption, alt, svg, data),
        table("groups", "Estimates by group.", with_notes(shown, [notes(row) for row in rows])),
    )
