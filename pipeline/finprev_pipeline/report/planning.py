"""The planning page: how many to test."""

from collections.abc import Mapping
from typing import Any, Self

from finprev.stats.checks import exceeds
from finprev_pipeline.report import charts
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Block, Section, bullets, figure, table
from finprev_pipeline.results import alert_rules, notebooks, plans


class PlanningReport:
    """`groups` holds each group's name, population and accuracy; one unnamed for no groups."""

    @classmethod
    def of(cls, names: Mapping[str, Any]) -> Self:
        """From a notebook's `globals()`. The project supplies whatever was not passed."""
        return cls(**notebooks.plan_of(names))

    def __init__(
        self,
        *,
        groups: list[dict[str, Any]],
        prevalence: float,
        margin: float,
        level: float = 0.95,
        response_rate: float = 1.0,
        design_prevalence: float | None = None,
        power: float = 0.95,
        false_alarm: float = 0.05,
    ) -> None:
        groups = plans.parsed(groups)
        self.groups, self.prevalence, self.margin = groups, prevalence, margin
        self.plan = plans.MarginPlan(
            groups, margin, prevalence=prevalence, level=level, response_rate=response_rate
        )
        self.rows = self.plan.rows
        self.design_prevalence, self.power, self.false_alarm = design_prevalence, power, false_alarm

    def _points(self, margin: float) -> str:
        return say.points(margin, say.decimals_for(margin))

    def main_points(self) -> Section:
        precision = self.plan.precision
        size = sum(group["population"] for group in self.groups)
        points = [f"**{self.plan.refusal}**"]
        if self.rows:
            whole = self.rows[0]
            points = [
                f"**Test {whole['tested']:,} of the {size:,}** for a margin of error of "
                f"{say.counted(100 * self.margin, 'percentage point')} either way."
            ]
            if precision.response_rate < 1:
                points.append(
                    f"If {say.stated(precision.response_rate)} of those invited give a valid "
                    f"result, **invite {whole['invited']:,}**."
                )
            if reach := plans.overshoot(self.groups, self.rows, self.prevalence):
                points.append(say.overshoot(reach))
        floor = self.plan.floor
        test = "the stated test in each group"
        if len({(group["sensitivity"], group["specificity"]) for group in self.groups}) == 1:
            test = (
                f"sensitivity {say.accuracy(self.groups[0]['sensitivity'])} and specificity "
                f"{say.accuracy(self.groups[0]['specificity'])}"
            )
        points += [
            f"Testing everyone would give a margin of {self._points(floor)} points. That floor is "
            "set by the test's "
            f"errors{' and the size of its validation study' if precision.validation else ''}.",
            f"The plan assumes a prevalence of {say.stated(self.prevalence)}, a "
            f"{say.stated(precision.level)} {say.method_name(precision.method.name)} interval, and "
            f"{test}.",
        ]
        return Section(Block("text/markdown", bullets(points), {"kind": "lead"}))

    def curve(self) -> Section:
        curve, floor = self.plan.curve(), self.plan.floor
        sizes, margins = list(curve), list(curve.values())
        series = {
            "Margin of error": [100 * margin for margin in margins],
            "Target": [100 * self.margin] * len(sizes),
            "Floor, testing everyone": [100 * floor] * len(sizes),
        }
        mark = (self.rows[0]["tested"], 100 * self.rows[0]["margin"]) if self.rows else None
        chart = charts.lines(
            sizes, dict(series), ("Number tested", "Margin (points)"), (False, False), mark=mark
        )
        caption = (
            f"The margin shrinks as more are tested, but never below {self._points(floor)} points."
        )
        data = [{"tested": n, "margin": margin} for n, margin in zip(sizes, margins, strict=True)]
        shown = [
            {"Tested": f"{n:,}", "Margin (points)": self._points(m)}
            for n, m in zip(sizes, margins, strict=True)
        ]
        alt = f"Line chart of the margin of error against the number tested. {caption}"
        if mark:
            caption += " The dot is the plan."
        return Section(figure("margin", caption, alt, chart, data, shown))

    def split(self) -> Section:
        shown = [
            {"Group": row["group"]}
            | {key.title(): f"{row[key]:,}" for key in ("population", "tested", "invited")}
            for row in self.rows[1:]
        ]
        caption = "The split that reaches the margin for the total with the fewest tests."
        return Section(table("split", caption, shown, self.rows[1:]) if shown else None)

    def detection(self) -> Section:
        return Section(self._alerts(), self._survey())

    def _alerts(self) -> Section:
        if not (threshold := self.groups[0].get("alert_threshold")):
            return Section()
        round, rule = self.plan.round(), self.groups[0]["alert_on"]
        chances = alert_rules.chances(round, threshold)
        shown = [
            {
                "True prevalence": say.rough(row.prevalence),
                "Cases": f"{row.cases:,}",
                "An alert would be": "false" if exceeds(threshold, row.prevalence) else "right",
                "Alert on the estimate": say.share(row.estimate),
                "Alert on the interval": say.share(row.interval),
            }
            for row in chances
        ]
        no_cases = chances[0]
        runs = alert_rules.replicates(round)
        method = (
            f"come from {runs:,} simulated rounds, with cases spread evenly"
            if runs
            else "are exact sums"
        )
        text = (
            f"The alert threshold is {say.stated(threshold)}, and this programme raises the alert "
            f"on the {rule}. With {sum(group.tested for group in round.groups):,} tested and no "
            "cases at all, the chance of a false alarm in a round is "
            f"**{say.share(no_cases.estimate)} on the estimate and {say.share(no_cases.interval)} "
            "on the interval**. Waiting for the whole interval gives fewer false alarms, but "
            f"detects less (@tbl-alerts). The chances {method}, and take the accuracy to be as "
            "stated."
        )
        caption = "The chance that a round raises the alert, under each rule."
        return Section(text, table("alerts", caption, shown, [vars(row) for row in chances]))

    def _survey(self) -> Section:
        if not self.design_prevalence:
            return Section()
        points = []
        for group in self.groups:
            lead = f"In {say.escape(group['name'])}: " if group["name"] else ""
            try:
                row = plans.for_detection(
                    group,
                    prevalence=self.design_prevalence,
                    power=self.power,
                    false_alarm=self.false_alarm,
                )
                points.append(lead + say.detection(row))
            except plans.UnreachableError as error:
                points.append(lead + str(error))
        text = f"To detect disease at a design prevalence of {say.stated(self.design_prevalence)}"
        if any(g["sensitivity"].estimated or g["specificity"].estimated for g in self.groups):
            text += ", allowing for the uncertainty in the test's accuracy"
        return Section(f"{text}:", bullets(points))
