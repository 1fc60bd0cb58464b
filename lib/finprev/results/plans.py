"""Plans as rows, for the planning page and for `finprev plan`."""

from typing import Any

from finprev.inputs.rounds import accuracy_value
from finprev.report import wording as say
from finprev.report.results import Row, as_argument
from finprev.stats import detection
from finprev.stats.law import Design
from finprev.stats.planning import sample_size


def design(groups: list[Row]) -> dict[str, Any]:
    return {
        "population": [group["population"] for group in groups],
        "sensitivity": [as_argument(group["sensitivity"]) for group in groups],
        "specificity": [as_argument(group["specificity"]) for group in groups],
    }


def for_margin(groups: list[Row], **target: Any) -> list[Row]:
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
    parts = zip(groups, plan.tested_by_group, plan.invited_by_group, strict=True)
    return [whole] + [
        whole
        | {
            "group": group["name"],
            "population": group["population"],
            "tested": tested,
            "invited": invited,
        }
        | {"margin": None, "best_margin": None}
        for group, tested, invited in parts
        if group["name"]
    ]


def for_detection(
    group: Row,
    *,
    prevalence: float,
    power: float,
    false_alarm: float,
    tested: int | None = None,
    cutoff: int | None = None,
) -> Row:
    """The smallest design that meets both error rates or, given `tested`, how that one does."""
    size = group["population"]
    test = {key: accuracy_value(group[key]) for key in ("sensitivity", "specificity")}
    if tested is None:
        plan = detection.detection_sample_size(
            population=size, prevalence=prevalence, power=power, false_alarm=false_alarm, **test
        )
        tested, cutoff = plan.tested, plan.cutoff
    elif cutoff is None:
        cutoff = detection.lowest_cutoff(Design.checked(size, tested, **test), false_alarm)
    cases = detection.design_cases(size, prevalence)
    found, alarm = (
        detection.detection_probability(
            population=size, cases=count, tested=tested, cutoff=cutoff, **test
        )
        for count in (cases, 0)
    )
    return {
        "group": group["name"],
        "population": size,
        "cases": cases,
        "tested": tested,
        "cutoff": cutoff,
        "detection_probability": found,
        "false_alarm_probability": alarm,
    }


def describe_detection(row: Row) -> str:
    return (
        f"Test {row['tested']:,} of {row['population']:,}, and declare disease present at "
        f"{row['cutoff']:,} or more positives. If {row['cases']:,} are cases, that happens with "
        f"probability {say.percent(row['detection_probability'])}; if none are, with probability "
        f"{say.percent(row['false_alarm_probability'])}."
    )
