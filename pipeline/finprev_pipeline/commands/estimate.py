"""finprev estimate"""

from pathlib import Path
from typing import Any

from finprev.stats.changes import Change
from finprev_pipeline.commands import flags
from finprev_pipeline.commands.output import Output, aligned
from finprev_pipeline.inputs import standalone
from finprev_pipeline.report import sampling
from finprev_pipeline.report import wording as say
from finprev_pipeline.results.comparisons import Direction
from finprev_pipeline.results.fits import Fit
from finprev_pipeline.results.rounds import in_sequence
from finprev_pipeline.results.rows import COLUMNS, Row, warnings
from finprev_pipeline.results.what_if import WhatIf

_NEGLIGIBLE_SHARE = 1e-9
"""A smaller share of the variance is rounding error, and is not listed."""


def _line(row: Row, change: Change | None = None) -> dict[str, str]:
    line = {"round": row.round, "group": row.group, "population": f"{row.population:,}"}
    line |= {"tested": f"{row.tested:,}", "positives": f"{row.positives:,}"}
    line |= dict.fromkeys(
        ("prevalence", "interval", "method", "cases", "change (points)", "trend"), ""
    )
    if estimate := row.estimated:
        line["prevalence"] = say.estimated(estimate)
        line["interval"] = say.span(estimate.low, estimate.high)
        line["method"] = f"{say.stated(row.level)} {estimate.method}"
        line["cases"] = say.cases(estimate.prevalence, row.population, estimate.high - estimate.low)
    if change:
        decimals = say.decimals_for(change.high - change.low)
        low = say.signed(change.low, decimals)
        high = say.signed(change.high, decimals)
        line["change (points)"] = f"{change.verdict} ({low} to {high})"
    return line | {"flags": ";".join(row.flags)}


def _trend(direction: Direction) -> str:
    verdict, since_start = direction.trend.verdict, direction.trend.since_start
    return f"{verdict} ({since_start} than {direction.since})" if since_start else verdict


def _in_full(fit: Fit, row: Row) -> str:
    estimate = fit.estimate
    line = _line(row)
    headline = line["interval"]
    if fit.collapsed:
        headline += " (collapsed)"
    exact = say.span(fit.exact.low, fit.exact.high)
    if estimate.sample.validated:
        exact += " (treats the accuracy as known)"
    decimals = say.decimals_for(estimate.standard_error) + 1
    facts = {
        "Tested positive": (
            f"{line['positives']} of "
            f"{sampling.words_for(row).tests(fit)} "
            f"({say.rough(estimate.apparent)})"
        ),
        "Estimated prevalence": line["prevalence"],
        "Estimated cases": f"{line['cases']} of {line['population']}",
        f"{line['method']} interval": headline,
        f"{say.stated(row.level)} exact interval": exact,
        "Standard error": f"{say.points(estimate.standard_error, decimals)} points",
        "  ignoring population size": (
            f"{say.points(estimate.standard_error_infinite, decimals)} points"
        ),
        "  usual correction alone": (
            f"{say.points(estimate.standard_error_fpc_only, decimals)} points"
        ),
    }
    if fit.guaranteed not in (fit.headline, fit.exact):
        facts["Guaranteed interval"] = say.span(fit.guaranteed.low, fit.guaranteed.high)
    if estimate.standard_error and estimate.standard_error_infinite:
        parts = {
            "sampling": estimate.variance_sampling,
            "test error": estimate.variance_test,
            "validation": estimate.variance_validation,
        }
        shares = (
            f"{name} {say.share(part / estimate.standard_error**2)}"
            for name, part in parts.items()
            if part > _NEGLIGIBLE_SHARE * estimate.standard_error**2
        )
        facts["Shares of the variance"] = ", ".join(shares)
    if row.positives:
        what_if = WhatIf.of(fit)
        for name, (tried, moved) in (
            ("specificity", say.by_specificity(what_if)),
            ("sensitivity", say.by_sensitivity(what_if)),
        ):
            facts[f"At another {name}"] = f"{tried} would give {moved}"
    if estimate.contradicts_accuracy:
        tail = min(estimate.too_few_probability, estimate.too_many_probability)
        facts["Chance of so extreme a count"] = f"{say.chance(tail)}, at the stated accuracy"
    return "\n".join(f"{name:<30}{value}" for name, value in facts.items())


def run(files: list[Path], given: dict[str, Any], format: str) -> Output:
    notices: list[str] = []
    results = in_sequence(standalone.rounds(files or None, flags.document(given), notices))
    records, lines = [], []
    for result in results:
        comparison = result.comparison if format != "csv" else None
        direction = result.direction if format != "csv" else None
        compared = {
            "change": comparison and comparison.plain(),
            "trend": direction and direction.plain(),
        }
        records.append(result.whole.columns() | compared)
        records += [row.columns() for row in result.groups]
        lines += [_line(result.whole, comparison.change if comparison else None)]
        lines[-1]["trend"] = _trend(direction) if direction else ""
        lines += map(_line, result.groups)
    fit = None if files else results[0].fit
    text = _in_full(fit, results[0].whole) if fit else aligned(lines)
    if format == "table" and results[-1].direction:
        text += f"\n\n{say.as_plain_text(say.trend(results[-1].direction))}"
    notices += warnings([row for result in results for row in result.rows])
    columns = COLUMNS if format == "csv" else [*COLUMNS, "change", "trend"]
    return Output(records, columns, text, notices)
