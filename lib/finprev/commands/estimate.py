"""finprev estimate"""

from pathlib import Path
from typing import Any

from finprev.commands import flags
from finprev.commands.output import Output, Row, aligned
from finprev.inputs import resolve
from finprev.inputs.parameters.layers import Layer, merged
from finprev.inputs.parameters.settings import Reading, RoundFile
from finprev.inputs.problems import Problems
from finprev.inputs.rounds import Round
from finprev.report import results
from finprev.report import wording as say
from finprev.report.results import Result
from finprev.results.what_if import WhatIf


def _rounds(file: Path | None, given: dict[str, Any], notices: list[str]) -> list[Round]:
    problems = Problems()
    layer = Layer.read(RoundFile, flags.document(given), problems)
    keys = set(layer.document.values)
    for key in sorted(
        keys & ({"tested", "positives"} if file else {"groups", *Reading.model_fields})
    ):
        message = (
            "The file gives the counts. Leave this out."
            if file
            else "This needs a FILE of results."
        )
        problems.append(layer.document.problem((key,), message))
    if not file:
        editions = [] if "groups" in keys else [resolve.typed_round("", [layer], problems)]
    else:
        from finprev.inputs.tables import reader

        editions = []
        with problems.collecting():
            if not layer.faulty & set(Reading.model_fields):
                table = reader.read(file, str(file), merged([layer]))
                notices += reader.notices(table)
                editions = [
                    resolve.table_round(part, table, [layer], problems) for part in table.rounds
                ]
    ordered = resolve.in_order([edition for edition in editions if edition], notices, problems)
    problems.check()
    return [edition.round for edition in ordered]


def _line(row: Row) -> dict[str, str]:
    line = {"round": row["round"], "group": row["group"]}
    line |= {key: f"{row[key]:,}" for key in ("population", "tested", "positives")}
    line |= dict.fromkeys(("prevalence", "interval", "method", "cases"), "")
    if row["tested"]:
        line["prevalence"] = say.estimate(row["prevalence"], row["shown_low"], row["shown_high"])
        line["interval"] = say.span(row["low"], row["high"])
        line["method"] = f"{say.stated(row['level'])} {row['method']}"
        line["cases"] = say.whole(row["cases"], (row["high"] - row["low"]) * row["population"])
    change, line["change (points)"] = row.get("change"), ""
    if change:
        decimals = say.decimals_for(change["high"] - change["low"])
        low, high = (say.signed(change[side], decimals) for side in ("low", "high"))
        line["change (points)"] = f"{change['verdict']} ({low} to {high})"
    return line | {"flags": row["flags"]}


def _in_full(result: Result, row: Row) -> str:
    fit, line = result.fit, _line(row)
    decimals = say.decimals_for(fit.standard_error) + 1
    facts = {
        "Tested positive": f"{line['positives']} of {line['tested']} ({say.rough(fit.apparent)})",
        "Estimated prevalence": line["prevalence"],
        "Estimated cases": f"{line['cases']} of {line['population']}",
        f"{line['method']} interval": line["interval"] + " (collapsed)" * result.collapsed,
        f"{say.stated(row['level'])} exact interval": say.span(result.exact.low, result.exact.high)
        + " (treats the accuracy as known)" * fit.sample.validated,
        "Standard error": f"{say.points(fit.standard_error, decimals)} points",
        "  ignoring population size": f"{say.points(fit.standard_error_infinite, decimals)} points",
        "  usual correction alone": f"{say.points(fit.standard_error_fpc_only, decimals)} points",
    }
    if fit.standard_error and fit.standard_error_infinite:
        parts = {
            "sampling": fit.variance_sampling,
            "test error": fit.variance_test,
            "validation": fit.variance_validation,
        }
        shares = (
            f"{name} {say.percent(part / fit.standard_error**2, 0)}"
            for name, part in parts.items()
            if part > 1e-9 * fit.standard_error**2
        )
        facts["Shares of the variance"] = ", ".join(shares)
    if row["positives"]:
        what_if = WhatIf.of(result)
        for name, (tried, estimate) in (
            ("specificity", what_if.by_specificity()),
            ("sensitivity", what_if.by_sensitivity()),
        ):
            facts[f"At another {name}"] = f"{tried} would give {estimate}"
    if fit.contradicts_accuracy:
        tail = min(fit.too_few_probability, fit.too_many_probability)
        facts["Chance of so extreme a count"] = f"{say.chance(tail)}, at the stated accuracy"
    return "\n".join(f"{name:<30}{value}" for name, value in facts.items())


def run(file: Path | None, given: dict[str, Any], format: str) -> Output:
    notices: list[str] = []
    rounds = _rounds(file, given, notices)
    rows, columns = [], results.COLUMNS + ["change"] * (format != "csv")
    for at, round in enumerate(rounds):
        whole, *groups = results.rows(round)
        whole["change"] = results.change_since(rounds[:at], round) if "change" in columns else None
        rows += [whole, *groups]
    if file or not rounds[0].sampled:
        text = aligned([_line(row) for row in rows])
    else:
        text = _in_full(Result(rounds[0], rounds[0].groups), rows[0])
    return Output(rows, columns, text, notices + results.warnings(rows))
