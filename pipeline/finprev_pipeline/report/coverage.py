"""The supplement that gives the evidence for the intervals beyond the paper."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, Self

import pandas as pd

from finprev_pipeline.inputs.parameters.studies import CoverageStudy
from finprev_pipeline.report import own_methods
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Section, table
from finprev_pipeline.results import notebooks
from finprev_pipeline.studies import grids, supplements


def _by(
    rows: pd.DataFrame, keys: list[str], describe: Callable[[pd.DataFrame], dict[str, str]]
) -> list[dict[str, str]]:
    return [describe(part) for _, part in rows.groupby(keys, sort=False)]


def _ratio(rows: pd.DataFrame, ours: str, theirs: str) -> str:
    return f"{rows[ours].mean() / rows[theirs].mean():.2f}" if rows[theirs].any() else say.NONE


def _validation(rows: pd.DataFrame) -> str:
    sizes = rows.validation_cases.iloc[0], rows.validation_non_cases.iloc[0]
    if not any(sizes):
        return "known"
    return " and ".join(f"{size:,}" if size else "known" for size in sizes)


def _trend_design(row: Mapping[Any, Any]) -> str:
    return (
        f"{row['population']:,}, {row['tested']:,}, {row['sensitivity']:g}, {row['specificity']:g}"
    )


def _pooled_design(row: Mapping[Any, Any]) -> str:
    sizes = row["pool_size"].replace(";", ", ")
    design = f"{row['tested']:,} of {row['population']:,}, in pools of {sizes}"
    return f"{row['groups']} \u00d7 {design}" if row["groups"] > 1 else design


class CoverageReport:
    @classmethod
    def of(cls, names: Mapping[str, Any]) -> Self:
        """From a notebook's `globals()`. The project supplies whatever was not passed."""
        return cls(**notebooks.study_of(names, "coverage"))

    def __init__(self, **settings: Any) -> None:
        self.study = CoverageStudy(
            **{key: value for key, value in settings.items() if value is not None}
        )
        self.methods = own_methods.load(self.study.methods)

    def _further(
        self, rows: pd.DataFrame, label: str, ours: str, accuracy: str, shown: Collection[str]
    ) -> Section:
        """A table of the intervals under `methods`, beside the one that they must match."""
        names = [method.name for method in self.methods if method.name not in shown]
        if not names:
            return Section()
        titles = {method.name: method.title for method in self.methods}
        lines = [
            {
                "Interval": say.capital(titles.get(name, name)),
                "Lowest coverage": say.percent(rows[grids.column(name, "coverage")].min()),
                f"Width, against {ours}": _ratio(
                    rows, grids.column(name, "width"), f"{ours}_width"
                ),
            }
            for name in (ours, *names)
        ]
        text = f"@tbl-{label} scores further intervals on the same grid. "
        caption = f"Further intervals beside the {ours} interval, with the accuracy {accuracy}."
        return Section(
            text + own_methods.origins(self.study.methods),
            table(label, caption, lines, rows.to_dict("records")),
        )

    def _runs(self, rows: pd.DataFrame) -> str:
        level, fewest = self.study.level, self.study.replicates[0]
        error = (level * (1 - level) / fewest) ** 0.5
        more = ""
        if len(self.study.replicates) > 1:
            more = " A cell whose result was in doubt was run again with more."
        return (
            f"The grid has {say.counted(len(rows), 'cell')}. Each was simulated {fewest:,} times "
            "with seed "
            f"{self.study.seed}, for a Monte Carlo error of about {say.points(error)} "
            f"points.{more}"
        )

    def known_accuracy(self) -> Section:
        rows = supplements.known_accuracy(self.study, self.methods)
        if rows.empty:
            return Section()

        def describe(part: pd.DataFrame) -> dict[str, str]:
            first = part.iloc[0]
            return {
                "Se, Sp": f"{first.sensitivity:g}, {first.specificity:g}",
                **{say.capital(m): say.percent(part[f"{m}_coverage"].min()) for m in grids.KNOWN},
                "Width, exact / credible": _ratio(part, "exact_width", "credible_width"),
            }

        text = (
            f"In {say.counted(len(rows), 'design')}, coverage was summed exactly for every "
            "possible number of "
            f"cases. The lowest is **{say.percent(rows.exact_coverage.min())} for the exact "
            f"interval**, against {say.percent(rows.credible_coverage.min())} for the credible "
            f"interval and {say.percent(rows.wald_coverage.min())} for Wald's (@tbl-exact). The "
            f"exact interval's mean width is {_ratio(rows, 'exact_width', 'credible_width')} of "
            "the credible interval's."
        )
        caption = (
            f"Lowest coverage of the {say.stated(self.study.level)} intervals, over all designs "
            "and numbers of cases."
        )
        shown = _by(rows, ["sensitivity", "specificity"], describe)
        further = self._further(rows, "further-known", "exact", "known", grids.KNOWN)
        return Section(text, table("exact", caption, shown, rows.to_dict("records")), further)

    def estimated_accuracy(self) -> Section:
        rows = supplements.estimated_accuracy(self.study, self.methods)
        if rows.empty:
            return Section()

        def describe(part: pd.DataFrame) -> dict[str, str]:
            return {
                "Validation sizes": _validation(part),
                "Credible": say.percent(part.credible_coverage.min()),
                "Lang-Reiczigel": say.percent(part.lang_reiczigel_coverage.min()),
                "Melded": say.percent(part.melded_coverage.min()),
                "Melded, as published": say.percent(part.published_coverage.min()),
                "Bayes": say.percent(part.bayes_coverage.min()),
                "Width, melded / Lang-Reiczigel": _ratio(
                    part, "melded_width", "lang_reiczigel_width"
                ),
            }

        text = (
            f"{self._runs(rows)} The lowest coverage is "
            f"**{say.percent(rows.melded_coverage.min())} for the melded interval**, against "
            f"{say.percent(rows.credible_coverage.min())} for the credible interval, which treats "
            "the accuracy as known (@tbl-melded). The melded interval's mean width is "
            f"{_ratio(rows, 'melded_width', 'lang_reiczigel_width')} of Lang and Reiczigel's. "
            "When each study is known only as an insert prints it, by its value and limits to a "
            f"tenth of a point, the lowest is {say.percent(rows.published_coverage.min())}. The "
            "Bayes interval does not guarantee coverage: it covers on average over its prior, and "
            f"its lowest here is {say.percent(rows.bayes_coverage.min())}."
        )
        caption = (
            "Lowest coverage, by the numbers of known cases and non-cases in the validation study."
        )
        shown = _by(rows, ["validation_cases", "validation_non_cases"], describe)
        further = self._further(rows, "further-estimated", "melded", "estimated", grids.ESTIMATED)
        return Section(text, table("melded", caption, shown, rows.to_dict("records")), further)

    def groups(self) -> Section:
        rows = supplements.groups(self.study)
        if rows.empty:
            return Section()

        def describe(part: pd.DataFrame) -> dict[str, str]:
            return {
                "Groups": str(part["groups"].iloc[0]),
                "Validation sizes": _validation(part),
                "Lowest coverage": say.percent(part.coverage.min()),
                "Width, against ignoring sizes": _ratio(part, "width", "width_ignoring_size"),
                "Most false verdicts": say.percent(part.false_verdicts.max()),
            }

        text = (
            f"{self._runs(rows)} The lowest coverage of the total is "
            f"**{say.percent(rows.coverage.min())}**, and its mean width is "
            f"{_ratio(rows, 'width', 'width_ignoring_size')} of the same interval ignoring group "
            "sizes (@tbl-groups). With no true change, the verdict was a rise or a fall at most "
            f"**{say.percent(rows.false_verdicts.max())}** of the time."
        )
        caption = "The total over groups, and verdicts of change when there is none."
        shown = _by(rows, ["groups", "validation_cases", "validation_non_cases"], describe)
        return Section(text, table("groups", caption, shown, rows.to_dict("records"), 2))

    def trends(self) -> Section:
        return Section(self._steady_growth(), self._courses())

    def _steady_growth(self) -> Section:
        rows = supplements.trends(self.study)
        if rows.empty:
            return Section()
        false = (rows.rising + rows.falling).where(rows.ratio == 1)
        per_design = 1 + len(supplements.STEADY_PREVALENCES)  # its own growth comes first
        worst = false.groupby(rows.index // per_design).max()
        error = (false.max() * (1 - false.max()) / self.study.replicates[-1]) ** 0.5
        shown = [
            {
                "N, n, Se, Sp": _trend_design(row),
                "Prevalence": f"{say.stated(row['start'])}, times {row['ratio']:g} a round",
                "Seen": say.percent(row["rising" if row["ratio"] >= 1 else "falling"]),
                "By the whole window alone": say.percent(row["whole_window"]),
                "Coverage of the rate": say.percent(row["coverage"]),
                "Most false verdicts": say.percent(worst[at]),
            }
            for at, row in enumerate(rows[::per_design].to_dict("records"))
        ]
        text = (
            f"Each design was simulated {self.study.replicates[-1]:,} times over four rounds. "
            "With a constant prevalence of 0, 0.5%, 5% or 30%, a trend was called at most "
            f"**{say.percent(false.max())}** of the time (@tbl-trends). The Monte Carlo error of "
            f"that is about {say.points(error)} points."
        )
        caption = "How often a trend is seen, and how often one is called when there is none."
        return Section(text, table("trends", caption, shown, rows.to_dict("records"), 2))

    def _courses(self) -> Section:
        rows = supplements.courses(self.study).to_dict("records")
        if not rows:
            return Section()
        shown = [
            {
                "N, n, Se, Sp": _trend_design(row),
                "True cases": row["cases"].replace(";", ", "),
                "Rising": say.percent(row["rising"]),
                "Falling": say.percent(row["falling"]),
                "Either, by the whole window alone": say.percent(row["whole_window"]),
            }
            for row in rows
        ]
        text = (
            "A verdict speaks of now, so the latest rounds must bear it out. @tbl-courses shows "
            "how often that holds back a verdict on a plateau or a passed peak, and what it costs "
            f"when the change goes on. Each row was simulated {self.study.replicates[-1]:,} times."
        )
        caption = "How often each course of the true cases is called rising or falling."
        return Section(text, table("courses", caption, shown, rows, 2))

    def pools(self) -> Section:
        rows = supplements.pools(self.study)
        if rows.empty:
            return Section()
        shown = [
            {
                "Design": _pooled_design(row),
                "Interval": say.capital(row["method"]),
                "Lowest coverage": say.percent(row["coverage"]),
                "False changes": say.percent(row["false_change"]),
                "False trends": say.percent(row["false_trend"]),
            }
            for row in rows.to_dict("records")
        ]
        text = (
            "With pools formed at random, the lowest coverage is "
            f"**{say.percent(rows.coverage.min())}** (@tbl-pools). For the exact interval it is "
            "summed at every number of cases. The other figures are the worst of "
            f"{self.study.replicates[-1]:,} simulated surveys at each of 0, 1%, 5% and 15% "
            "prevalence."
        )
        caption = "Coverage for pooled tests, and verdicts of change or trend where there is none."
        return Section(text, table("pools", caption, shown, rows.to_dict("records"), 2))
