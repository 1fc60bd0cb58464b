"""The front page: the latest round, the trend and every round."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.report import charts, headline, main_points, over_time, revised, sampling
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import (
    Block,
    Markdown,
    Section,
    bullets,
    callout,
    figure,
    folded,
    table,
)
from finprev_pipeline.report.cells import (
    common_decimals,
    estimate_cells,
    notes,
    with_notes,
    worst_first,
)
from finprev_pipeline.report.wording import Wording, escape
from finprev_pipeline.results import notebooks
from finprev_pipeline.results.rounds import RoundResult, in_sequence, pools_fit_poorly
from finprev_pipeline.results.rows import Row

_MOST_PANELS = 12
"""The groups that get a small chart of their own."""
_CHARTED = 104
"""The rounds on a chart: two years of weekly ones."""
_LISTED = 12
"""The rounds in the table. Earlier ones are folded away beneath it."""
_COLUMNS = 6
"""The rounds that fit across the table of groups."""
_RECENT = 8
"""The rounds whose margins the planning page shows."""


def _by_round(panels: Mapping[str, list[Row]]) -> list[dict[str, str]]:
    """The groups' estimates and intervals, with the newest round first."""

    def cell(row: Row) -> str:
        if not row.estimated:
            return estimate_cells(row, decimals=1)["Estimate"]
        return say.estimated_with_limits(row.estimated)

    lines = []
    for rows in zip(*panels.values(), strict=True):
        # The space keeps a group that is called Round apart from the first column.
        cells = {f"{name} ": cell(row) for name, row in zip(panels, rows, strict=True)}
        lines.append({"Round": rows[0].round} | cells)
    return lines[::-1]


class OverviewReport:
    """`rounds` holds, oldest first, each round's `parameters`, `url` and `history`.

    The build adds each round's `rows` of results, so that old rounds are not computed again.
    """

    @classmethod
    def of(cls, names: Mapping[str, Any]) -> Self:
        """From a notebook's `globals()`. The project supplies whatever was not passed."""
        return cls(**notebooks.overview_of(names))

    def __init__(
        self,
        *,
        rounds: list[dict[str, Any]],
        wording: dict[str, Any] | None = None,
        links: list[dict[str, str]] | None = None,
    ) -> None:
        self.wording = Wording(**wording or {})
        self.links = links or []
        self.given = rounds
        self.rounds = [Round.from_parameters(**given["parameters"]) for given in rounds]
        known = [list(map(Row.from_plain, given.get("rows", []))) for given in rounds]
        self.results = in_sequence(self.rounds, known)
        self.totals = [result.whole for result in self.results]
        self.sampled = [at for at, round in enumerate(self.rounds) if round.has_results]

    def _link(self, at: int, text: str) -> str:
        url = self.given[at].get("url")
        return f"[{text}]({url})" if url else text

    def notices(self) -> Section:
        doubted = sum(row.contradicts_accuracy for row in self.totals)
        warning = None
        if doubted >= max(2, len(self.sampled) / 10):  # chance alone flags up to 1 round in 20
            text = (
                f"The results of {doubted} of the {len(self.sampled)} rounds contradict the "
                "stated accuracy of the test. If it is wrong, every round that assumes it is "
                "wrong too, including those that carry no warning."
            )
            warning = callout("warning", "The stated accuracy is in doubt across rounds", text)
        poor = sampling.poor_fit(" across rounds") if pools_fit_poorly(self.results) else None
        return Section(main_points.simulated(self.wording) if self.rounds else None, warning, poor)

    def title(self) -> Section:
        """The latest finding."""
        if not self.sampled:
            return Section("# Overview")
        return Section(
            f"# {escape(headline.finding(self.results[self.sampled[-1]], self.wording))}"
        )

    def latest(self, trend: bool = False) -> Section:
        """With `trend`, the chart follows the main points."""
        if not self.rounds:
            return Section()
        at = self.sampled[-1] if self.sampled else len(self.rounds) - 1
        round = self.rounds[at]
        gap = None
        if at < len(self.rounds) - 1:
            text = (
                f"There are no results for {escape(say.round_name(self.rounds[-1].id))}. This page "
                "shows the last round that has some."
            )
            gap = callout("warning", "The newest round is a gap", text)
        return Section(
            gap,
            main_points.doubts(self.given[at].get("warnings", [])),
            revised.notice(self.given[at].get("history", [])),
            main_points.changed(round.changes),
            main_points.main_points(
                self.results[at], self.wording, self._chart() if trend else None
            ),
            self._link(at, f"Read the full report for {escape(say.round_name(round.id))}") + ".",
        )

    def _chart(self) -> Block | None:
        covered = {
            frozenset(row.group.casefold() for row in result.groups if row.tested)
            for result in self.results[-_CHARTED:]
            if result.groups and result.round.has_results
        }
        threshold = self.rounds[-1].alert_threshold
        return over_time.chart(self.totals[-_CHARTED:], threshold, len(covered) > 1)

    def trend(self) -> Section:
        return Section(self._chart() if self.sampled else None)

    def group_trends(self) -> Section:
        grouped = [result for result in self.results if result.groups][-_CHARTED:]
        if not grouped or not self.sampled:
            return Section()
        by_name = [{row.group: row for row in result.groups} for result in grouped]
        thin = charts.thin([result.whole for result in grouped])
        # The latest round with enough results decides who leads.
        latest = sorted(
            range(len(grouped)), key=lambda at: (thin[at] or not grouped[at].whole.estimated, -at)
        )
        names = list(
            dict.fromkeys(row.group for at in latest for row in worst_first(grouped[at].groups))
        )
        panels = {
            name: [
                rows.get(name, replace(result.whole, estimated=None, flags=()))
                for rows, result in zip(by_name, grouped, strict=True)
            ]
            for name in names[:_MOST_PANELS]
        }
        caption = (
            "Estimated prevalence in each group, on one scale, with its interval. A band that "
            "reaches the top may go higher. A break is a round in which the group had no estimate."
        )
        if len(names) > len(panels):
            caption += (
                f" Of {len(names)} groups, these are the most surely affected now; the download "
                "has all."
            )
        data = [row.columns() for result in self.results for row in result.groups]
        alt = "Small line charts of estimated prevalence by round, one for each group."
        return Section(
            self._where(names, grouped[::-1][:_COLUMNS]),
            figure("group-trends", caption, alt, charts.trends(panels), data, _by_round(panels)),
        )

    def _where(self, names: list[str], newest_first: list[RoundResult]) -> Section:
        """Groups by rounds."""
        decimals = common_decimals(row for result in newest_first for row in result.groups)
        shown: list[dict[str, str]] = [{"Group": name} for name in names]
        for result in newest_first:
            rows = {row.group: row for row in result.groups}
            named = result.named
            marked = named.above_threshold if result.alert else named.with_cases
            for line, name in zip(shown, names, strict=True):
                cell = estimate_cells(rows.get(name), decimals)["Estimate"]
                line[f"{result.round.id} "] = Markdown(
                    f"**\u25b2 {cell}**" if name in marked else cell
                )
        what = "are clearly above the threshold" if newest_first[0].alert else "clearly have cases"
        caption = f"Where the cases are, newest round first. \u25b2 marks groups that {what}."
        rest = shown[2 * _LISTED :]
        return Section(
            table("where", caption, shown[: 2 * _LISTED]),
            folded(say.counted(len(rest), "more group"), rest),
        )

    def all_rounds(self) -> Section:
        if not self.rounds:
            return Section()
        shown, remarks = [], []
        decimals = common_decimals(self.totals)
        dated = any(round.date not in (None, round.id) for round in self.rounds)
        methods = {(row.level, row.estimated.method) for row in self.totals if row.estimated}
        for at, row in reversed(list(enumerate(self.totals))):
            cells: dict[str, str] = {"Round": Markdown(self._link(at, escape(row.round)))}
            cells |= estimate_cells(row, decimals)
            cells |= {"Positive": row.positives_text, "Tested": f"{row.tested:,}"}
            if dated:
                cells["Date"] = row.date or say.NONE
            shown.append(cells)
            remark = []
            if len(methods) > 1 and row.estimated:
                remark.append(f"{say.stated(row.level)} {say.method_name(row.estimated.method)}")
            remark += notes(row)
            if len(self.given[at].get("history", [])) > 1:
                remark.append("revised")
            remarks.append(remark)
        named = " or ".join(
            f"{say.stated(level)} {say.method_name(method)}" for level, method in sorted(methods)
        )
        shown = with_notes(shown, remarks)
        counted = sampling.words_for(*self.totals).about_counts
        intervals = f", each with its {named} interval" if named else ""
        return Section(
            table("rounds", f"The rounds, newest first{intervals}.{counted}", shown[:_LISTED]),
            folded(say.counted(len(shown) - _LISTED, "earlier round"), shown[_LISTED:]),
            "Download all results, unrounded: [results.csv](results.csv). "
            "Other systems can read the newest round from [latest.json](latest.json).",
        )

    def further_pages(self) -> Section:
        return Section(bullets(f"[{escape(link['text'])}]({link['href']})" for link in self.links))

    def margins_reached(self) -> Section:
        """For the planning page. It is made here so that a new round does not rerun the plan."""
        shown, data = [], []
        estimates = [(row, row.estimated) for row in self.totals if row.estimated]
        for row, estimate in reversed(estimates[-_RECENT:]):
            margin = (estimate.shown_high - estimate.shown_low) / 2
            data.append(
                {"round": row.round, "tested": row.tested, "prevalence": charts.point(estimate)}
                | {"margin": margin}
            )
            shown.append(
                {
                    "Round": row.round,
                    "Tested": f"{row.tested:,}",
                    "Estimate": say.estimated(estimate),
                    "Margin reached (points)": say.points(margin, say.decimals_for(margin)),
                }
            )
        caption = (
            "Half the width of the interval in recent rounds. It is smaller at low prevalence, "
            "where the interval stops at zero."
        )
        if self.wording.simulated:
            caption += " The rounds are simulated."
        return Section(table("reached", caption, shown, data) if shown else None)
