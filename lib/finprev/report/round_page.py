"""A round's page. Each method is one section, and is empty where it does not apply."""

from collections.abc import Callable
from typing import Any

from finprev.inputs.rounds import Round
from finprev.report import appendix, charts, main_points, results, uncertainty
from finprev.report import wording as say
from finprev.report.blocks import Section, bullets, figure, table
from finprev.report.results import Result, Row
from finprev.report.wording import Wording, escape

NOTES = {
    "no_data": "no results",
    "contradicts_specificity": "accuracy in doubt",
    "contradicts_sensitivity": "accuracy in doubt",
    "collapsed": "exact interval shown",
    "single_test": "one test",
    "groups_missing": "groups missing",
}


def notes(row: Row) -> list[str]:
    return [NOTES[flag] for flag in row["flags"].split(";") if flag in NOTES]


def estimate_cells(row: Row) -> dict[str, str]:
    if row["prevalence"] is None:
        return {"Estimate": say.NONE, "Interval": say.NONE}
    low, high = row["shown_low"], row["shown_high"]
    return {
        "Estimate": say.estimate(row["prevalence"], low, high),
        "Interval": say.span(low, high),
    }


def with_notes(shown: list[dict[str, Any]], remarks: list[list[str]]) -> list[dict[str, Any]]:
    """Add a column of notes, if any row has one."""
    if not any(remarks):
        return shown
    return [row | {"Notes": "; ".join(own)} for row, own in zip(shown, remarks, strict=True)]


class RoundReport:
    def __init__(
        self,
        *,
        previous: dict[str, Any] | None = None,
        history: list[Row] | None = None,
        account: dict[str, Any] | None = None,
        wording: dict[str, Any] | None = None,
        **parameters: Any,
    ) -> None:
        self.round = Round.from_parameters(**parameters)
        self.previous = Round.from_parameters(**previous) if previous else None
        self.history, self.account = history or [], account
        self.wording = Wording(**wording or {})
        self.rows = results.rows(self.round)
        self.result = Result(self.round, self.round.sampled) if self.round.sampled else None

    def _with_results(self, section: Callable[[Result], Section]) -> Section:
        return section(self.result) if self.result else Section()

    def notices(self) -> Section:
        return Section(main_points.simulated(self.wording), main_points.revised(self.history))

    def main_points(self) -> Section:
        return main_points.main_points(self.round, self.previous, self.rows, self.wording)

    def groups(self) -> Section:
        round, (whole, *rows) = self.round, self.rows
        if not round.grouped or not self.result:
            return Section()
        shown, data = [], []
        for group, row in zip([*round.groups, None], [*rows, whole], strict=True):
            exact = Result(round, [group]).exact if group and group.tested else None
            shown.append(
                {"Group": row["group"] or "Total"}
                | estimate_cells(row)
                | {key.title(): f"{row[key]:,}" for key in ("positives", "tested", "population")}
                | {"Exact interval": say.span(exact.low, exact.high) if exact else say.NONE}
            )
            data.append(
                {key: row[key] for key in results.COLUMNS}
                | {"exact_low": exact and exact.low, "exact_high": exact and exact.high}
                | {"exact_approximation": exact and exact.approximation}
            )
        drawn = [row for row in rows if row["tested"]]
        methods = say.listed(sorted({say.method_name(row["method"]) for row in drawn}))
        text = (
            f"@tbl-groups gives each group's {say.stated(round.level)} {methods} interval, and its "
            "exact interval, which treats the accuracy as known. The total weights each group by "
            "its size. A group whose positives are fewer than false positives would give shows 0%, "
            "but counts in the total at its value below zero, so that the total is not pushed up."
        )
        if stand_ins := sorted({row["exact_approximation"] or "" for row in data} - {""}):
            text += (
                " For the largest groups the exact interval is approximate: it uses "
                f"{' or '.join(stand_ins)}."
            )
        drawn.sort(key=lambda row: -row["prevalence"])
        estimates = say.span(drawn[-1]["prevalence"], drawn[0]["prevalence"])
        caption = (
            f"The groups' estimates run from {estimates}. Where intervals overlap much, the order "
            "may be chance."
        )
        if len(drawn) > 100:
            drawn, caption = (
                drawn[:50] + drawn[-50:],
                f"{caption} The 50 highest and 50 lowest are shown.",
            )
        drawn.append(whole)
        svg = charts.intervals(
            [row["group"] or "Total" for row in drawn],
            [(row["prevalence"], row["shown_low"], row["shown_high"]) for row in drawn],
            len(drawn) - 1,
        )
        return Section(
            text,
            figure(
                "groups",
                caption,
                f"Forest plot of the groups and their total. {caption}",
                svg,
                data,
            ),
            table(
                "groups",
                "Estimates by group.",
                with_notes(shown, [notes(r) for r in [*rows, whole]]),
            ),
        )

    def counts(self) -> Section:
        groups, whole = self.round.groups, self.rows[0]
        tests = {(say.accuracy(g.sensitivity), say.accuracy(g.specificity)): g for g in groups}
        sensitivity, specificity = next(iter(tests)) if len(tests) == 1 else ("by group",) * 2
        values = {
            "Population": f"{whole['population']:,}",
            "Tested": f"{whole['tested']:,} ({say.rough(whole['tested'] / whole['population'])})",
            "Positive": f"{whole['positives']:,}",
            "Sensitivity of the test": sensitivity,
            "Specificity of the test": specificity,
        }
        by_group = [
            {
                "Group": g.name,
                "Sensitivity": say.accuracy(g.sensitivity),
                "Specificity": say.accuracy(g.specificity),
            }
            for g in groups
        ]
        return Section(
            table(
                "counts",
                "What went into the estimate.",
                [{"Item": k, "Value": v} for k, v in values.items()],
            ),
            table("tests", "The test used in each group.", by_group) if len(tests) > 1 else None,
        )

    def assumptions(self) -> Section:
        if not self.result:
            return Section()
        source = self.wording.accuracy_source
        accuracy = (
            "The test does as well here as in its validation study."
            if self.result.fit.sample.validated
            else "The sensitivity and specificity are exactly as stated."
        )
        within = " from each group" if self.round.grouped else ""
        points = [
            f"Those tested were drawn at random{within}, and those who gave no result are like "
            "those who did. No interval allows for a biased sample.",
            "The population and its cases did not change during the round.",
            accuracy
            + (f" Source: {escape(source)}" if source else " No source was given for them."),
            "The test errs independently from one sample to the next.",
            "For the change: the two rounds were drawn independently, and the test's accuracy "
            "did not change unless the parameters say so."
            if self.previous
            else None,
        ]
        return Section("The figures rest on these assumptions:", bullets(points))

    def data(self) -> Section:
        if not self.account:
            return Section(
                "The counts were typed into this round's parameter file. No table was read."
            )
        read, left_out = self.account["rows"], self.account["left_out"]
        counts = {"Read for this round": read} | {
            f"Left out: {why}": n for why, n in left_out.items()
        }
        counts["Used"] = read - sum(left_out.values())
        return Section(
            f"The results come from {escape(self.account['file'])}.",
            table(
                "rows",
                "Rows read, left out and used.",
                [{"Rows": k, "Number": f"{n:,}"} for k, n in counts.items()],
            ),
            bullets(escape(notice.replace("`", "")) for notice in self.account["notices"]),
        )

    def revisions(self) -> Section:
        shown = [
            {
                "Published": say.day(entry["recorded"]),
                "Reason": entry.get("reason") or say.NONE,
                "Positive of tested": f"{entry['positives']:,} of {entry['tested']:,}",
                "Estimate (interval)": main_points.summary(entry),
                "Method": f"{say.stated(entry['level'])} {say.method_name(entry['method'])}"
                if entry["method"]
                else say.NONE,
            }
            for entry in self.history
        ]
        caption = "Every published version of this round."
        return Section(
            table("revisions", caption, shown, text_columns=2) if len(shown) > 1 else None
        )

    def standard_errors(self) -> Section:
        return self._with_results(uncertainty.standard_errors)

    def intervals(self) -> Section:
        return self._with_results(uncertainty.intervals)

    def accuracy(self) -> Section:
        return self._with_results(uncertainty.accuracy)

    def appendix(self) -> Section:
        return self._with_results(appendix.appendix)
