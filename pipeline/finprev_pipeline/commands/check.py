"""finprev check: what a build would publish that is new, as it was read."""

from pathlib import Path

from finprev_pipeline.build import site
from finprev_pipeline.build.project_files import ProjectFiles
from finprev_pipeline.commands.output import aligned
from finprev_pipeline.inputs.locate import require_project
from finprev_pipeline.inputs.order import implied_date
from finprev_pipeline.report import revised
from finprev_pipeline.report import wording as say
from finprev_pipeline.results import revisions
from finprev_pipeline.results.rounds import RoundResult, in_sequence


def _as_read(result: RoundResult, state: str) -> str:
    round, lines = result.round, []
    groups = {group.name: group for group in round.groups}
    for row in (*result.groups, result.whole):
        group, found = groups.get(row.group), row.estimated
        lines.append(
            {
                "Group": row.group or "Total" * round.grouped,
                "Population": f"{row.population:,}",
                "Tested": f"{row.tested:,}",
                "Positives": f"{row.positives:,}"
                + (f" of {group.tests:,} pools" if group and group.pools else ""),
                "Sensitivity": say.accuracy(group.sensitivity) if group else "",
                "Specificity": say.accuracy(group.specificity) if group else "",
                "Estimate": f"{say.estimated(found)} ({say.limits(found)})" if found else "none",
            }
        )
    implied = (day := implied_date(round.id)) and f"from {say.day(day)} by its name"
    when = say.period(round.date, round.end) or implied or "no date"
    changes = "".join(f"Changed from here on: {change}\n" for change in round.changes)
    return f"{say.capital(say.round_name(round.id))}, {when} ({state})\n{changes}{aligned(lines)}\n"


def run(root: Path) -> tuple[str, list[str]]:
    """The report, and the notices that a build would give."""
    require_project(root)
    own = ProjectFiles(root)
    project, published, _ = site.check(root, own)
    results, parts = in_sequence([edition.round for edition in project.editions]), []
    for edition, result in zip(project.editions, results, strict=True):
        known = len(published.entries)
        versions = revisions.record(published, result, edition.wording["simulated"], None, "")
        if len(published.entries) > known:
            parts.append(_as_read(result, "changed" if len(versions) > 1 else "new"))
            if len(versions) > 1:
                parts[-1] += (
                    "A build would revise "
                    f"{revised.announcement(versions[-2], versions[-1], most=10**6)}\n"
                )
    parts.append(f"No problems. Rounds: {len(results)}. Supplements: {len(project.studies)}.")
    lost = site.lost_history(root, own.output_dir)
    return "\n".join(parts), site.notices(project, results, published) + lost
