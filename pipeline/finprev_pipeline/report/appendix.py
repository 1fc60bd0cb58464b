"""Charts of how the method behaves in repeated samples, for appendices and supplements."""

import pandas as pd

from finprev_pipeline.report import charts
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Block, Section, figure, linked, table
from finprev_pipeline.results.appendix import Appendix
from finprev_pipeline.results.fits import Fit

ERRORS = {
    "sd": "True SD",
    "mean_standard_error": "Size and test error",
    "mean_standard_error_infinite": "Ignoring population size",
    "mean_standard_error_fpc_only": "Usual correction alone",
}
_MOST_ROWS = 25
"""A chart's table is thinned to this many rows. Its download has them all."""


def error_chart(label: str, caption: str, rows: pd.DataFrame, across: str, title: str) -> Block:
    """The true SD and the three mean standard errors against the column `across`."""
    is_share = across == "prevalence"
    decimals = say.decimals_for(rows.sd.max()) + 1
    series = {name: (100 * rows[column]).tolist() for column, name in ERRORS.items()}
    chart = charts.lines(
        rows[across].tolist(), dict(series), (title, "Percentage points"), (is_share, False)
    )
    data = rows[[across, *ERRORS]].to_dict("records")
    shown = [
        {title: say.rough(row[across]) if is_share else f"{row[across]:,}"}
        | {name: say.points(row[column], decimals) for column, name in ERRORS.items()}
        for row in data[:: len(data) // _MOST_ROWS + 1]
    ]
    alt = (
        "Line chart of the true standard deviation and three mean standard errors against "
        f"{title.lower()}."
    )
    return figure(label, caption, alt, chart, data, shown)


def _method_chart(
    label: str, caption: str, rows: pd.DataFrame, column: str, level: float | None
) -> Block:
    wide = rows.pivot_table(index="prevalence", columns="method", values=column)[
        list(rows.method.unique())
    ]
    series = {
        say.capital(say.method_name(method)): wide[method].tolist() for method in wide.columns
    }
    title = "Coverage" if level else "Mean width"
    chart = charts.lines(
        wide.index.tolist(),
        dict(series),
        ("True prevalence", title),
        rule=level,
        from_zero=not level,
    )
    shown = [
        {"True prevalence": say.rough(x), **{name: say.rough(v[at]) for name, v in series.items()}}
        for at, x in enumerate(wide.index)
    ]
    alt = f"Line chart of the {title.lower()} of each interval against true prevalence."
    return figure(label, caption, alt, chart, rows.to_dict("records"), shown)


def _lowest(rows: pd.DataFrame) -> str:
    lowest = rows.groupby("method", sort=False).coverage.min()
    return say.listed([f"{say.percent(v)} ({say.method_name(str(m))})" for m, v in lowest.items()])


def section(fit: Fit, appendix: Appendix | None) -> Section:
    if not appendix:
        return Section(
            "Simulating this round would take too long, so the appendix is left out. Its results "
            "are not affected."
        )
    rows, across, nearby = appendix.rows, appendix.across, appendix.nearby
    if not appendix.replicates:
        method = (
            "The figures are exact sums over every sample that could be drawn, with no "
            "simulation error."
        )
    else:
        spread = ", with the same prevalence in every group" if len(fit.groups) > 1 else ""
        method = (
            f"The figures come from {appendix.replicates:,} simulated surveys at each prevalence"
            f"{spread}. Chance alone "
            f"can move a coverage by about {say.points(2 * rows.coverage_mc_error.max())} points."
        )
    text = (
        f"This is how the method would do if the survey of {fit.tested:,} out of "
        f"{fit.population:,} were repeated many times, at each true prevalence. {method}"
    )
    if fit.estimate.sample.validated:
        text += (
            " Each survey repeats the validation study too, with the estimated accuracy as the "
            "truth."
        )
    if fit.headline.method not in set(rows.method):
        text += f" The {say.method_name(fit.headline.method)} interval takes too long to include."
    level = fit.round.level
    close = rows[rows.cases.isin(nearby)]
    wide = rows[rows.cases.isin(across)]
    once = wide.drop_duplicates("cases")
    middle = once.iloc[len(once) // 2]
    errors = [say.points(middle[column], say.decimals_for(middle.sd) + 1) for column in ERRORS]
    lowest = rows.groupby("method", sort=False).coverage.min()
    widths = wide.groupby("method", sort=False).mean_width.mean()
    shown = [
        {
            "Interval": say.capital(say.method_name(str(method))),
            "Lowest coverage": say.percent(lowest[str(method)]),
            "Mean width (points)": say.points(width, say.decimals_for(widths.max())),
        }
        for method, width in widths.items()
    ]
    return Section(
        text,
        error_chart(
            "true-sd",
            "A good standard error follows the true standard deviation (SD). At "
            f"{say.rough(middle.prevalence)} prevalence the SD is {errors[0]} points and ours "
            f"averages {errors[1]}, against {errors[2]} and {errors[3]} for the two shortcuts.",
            once,
            "prevalence",
            "True prevalence",
        ),
        table(
            "behaviour",
            "How often each interval holds the truth at worst, and what that costs in width.",
            shown,
        ),
        _method_chart(
            "coverage-low",
            "Coverage is how often an interval holds the truth; the grey line is the "
            f"{say.stated(level)} aimed for. With up to {say.counted(nearby[-1], 'case')}, "
            f"where it is most at risk, the lowest plotted is {_lowest(close)}.",
            close,
            "coverage",
            level,
        ),
        *(
            linked(
                _method_chart(
                    label, f"{name}.", part, column, level if column == "coverage" else None
                ),
                name,
            )
            for label, name, part, column in (
                ("coverage", "Coverage over the whole range", wide, "coverage"),
                ("width", "Mean width over the whole range", wide, "mean_width"),
                ("width-low", "Mean width with few cases", close, "mean_width"),
            )
        ),
    )
