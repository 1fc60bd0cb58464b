"""The front page: the latest round, the trend and every round."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

from finprev.inputs.rounds import Round
from finprev.report import charts, main_points, revised
from finprev.report import wording as say
from finprev.report.blocks import Markdown, Section, bullets, callout, figure, table
from finprev.report.cells import estimate_cells, notes, with_notes
from finprev.report.wording import Wording, escape
from finprev.results import notebooks
from finprev.results.rounds import in_sequence
from finprev.results.rows import Flag, Row

_MOST_PANELS = 12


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
        self.wording, self.links, self.given = Wording(**wording or {}), links or [], rounds
        self.rounds = [Round.from_parameters(**given["parameters"]) for given in rounds]
        known = [list(map(Row.from_plain, given.get("rows", []))) for given in rounds]
        self.results = in_sequence(self.rounds, known)
        self.totals = [result.whole for result in self.results]
        self.sampled = [at for at, round in enumerate(self.rounds) if round.sampled]

    def _link(self, at: int, text: str) -> str:
        url = self.given[at].get("url")
        return f"[{text}]({url})" if url else text

    def notices(self) -> Section:
        doubted, warning = sum(row.contradicts_accuracy for row in self.totals), None
        if doubted >= max(2, len(self.sampled) / 10):  # chance alone flags up to 1 round in 40
            text = (
                f"The results of {doubted} of the {len(self.sampled)} rounds contradict the "
                "stated accuracy of the test. If it is wrong, every round that assumes it is "
                "wrong too, including those that carry no warning."
            )
            warning = callout("warning", "The stated accuracy is in doubt across rounds", text)
        return Section(main_points.simulated(self.wording) if self.rounds else None, warning)

    def latest(self) -> Section:
        if not self.rounds:
            return Section()
        at = self.sampled[-1] if self.sampled else len(self.rounds) - 1
        round, gap = self.rounds[at], None
        if at < len(self.rounds) - 1:
            text = (
                f"Round {escape(self.rounds[-1].id)} has no results. This is the last round that "
                "has."
            )
            gap = callout("warning", "The newest round is a gap", text)
        return Section(
            gap,
            main_points.doubts(self.given[at].get("warnings", [])),
            revised.notice(self.given[at].get("history", [])),
            main_points.main_points(self.results[at], self.wording),
            self._link(at, f"Read the full report for {escape(say.round_name(round.id))}") + ".",
        )

    def trend(self) -> Section:
        if not self.sampled:
            return Section()
        totals, threshold = self.totals, self.rounds[-1].alert_threshold
        found = [row.estimated for row in totals if row.estimated]
        latest, highest = found[-1], max(found, key=lambda one: one.prevalence)
        caption = f"The latest estimate is {say.estimated(latest)}"
        if highest.prevalence > latest.prevalence:
            caption += f"; the highest was {say.estimated(highest)}"
        alt = f"Line chart of estimated prevalence by round, with its interval. {caption}."
        caption += ". The band is each round's interval."
        if threshold:
            caption += f" The dashed line is the alert threshold of {say.stated(threshold)}."
        if any(row.contradicts_accuracy or Flag.COLLAPSED in row.flags for row in totals):
            caption += (
                " A hollow triangle marks a round whose results contradict the stated accuracy "
                "or whose headline interval collapsed."
            )
        if len(self.sampled) < len(totals):
            caption += " A break is a round with no results."
        covered = {
            frozenset(g.name.casefold() for g in self.rounds[at].sampled) for at in self.sampled
        }
        if len(covered) > 1:
            caption += (
                " The rounds do not all cover the same groups, which can move the line by itself."
            )
        data = [row.columns() for row in totals]
        return Section(figure("trend", caption, alt, charts.trend(totals, threshold), data))

    def group_trends(self) -> Section:
        by_name = [{row.group: row for row in result.groups} for result in self.results]
        sizes = {name: row.population for rows in by_name for name, row in rows.items()}
        if not sizes or not self.sampled:
            return Section()
        seen = Counter(name for rows in by_name for name, row in rows.items() if row.tested)
        largest = set(sorted(sizes, key=lambda name: (-seen[name], -sizes[name]))[:_MOST_PANELS])
        panels = {
            name: [
                rows.get(name, replace(total, estimated=None, flags=()))
                for rows, total in zip(by_name, self.totals, strict=True)
            ]
            for name in sizes
            if name in largest
        }
        caption = (
            "Estimated prevalence in each group, on one scale, with its interval. A break is a "
            "round in which the group had no results."
        )
        if len(sizes) > len(panels):
            caption += (
                f" Of {len(sizes)} groups, these are the largest with the most rounds; the "
                "download has all."
            )
        shown = [
            {"Round": rows[at].round, "Group": name, **estimate_cells(rows[at])}
            for at in reversed(range(len(self.rounds))[-12:])
            for name, rows in panels.items()
        ]
        data = [row.columns() for result in self.results for row in result.groups]
        alt = "Small line charts of estimated prevalence by round, one for each group."
        return Section(figure("group-trends", caption, alt, charts.trends(panels), data, shown))

    def all_rounds(self) -> Section:
        if not self.rounds:
            return Section()
        shown, remarks = [], []
        dated = any(round.date not in (None, round.id) for round in self.rounds)
        methods = {(row.level, row.estimated.method) for row in self.totals if row.estimated}
        for at, row in reversed(list(enumerate(self.totals))):
            cells: dict[str, str] = {"Round": Markdown(self._link(at, escape(row.round)))}
            cells |= estimate_cells(row)
            cells |= {"Positive": f"{row.positives:,}", "Tested": f"{row.tested:,}"}
            shown.append(cells | ({"Date": row.date or say.NONE} if dated else {}))
            remarks.append(notes(row) + ["revised"] * (len(self.given[at].get("history", [])) > 1))
            if len(methods) > 1 and row.estimated:
                remarks[-1].insert(
                    0, f"{say.stated(row.level)} {say.method_name(row.estimated.method)}"
                )
        named = " or ".join(
            f"{say.stated(level)} {say.method_name(method)}" for level, method in sorted(methods)
        )
        return Section(
            table(
                "rounds",
                f"Every round, newest first, with its {named} interval.",
                with_notes(shown, remarks),
            ),
            "Download all results, unrounded: [results.csv](results.csv). "
            "Other systems can read the newest round from [latest.json](latest.json).",
        )

    def further_pages(self) -> Section:
        return Section(bullets(f"[{escape(link['text'])}]({link['href']})" for link in self.links))

    def margins_reached(self) -> Section:
        """For the planning page. It is made here so that a new round does not rerun the plan."""
        shown, data = [], []
        recent = [(row, row.estimated) for row in self.totals if row.estimated][:-9:-1]
        for row, found in recent:
            margin = (found.shown_high - found.shown_low) / 2
            data.append(
                {"round": row.round, "tested": row.tested, "prevalence": found.prevalence}
                | {"margin": margin}
            )
            shown.append(
                {
                    "Round": row.round,
                    "Tested": f"{row.tested:,}",
                    "Estimate": estimate_cells(row)["Estimate"],
                    "Margin reached (points)": say.points(margin, say.decimals_for(margin)),
                }
            )
        caption = (
            "Half the width of the interval in recent rounds. It is smaller at low prevalence, "
            "where the interval stops at zero."
        )
        caption += " The rounds are simulated." * self.wording.simulated
        return Section(table("reached", caption, shown, data) if shown else None)
