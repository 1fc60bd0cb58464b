"""Plans as rows, for the planning page and for `finprev plan`."""

from typing import Any

import numpy as np

from finprev.stats import detection
from finprev.stats.equations import Sample
from finprev.stats.planning import Precision, sample_size
from finprev.stats.planning import UnreachableError as UnreachableError
from finprev_pipeline.inputs import accuracies
from finprev_pipeline.inputs.rounds import Group, Round
from finprev_pipeline.results.fits import Fit

PlannedGroup = dict[str, Any]
"""A group's name, population, accuracy and rules."""
PlanLine = dict[str, Any]
"""One line of a plan: how many to test, and what that achieves."""

_ENOUGH_POSITIVES = 30
"""With more positives expected than this, the interval is close to symmetric."""
_LOPSIDED = 1.5
"""An upper limit more than this many margins above the estimate is worth a warning."""
_CURVE_POINTS = 25
_CURVE_BELOW, _CURVE_ABOVE = 8, 10
"""The curve runs from an eighth of the planned size to ten times it."""


def parsed(groups: list[PlannedGroup]) -> list[PlannedGroup]:
    """The groups with each accuracy parsed, as the other functions here need them."""
    return [
        group | {key: accuracies.from_plain(group[key]) for key in accuracies.KEYS}
        for group in groups
    ]


def design(groups: list[PlannedGroup]) -> dict[str, Any]:
    return {
        "population": [group["population"] for group in groups],
        "sensitivity": [group["sensitivity"] for group in groups],
        "specificity": [group["specificity"] for group in groups],
        "interval": groups[0].get("interval"),
    }


def for_margin(groups: list[PlannedGroup], **target: Any) -> list[PlanLine]:
    """The whole population first, then each named group."""
    plan = sample_size(**design(groups), **target)
    whole = {
        "group": "",
        "population": sum(group["population"] for group in groups),
        "tested": plan.tested,
        "invited": plan.invited,
        "margin": plan.margin,
        "best_margin": plan.best_margin,
        "level": plan.level,
    }
    rows = [whole]
    parts = zip(groups, plan.tested_by_group, plan.invited_by_group, strict=True)
    for group, tested, invited in parts:
        if group["name"]:
            rows.append(
                {
                    "group": group["name"],
                    "population": group["population"],
                    "tested": tested,
                    "invited": invited,
                    "margin": None,
                    "best_margin": None,
                    "level": plan.level,
                }
            )
    return rows


def overshoot(groups: list[PlannedGroup], rows: list[PlanLine], prevalence: float) -> float | None:
    """How far the interval reaches above a typical result, if that is far beyond the margin.

    A margin rests on a standard deviation, which says little when few positives are expected.
    """
    whole = rows[0]
    members = []
    expected = 0.0  # positives so far; rounding the running sum keeps the total right
    for group, row in zip(groups, rows[-len(groups) :], strict=True):
        specificity = group["specificity"].value
        youden = group["sensitivity"].value + specificity - 1
        before = expected
        expected += row["tested"] * (1 - specificity + youden * prevalence)
        counts = row["population"], row["tested"], round(expected) - round(before)
        members.append(Group(group["name"], *counts, group["sensitivity"], group["specificity"]))
    if expected > _ENOUGH_POSITIVES:
        return None
    fit = Fit(Round("", tuple(members), level=whole["level"]), members)
    reach = fit.guaranteed.high - fit.estimate.prevalence
    return reach if reach > _LOPSIDED * whole["margin"] else None


def for_detection(
    group: PlannedGroup,
    *,
    prevalence: float,
    power: float,
    false_alarm: float,
    tested: int | None = None,
    cutoff: int | None = None,
) -> PlanLine:
    """The smallest design that meets both error rates or, given `tested`, how that one does."""
    size = group["population"]
    test = {key: group[key] for key in ("sensitivity", "specificity")}
    if tested is None:
        plan = detection.detection_sample_size(
            population=size, prevalence=prevalence, power=power, false_alarm=false_alarm, **test
        )
        tested, cutoff = plan.tested, plan.cutoff
    elif cutoff is None:
        cutoff = detection.lowest_cutoff(Sample.planned(size, tested, **test), false_alarm)
    cases = detection.design_cases(size, prevalence)
    survey = {"population": size, "tested": tested, "cutoff": cutoff, **test}
    detected = detection.detection_probability(cases=cases, **survey)
    alarm = detection.detection_probability(cases=0, **survey)
    return {
        "group": group["name"],
        "population": size,
        "cases": cases,
        "tested": tested,
        "cutoff": cutoff,
        "detection_probability": detected,
        "false_alarm_probability": alarm,
    }


class MarginPlan:
    """A plan for a margin, or why there is none, with what other sample sizes would give."""

    def __init__(self, groups: list[PlannedGroup], margin: float, **options: Any) -> None:
        self.groups = groups
        self.precision = Precision(**design(groups), **options)
        self.floor = self.precision.margin(self.precision.groups.population)
        """The margin if everyone were tested."""
        self.rows = []
        self.refusal = ""
        try:
            self.rows = for_margin(groups, margin=margin, **options)
        except UnreachableError as error:
            self.refusal = str(error)

    def curve(self) -> dict[int, float]:
        """The margin at sample sizes around the plan's."""
        fewest, most = int(self.precision.fewest.sum()), int(self.precision.most.sum())
        planned = [self.rows[0]["tested"]] if self.rows else []
        start = max(min([most, *planned]) // _CURVE_BELOW, fewest)
        end = min(most, _CURVE_ABOVE * planned[0]) if planned else most
        spaced = np.geomspace(start, end, _CURVE_POINTS).round().astype(int).tolist()
        sizes = sorted({*spaced, *planned})
        return {size: self.precision.margin(self.precision.split(size)) for size in sizes}

    def round(self) -> Round:
        """A round of the planned size or, with no plan, of as many as can be tested."""
        sizes = self.precision.split(self.rows[0]["tested"]) if self.rows else self.precision.most
        groups = tuple(
            Group(g["name"], g["population"], int(size), 0, g["sensitivity"], g["specificity"])
            for g, size in zip(self.groups, sizes, strict=True)
        )
        return Round("", groups, level=self.precision.level)
