"""finprev plan"""

from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from finprev.stats.designs.cluster_sums import ASSUMED_CORRELATION
from finprev_pipeline.commands import flags
from finprev_pipeline.commands.output import Output, aligned
from finprev_pipeline.inputs import clusters, history, project, resolve
from finprev_pipeline.inputs.clusters import NO_POOLS
from finprev_pipeline.inputs.parameters.fields import (
    Count,
    Fraction,
    Model,
    Proportion,
    Rate,
    Several,
    Size,
    validate,
)
from finprev_pipeline.inputs.parameters.layers import Layer
from finprev_pipeline.inputs.parameters.settings import Programme
from finprev_pipeline.inputs.parameters.yaml_file import COMMAND_LINE, Document
from finprev_pipeline.inputs.problems import Problems
from finprev_pipeline.report import wording as say
from finprev_pipeline.results import cluster_plans, plans, pool_plans
from finprev_pipeline.results.plans import PlannedGroup
from finprev_pipeline.results.rows import WARNINGS, Flag


class Target(Model):
    prevalence: Fraction | None = None
    margin: Fraction | None = None
    response_rate: Rate = 1.0
    design_prevalence: Fraction | None = None
    power: Fraction = 0.95
    false_alarm: Fraction = 0.05
    tested: Size | None = None
    cutoff: Count | None = None
    pool_size: Several[Size] | None = None
    cluster_size: Annotated[float, Field(ge=1, allow_inf_nan=False)] | None = None
    """Their mean."""
    clusters: Size | None = None
    correlation: Proportion | None = None
    """The one expected."""
    assumed_correlation: Proportion = ASSUMED_CORRELATION
    """The programme's, from which the published interval starts."""


def _settings(
    root: Path, given: dict[str, Any], notices: list[str]
) -> tuple[list[PlannedGroup], float, Target]:
    """The groups, level and target. With no population among the flags, the programme's settings
    supply whatever the flags leave out."""
    problems = Problems()
    document = flags.document(given)
    wanted = {
        key: document.values.pop(key) for key in Target.model_fields if key in document.values
    }
    layers = [Layer.read(Programme, document, problems)]
    defaults: dict[str, Any] = {}
    was_clustered = False
    if not {"population", "groups"} & set(document.values):
        loaded = project.load_programme(root)
        loaded.problems.check()
        if loaded.checksums:
            notices.append(
                f"Settings not given as flags come from {loaded.programme.document.name}."
            )
            layers.append(loaded.current)
            plan = loaded.programme.given().get("plan")
            if plan:
                defaults = plan.model_dump(exclude={"design_prevalence"}, exclude_none=True)
            # A drawn sheet needs no setting, so only what was published shows its clusters.
            published = history.load(root).entries[-1:]
            was_clustered = clusters.are_declared(layers) or any("clusters" in e for e in published)
            settings = loaded.current.settings
            defaults |= settings.model_dump(include={"pool_size", "clusters"}, exclude_none=True)
            if settings.correlation is not None:
                defaults["assumed_correlation"] = settings.correlation
    target, faulty = validate(Target, Document(COMMAND_LINE, defaults | wanted), problems)
    if "design_prevalence" in wanted:
        stray = {"prevalence", "margin", "response_rate"}
        needed = {"tested"} if "cutoff" in wanted else set()
    else:
        stray = {"power", "false_alarm", "tested", "cutoff"}
        needed = {"prevalence", "margin"}
    if (was_clustered or "correlation" in wanted) and "clusters" not in defaults | wanted:
        needed.add("cluster_size")
    for key in sorted(needed - set(defaults | wanted) - faulty):
        problems.append(
            document.problem((key,), "It is missing. Give it, or see `finprev plan --help`.")
        )
    for key in sorted(stray & set(wanted)):
        message = (
            "A plan is for a margin or, with --design-prevalence, for detection. This belongs to "
            "the other."
        )
        problems.append(document.problem((key,), message))
    groups = plans.parsed(resolve.planned_groups(layers, problems))
    problems.check()
    level = next((layer.settings.level for layer in layers if "level" in layer.given()), 0.95)
    return groups, level, target


def _for_pools(
    groups: list[PlannedGroup], level: float, target: Target, notices: list[str]
) -> Output:
    if target.design_prevalence:
        raise ValueError("Plans for detection are for single tests. Plan pools for a --margin.")
    wanted = target.model_dump(include={"prevalence", "margin", "response_rate"})
    rows = pool_plans.for_pools(groups, target.pool_size or [], level=level, **wanted)
    shown = [
        {
            "pool size": str(row["pool_size"]),
            "tests": f"{row['pools']:,}" if row["pools"] else "out of reach",
        }
        | {key: f"{row[key]:,}" if row[key] else "" for key in ("tested", "invited")}
        | {"margin (points)": say.points(row["margin"], say.decimals_for(row["margin"]))}
        for row in rows
    ]
    if not (able := [row for row in rows if row["pools"]]):
        raise ValueError(
            f"That margin is out of reach, even with everyone tested:\n{aligned(shown)}"
        )
    best = min(able, key=lambda row: row["pools"])
    text = (
        f"The fewest tests are {best['pools']:,} pools of {best['pool_size']}, for a "
        f"{say.stated(level)} margin of error.\n\n{aligned(shown)}"
    )
    notices.append(
        "Every pool size is taken to have the same accuracy. Larger pools may miss more."
    )
    return Output(rows, list(rows[0]), text, notices)


def _for_clusters(
    groups: list[PlannedGroup], level: float, target: Target, notices: list[str]
) -> Output:
    if target.pool_size:
        raise ValueError(NO_POOLS)
    if target.design_prevalence:
        raise ValueError("Plans for detection are for people. Plan clusters for a --margin.")
    assumed = target.assumed_correlation
    correlation = assumed if target.correlation is None else target.correlation
    row = cluster_plans.for_clusters(
        groups,
        size=target.cluster_size,
        in_all=target.clusters,
        correlation=correlation,
        assumed=assumed,
        level=level,
        **target.model_dump(include={"prevalence", "margin", "response_rate"}),
    )
    margin = say.points(row["margin"], say.decimals_for(row["margin"]))
    lines = [
        f"Draw {row['clusters']:,} of {row['clusters_in_all']:,} clusters and test about "
        f"{row['tested']:,} for a {say.stated(level)} margin of error of {margin} points.",
    ]
    if row["design_effect"]:
        lines.append(
            f"With clusters of {row['cluster_size']:.3g} and a correlation of {correlation:g}, the "
            f"design effect is {row['design_effect']:.1f}."
        )
    if row["clusters_by_standard_error"] < row["clusters"]:
        lines.append(
            f"The usual formula gives {row['clusters_by_standard_error']:,} clusters. The interval "
            "needs more, since the results must also show how alike their members are."
        )
    # Sizes of 1 to 4 act as a mean of 3 for 2.5, so at 0.6 the design effect is 2.2 for 1.9.
    notices.append("The clusters are taken to be of one size. For sizes of 1 to 4, add a sixth.")
    flags = map(Flag, row["flags"].split(";"))
    notices += [f"{WARNINGS[flag]}." for flag in flags if flag in WARNINGS]
    return Output([row], list(row), "\n".join(lines), notices)


def _for_detection(
    groups: list[PlannedGroup], prevalence: float, target: Target, notices: list[str]
) -> Output:
    options = target.model_dump(include={"power", "false_alarm", "tested", "cutoff"})
    rows = [plans.for_detection(group, prevalence=prevalence, **options) for group in groups]
    lines = []
    for row in rows:
        lead = f"{row['group']}: " if row["group"] else ""
        lines.append(lead + say.detection(row))
    return Output(rows, list(rows[0]), "\n".join(lines), notices)


def _for_margin(
    groups: list[PlannedGroup], level: float, target: Target, notices: list[str]
) -> Output:
    wanted = target.model_dump(include={"prevalence", "margin", "response_rate"})
    rows = plans.for_margin(groups, level=level, **wanted)
    whole, *by_group = rows
    if reach := plans.overshoot(groups, rows, target.prevalence or 0):
        notices.append(say.overshoot(reach))
    margin = say.points(whole["margin"], say.decimals_for(whole["margin"]))
    best = say.points(whole["best_margin"], say.decimals_for(whole["best_margin"]))
    lines = [
        f"Test {whole['tested']:,} of {whole['population']:,} for a {say.stated(level)} "
        f"margin of error of {margin} points."
    ]
    if target.response_rate < 1:
        rate = say.stated(target.response_rate)
        lines.append(f"Invite {whole['invited']:,}, if {rate} give a valid result.")
        lines.append(f"Inviting everyone would give {best} points.")
    else:
        lines.append(f"Testing everyone would give {best} points.")
    if by_group:
        counts = ("population", "tested", "invited")
        shown = [
            {"group": row["group"]} | {key: f"{row[key]:,}" for key in counts} for row in by_group
        ]
        lines += ["", aligned(shown)]
    return Output(rows, list(whole), "\n".join(lines), notices)


def run(root: Path, given: dict[str, Any]) -> Output:
    notices: list[str] = []
    groups, level, target = _settings(root, given, notices)
    if target.cluster_size or target.clusters:
        return _for_clusters(groups, level, target, notices)
    if target.pool_size:
        return _for_pools(groups, level, target, notices)
    if target.design_prevalence:
        return _for_detection(groups, target.design_prevalence, target, notices)
    return _for_margin(groups, level, target, notices)
