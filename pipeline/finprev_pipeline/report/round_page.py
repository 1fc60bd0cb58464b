"""A round's page. Each method is one section, and is empty where it does not apply."""

from collections.abc import Callable, Mapping
from typing import Any, Self

from finprev_pipeline.inputs.history import Entry
from finprev_pipeline.report import (
    appendix,
    by_group,
    main_points,
    over_time,
    posterior,
    revised,
    sampling,
    uncertainty,
)
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import MARKDOWN, Block, Section, bullets, table
from finprev_pipeline.report.wording import Wording, escape
from finprev_pipeline.results import notebooks
from finprev_pipeline.results.fits import Fit


class RoundReport:
    @classmethod
    def of(cls, names: Mapping[str, Any]) -> Self:
        """From a notebook's `globals()`. The project supplies whatever was not passed."""
        return cls(**notebooks.round_of(names))

    def __init__(
        self,
        *,
        previous: dict[str, Any] | None = None,
        history: list[Entry] | None = None,
        account: dict[str, Any] | None = None,
        wording: dict[str, Any] | None = None,
        **parameters: Any,
    ) -> None:
        self.result = notebooks.result_from(parameters | {"previous": previous, "account": account})
        self.round = self.result.round
        self.history, self.account = history or [], account or {}
        self.wording = Wording(**wording or {})

    def _with_results(self, section: Callable[[Fit], Section]) -> Section:
        return section(self.result.fit) if self.result.fit else Section()

    def notices(self) -> Section:
        return Section(
            main_points.simulated(self.wording),
            main_points.doubts(self.account.get("warnings", [])),
            revised.notice(self.history),
            main_points.changed(self.round.changes),
        )

    def main_points(self) -> Section:
        """The summary, which stands alone as the first page; then the figures behind its words."""
        result = self.result
        rows = [*result.past, result.whole]
        regrouped = any(
            finding and finding.only for finding in (result.comparison, result.direction)
        )
        chart = (
            over_time.chart(rows, self.round.alert_threshold, regrouped) if result.past else None
        )
        end = Block(MARKDOWN, "", {"kind": "summary-end"})
        return Section(
            main_points.main_points(result, self.wording, chart), end, over_time.details(result)
        )

    def groups(self) -> Section:
        return by_group.section(self.result)

    def counts(self) -> Section:
        groups, whole = self.round.groups, self.result.whole
        tests = {group.test for group in groups}
        sensitivity, specificity = map(say.accuracy, groups[0].test)
        if len(tests) > 1:
            sensitivity = specificity = "by group"
        words = sampling.words_for(whole)
        fit = self.result.fit
        values = {
            "Population": f"{whole.population:,}",
            "Tested": f"{whole.tested:,} ({say.rough(whole.tested / whole.population)})",
            words.positive_label: whole.positives_text,
            f"Sensitivity of {words.test}": sensitivity,
            f"Specificity of {words.test}": specificity,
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
                "What went into the estimate. Sensitivity is the share of cases that test "
                "positive, and specificity the share of the others that test negative.",
                [{"Item": k, "Value": v} for k, v in values.items()],
            ),
            words.details(fit) if fit else None,
            table("tests", "The test used in each group.", by_group) if len(tests) > 1 else None,
        )

    def assumptions(self) -> Section:
        if not self.round.has_results:
            return Section()
        given = [accuracy for group in self.round.groups for accuracy in group.test]
        source = self.wording.accuracy_source
        accuracy = (
            "The test does as well here as in its validation study."
            if any(accuracy.estimated for accuracy in given)
            else "The sensitivity and specificity are exactly as stated."
        )
        within = " from each group" if self.round.grouped else ""
        drawn = f"Those tested were drawn at random{within}"
        if not self.wording.random_sample:
            drawn = "Those tested, though not drawn at random, are like those who were not"
        points = [
            f"{drawn}, and those who gave no result are like those who did. No interval allows "
            "for a biased sample.",
            *sampling.words_for(self.result.whole).assumptions,
            "The population and its cases did not change during the round.",
            accuracy + (f" Source: {escape(source)}" if source else " No source was given."),
            "The test errs independently from one sample to the next.",
            "For the change and the trend: each round drew a fresh sample, independently of the "
            "others, and the test's accuracy did not change unless this report says so. If the "
            "same people are tested each time, a steady prevalence can pass for a trend more often."
            if self.result.previous
            else None,
        ]
        return Section("The figures rest on these assumptions:", bullets(points))

    def data(self) -> Section:
        if self.round.ranges:
            return Section(
                "The account of the data, the other intervals, the standard errors and the "
                "appendix are left out, since they could give hidden counts away."
            )
        if "file" not in self.account:
            return Section(
                "The counts were typed into this round's parameter file. No table was read."
            )
        read, left_out = self.account["rows"], self.account["left_out"]
        counts = {"Read for this round": read} | {
            f"Left out: {why}": n for why, n in left_out.items()
        }
        counts["Used"] = read - sum(left_out.values())
        source = f"The results come from {self.account['file']}."
        return Section(
            escape(" ".join([source, *self.account.get("steps", [])])),
            table(
                "rows",
                "Rows read, left out and used.",
                [{"Rows": k, "Number": f"{n:,}"} for k, n in counts.items()],
            ),
            bullets(escape(say.without_flags(notice)) for notice in self.account["notices"]),
        )

    def revisions(self) -> Section:
        return revised.versions(self.history)

    def standard_errors(self) -> Section:
        return self._with_results(uncertainty.standard_errors)

    def intervals(self) -> Section:
        return Section(*map(self._with_results, (uncertainty.intervals, posterior.section)))

    def accuracy(self) -> Section:
        return self._with_results(uncertainty.accuracy)

    def appendix(self) -> Section:
        def section(fit: Fit) -> Section:
            own = sampling.words_for(fit).appendix(fit)
            return own or appendix.section(fit, self.result.appendix)

        return self._with_results(section)
