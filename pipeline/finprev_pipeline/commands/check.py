"""finprev check: what a build would publish that is new, as it was read."""

from pathlib import Path

from finprev_pipeline.build.project_files import ProjectFiles
from finprev_pipeline.build.steps import checking
from finprev_pipeline.commands.output import aligned
from finprev_pipeline.inputs import reruns, unread_sheets
from finprev_pipeline.inputs.history import History
from finprev_pipeline.inputs.locate import require_project
from finprev_pipeline.inputs.order import implied_date
from finprev_pipeline.report import revised, side_by_side
from finprev_pipeline.report import wording as say
from finprev_pipeline.results import revisions
from finprev_pipeline.results.rounds import RoundResult, in_sequence
from finprev_pipeline.results.side_by_side import SideBySide
from finprev_pipeline.studies import trial

_EVERY_FIGURE = 10**6
"""More figures than any revision can move, so that none is left out."""


def _as_read(result: RoundResult, state: str) -> str:
    round = result.round
    total = "Total" if round.grouped else ""
    lines = []
    groups = {group.name: group for group in round.groups}
    for row in (*result.groups, result.whole):
        group = groups.get(row.group)
        positives = f"{row.positives:,}"
        if group and group.pools:
            positives += f" of {group.tests:,} pools"
        estimate = "none"
        if row.estimated:
            estimate = f"{say.estimated(row.estimated)} ({say.limits(row.estimated)})"
        lines.append(
            {
                "Group": row.group or total,
                "Population": f"{row.population:,}",
                "Tested": f"{row.tested:,}",
                "Positives": positives,
                "Sensitivity": say.accuracy(group.sensitivity) if group else "",
                "Specificity": say.accuracy(group.specificity) if group else "",
                "Estimate": estimate,
            }
        )
    when = say.period(round.date, round.end)
    if not when:
        day = implied_date(round.id)
        when = f"from {say.day(day)} by its name" if day else "no date"
    changes = "".join(f"Changed from here on: {change}\n" for change in round.changes)
    return f"{say.capital(say.round_name(round.id))}, {when} ({state})\n{changes}{aligned(lines)}\n"


def run(root: Path) -> tuple[str, list[str]]:
    """The report, and the notices that a build would give."""
    require_project(root)
    files = ProjectFiles(root)
    project, published, _ = checking.check(root, files)
    trial.check(project)
    results = in_sequence([edition.round for edition in project.editions])
    parts = []
    for edition, result in zip(project.editions, results, strict=True):
        known = len(published.entries)
        versions = revisions.record(published, result, edition.wording["simulated"], None, "")
        if len(published.entries) > known:
            parts.append(_as_read(result, "changed" if len(versions) > 1 else "new"))
            if len(versions) > 1:
                revision = revised.announcement(versions[-2], versions[-1], most=_EVERY_FIGURE)
                parts[-1] += f"A build would revise {revision}\n"
    parts.append(f"No problems. Rounds: {len(results)}. Supplements: {len(project.studies)}.")
    lost = checking.lost_history(root, files.output_dir)
    unread = unread_sheets.notices(project)
    return "\n".join(parts), checking.notices(project, results, published) + lost + unread


def compare(root: Path, params: Path) -> tuple[str, list[str]]:
    """What a rerun's overview would say, and the notices that its build would give."""
    require_project(root)
    programme, _, _ = checking.check(root, ProjectFiles(root))
    rerun = reruns.load(programme, params)
    results = in_sequence([edition.round for edition in rerun.project.editions])
    compared = SideBySide.of(rerun, results)
    parts = [
        f"{side_by_side.label_title(rerun)}. {side_by_side.label_text(rerun)}",
        "\n".join([f"{side_by_side.finding(compared)}.", *side_by_side.points(compared)]),
    ]
    for listing in side_by_side.listings(compared):
        parts.append(f"{listing.caption}\n{aligned(listing.rows)}")
    return "\n\n".join(parts), checking.notices(rerun.project, results, History())
