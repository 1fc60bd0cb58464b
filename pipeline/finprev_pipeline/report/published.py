"""The section that sets our figures beside the paper's, and explains each difference."""

import pandas as pd

from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Section, bullets, table

_CAUSES = {
    "posterior draws": "The authors' code finds each credible interval from 1,000 random posterior "
    "draws, where we use exact quantiles. When a limit falls close to the truth, that noise moves "
    "coverage by up to 2 points.",
    "misprint": (
        "Their Table 3 prints an SD of 0.030 and a mean SE of 0.031 for a setting whose printed "
        "Wald width, 0.162, implies a standard error of 0.041."
    ),
    "likely misprint": (
        "Their Table 1 prints a credible width of 0.363, next to a Wald width of 0.364. The sum "
        "is 0.354, and simulation error is too small to explain the gap."
    ),
    "rare wide intervals": "With no positives in 10 tests, the authors' code gives an upper limit "
    "far above 1. The mean width then depends on how often that happens in a run, and has more "
    "simulation error than the tolerance allows.",
    "floors in the code": "These agree under the authors' conventions but not under the equations. "
    "Their code floors the share of positives at 0.0001 and caps nothing at 1, which matters in "
    "small samples.",
}


def section(compared: pd.DataFrame) -> Section:
    if compared.empty:
        return Section()

    def shown(rows: pd.DataFrame) -> list[dict[str, str]]:
        return [
            {
                "Figure": row["figure"],
                "N, Se, \u03c0, \u03c6": ",\u00a0".join(
                    f"{row[key]:g}"
                    for key in ("population", "sensitivity", "prevalence", "sampling_rate")
                ),
                "Cause": row["cause"],
                **{
                    head: f"{row[key]:.1f}%" if "coverage" in row["figure"] else f"{row[key]:.3f}"
                    for head, key in (
                        ("Printed", "printed"),
                        ("Authors\u2019 conventions", "authors_conventions"),
                        ("Equations", "equations"),
                    )
                },
            }
            for row in rows.to_dict("records")
        ]

    apart = compared[~compared.agrees]
    floored = compared[compared.cause == "floors in the code"]
    text = (
        f"Under the conventions of the authors' code, **{compared.agrees.sum()} of the "
        f"{len(compared)} printed figures** agree with the exact sums. To agree, a figure must "
        "lie within 3.5 Monte Carlo errors of a run of 5,000, allowing for rounding; a mean SE "
        "within 0.002; and a width within 0.002 plus 1%."
    )
    data = compared.to_dict("records")
    if len(apart):
        listed = apart
        caption = (
            f"{say.counted(len(apart), 'printed figure')} did not agree. The download has all "
            f"{len(compared)}."
        )
    else:
        listed = compared
        caption = "The printed figures and ours."
    tables = [table("published", caption, shown(listed), data, text_columns=3)]
    if len(floored):
        caption = "Printed figures that agree only under the authors' conventions."
        tables.append(table("conventions", caption, shown(floored), text_columns=3))
    causes = set(compared.cause)
    reasons = [
        f"**{cause.capitalize()}.** {why}" for cause, why in _CAUSES.items() if cause in causes
    ]
    return Section(text, *tables, bullets(reasons))
