"""Charts of how the method behaves in repeated samples, for appendices and supplements."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from finprev.report import charts
from finprev.report import wording as say
from finprev.report.blocks import Block, Section, figure
from finprev.report.results import Result
from finprev.stats.law import Design
from finprev.stats.performance import enumerate_design
from finprev.stats.simulation import LARGEST_POPULATION, simulate_total

MOST_TESTED = 1_000_000
"""Past this, a round's appendix is left out."""
ERRORS = {
    "sd": "True SD",
    "mean_standard_error": "Size and test error",
    "mean_standard_error_infinite": "Ignoring population size",
    "mean_standard_error_fpc_only": "Usual correction alone",
}


def error_chart(label: str, caption: str, rows: pd.DataFrame, across: str, title: str) -> Block:
    """The true SD and the three mean standard errors against the column `across`."""
    is_share, decimals = across == "prevalence", say.decimals_for(rows.sd.max()) + 1
    series = {name: (100 * rows[column]).tolist() for column, name in ERRORS.items()}
    svg = charts.lines(
        rows[across].tolist(), dict(series), (title, "Percentage points"), (is_share, False)
    )
    data = rows[[across, *ERRORS]].to_dict("records")
    shown = [
        {title: say.rough(row[across]) if is_share else f"{row[across]:,}"}
        | {name: say.points(row[column], decimals) for column, name in ERRORS.items()}
        for row in data[:: len(data) // 25 + 1]
    ]
    alt = (
        "Line chart of the true standard deviation and three mean standard errors against "
        f"{title.lower()}."
    )
    return figure(label, caption, alt, svg, data, shown)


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
    svg = charts.lines(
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
    return figure(label, caption, alt, svg, rows.to_dict("records"), shown)


def _lowest(rows: pd.DataFrame) -> str:
    lowest = rows.groupby("method", sort=False).coverage.min()
    return say.listed([f"{say.percent(v)} ({say.method_name(str(m))})" for m, v in lowest.items()])


def _grids(result: Result, wide: int, close: int) -> tuple[list[int], list[int]]:
    """Numbers of cases across the whole range, and across the range where few are sampled."""
    size, tested = result.sum("population"), result.sum("tested")
    top = 1 if result.fit.prevalence > 0.4 else 0.5
    sample = result.fit.sample
    noise = float(np.max(np.sqrt((1 - sample.specificity) / tested) / sample.youden))
    near = min(max(min(0.05, max(10 / tested, 6 * noise)) * size, 10), size)
    across, nearby = (
        np.unique(np.linspace(0, end, points).round()).astype(int).tolist()
        for end, points in ((max(top * size, 1), wide), (near, close))
    )
    return across, nearby


def _summed(result: Result, cases: Sequence[int]) -> pd.DataFrame:
    sample, headline = result.fit.sample, result.headline
    design = Design(
        result.sum("population"),
        result.sum("tested"),
        float(sample.sensitivity),
        float(sample.specificity),
    )
    methods = ["credible", "exact", "wald"]
    if headline.method in ("wilson", "clopper-pearson"):
        methods.append(headline.method)
    found = enumerate_design(design, cases, methods, headline.level)
    return pd.DataFrame(
        {"cases": count, "prevalence": count / design.population, **row}
        for count, rows in zip(cases, found, strict=True)
        for row in rows
    )


def _simulated(result: Result, cases: Sequence[int], replicates: int) -> pd.DataFrame:
    truth, size = result.fit.sample, result.sum("population")
    known = truth.as_known
    rows = []
    for count in cases:  # spread over the groups as evenly as whole numbers allow
        spread = np.diff(np.round(np.cumsum(truth.population) * count / size), prepend=0)
        found = simulate_total(known, spread, result.round.level, replicates, seed=0)
        rows += [{"cases": count, "prevalence": count / size, **row} for row in found]
    return pd.DataFrame(rows)


def appendix(result: Result) -> Section:
    tested, size, groups = result.sum("tested"), result.sum("population"), len(result.groups)
    if size > LARGEST_POPULATION or groups > 200 or (groups == 1 and tested > MOST_TESTED):
        return Section(
            "This round is too large for the appendix, which is left out. Its results are not "
            "affected."
        )
    if groups == 1:
        across, nearby = _grids(result, *((21, 41) if tested <= 2000 else (6, 11)))
        rows = _summed(result, sorted({*across, *nearby}))
        method = (
            "The figures are exact sums over every sample that could be drawn, with no "
            "simulation error."
        )
    else:
        across, nearby = _grids(result, 5, 5)
        replicates = 2000 if groups <= 20 else 1000
        rows = _simulated(result, sorted({*across, *nearby}), replicates)
        method = (
            f"The figures come from {replicates:,} simulated surveys at each prevalence, with the "
            "same prevalence in every group. Chance alone can move a coverage by about "
            f"{say.points(2 * rows.coverage_mc_error.max())} points."
        )
    text = (
        f"This is how the method would do if the survey of {tested:,} out of {size:,} were "
        f"repeated many times, at each true prevalence. {method}"
    )
    if result.fit.sample.validated:
        text += (
            " They treat the estimated accuracy as known, so they leave out the error of the "
            "validation study."
        )
    level, close = result.round.level, rows[rows.cases.isin(nearby)]
    wide = rows[rows.cases.isin(across)]
    once = wide.drop_duplicates("cases")
    middle = once.iloc[len(once) // 2]
    errors = [say.points(middle[column], say.decimals_for(middle.sd) + 1) for column in ERRORS]
    widths = wide.groupby("method", sort=False).mean_width.mean()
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
        _method_chart(
            "coverage",
            "Coverage is how often an interval holds the truth; the grey line is the "
            f"{say.stated(level)} aimed for. The lowest plotted is {_lowest(wide)}.",
            wide,
            "coverage",
            level,
        ),
        _method_chart(
            "coverage-low",
            f"With up to {nearby[-1]:,} cases in the population, the lowest coverage plotted is "
            f"{_lowest(close)}.",
            close,
            "coverage",
            level,
        ),
        _method_chart(
            "width",
            "Over this range the mean width, in percentage points, is "
            + say.listed(
                [
                    f"{say.points(w, say.decimals_for(w))} ({say.method_name(str(m))})"
                    for m, w in widths.items()
                ]
            )
            + ".",
            wide,
            "mean_width",
            None,
        ),
        _method_chart(
            "width-low",
            "Mean width in the low range, where a narrow interval may be one that misses.",
            close,
            "mean_width",
            None,
        ),
    )
