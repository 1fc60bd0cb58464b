"""Reading and checking a project's inputs, and the notices that they give rise to."""

from pathlib import Path

from finprev_pipeline.build import citations, written
from finprev_pipeline.build.config import Config
from finprev_pipeline.build.notebooks import Template
from finprev_pipeline.build.project_files import ProjectFiles
from finprev_pipeline.inputs import history, own_methods, project
from finprev_pipeline.inputs.problems import Problems, listed
from finprev_pipeline.report import revised, sampling
from finprev_pipeline.results import ranges, revisions
from finprev_pipeline.results.rounds import RoundResult, pools_fit_poorly
from finprev_pipeline.results.rows import warnings


def check(
    root: Path, project_files: ProjectFiles
) -> tuple[project.Project, history.History, dict[str, Template]]:
    """Read every input and raise all their faults together."""
    problems = Problems()
    kinds = ["overview"]
    with problems.collecting():
        loaded = project.load(root)
        if loaded.editions:
            kinds.append("round")
        if loaded.plan:
            kinds.append("planning")
        kinds += [study.settings.study for study in loaded.studies]
        for study in loaded.studies:
            for method in filter(own_methods.is_own, study.settings.methods):
                with problems.collecting():
                    own_methods.source(root, method)
    with problems.collecting():
        published = history.load(root)
    templates = {}
    for name in dict.fromkeys(f"analysis/{kind}.ipynb" for kind in kinds):
        with problems.collecting():
            templates[name] = Template.read(name, project_files.files)
    with problems.collecting():
        Config.read(project_files.files, "", [])
    with problems.collecting():
        written.pages(project_files, "")
    problems.check()
    return loaded, published, templates


def notices(
    loaded: project.Project, results: list[RoundResult], published: history.History
) -> list[str]:
    """What the person running a build should know about the inputs and their results."""
    flagged = warnings([row for result in results for row in result.rows])
    if pools_fit_poorly(results):
        flagged.append(f"Over all rounds: {sampling.POOR_FIT}")
    ids = {result.round.id for result in results}
    withdrawn = revisions.withdrawn(published, ids, loaded.programme.settings.simulated)
    if withdrawn:
        flagged.append(
            f"Published before, but no longer among the rounds: {listed(withdrawn)}. A build "
            "leaves such a round off the site. If that is meant, delete its lines from "
            f"{history.NAME}."
        )
    flagged += citations.notices(loaded.root)
    return loaded.notices + flagged + ranges.warnings([result.round for result in results])


def lost_history(root: Path, site: str) -> list[str]:
    """A notice if the site was published but its history is missing."""
    if (root / history.NAME).exists() or not (root / site / "latest.json").exists():
        return []
    return [
        f"{site} was published, but {history.NAME} is gone, so revisions would go unmarked. "
        "Restore it from git or a backup."
    ]


def revision_notices(earlier: list[history.Entry], added: list[history.Entry]) -> list[str]:
    """A notice for each `added` entry that changes the figures of a round published `earlier`."""
    latest = {(entry["round"], entry["simulated"]): entry for entry in earlier}
    announcements = []
    for entry in added:
        before = latest.get((entry["round"], entry["simulated"]))
        if before:
            announcements.append(f"Revised {revised.announcement(before, entry)}")
    return announcements
