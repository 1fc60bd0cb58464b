"""Trying a user's own intervals on every count that their pages will need, without a build."""

import io
from contextlib import chdir, redirect_stdout
from pathlib import Path

from finprev_pipeline.inputs import own_methods
from finprev_pipeline.inputs.parameters.studies import SimulationStudy
from finprev_pipeline.inputs.problems import InputError, Problem, Problems
from finprev_pipeline.inputs.project import Project, Study
from finprev_pipeline.studies import curves, supplements


def _try(root: Path, study: Study, method: str) -> None:
    settings = study.settings
    rows = own_methods.rows(root, [method])
    try:
        if isinstance(settings, SimulationStudy):
            curves.by_cases(settings, rows)
            supplements.tables(settings, methods=rows)
        else:
            supplements.known_accuracy(settings, rows)
            supplements.estimated_accuracy(settings, rows)
    except ValueError as error:
        raise InputError(Problem(study.file, str(error), key="methods", value=method)) from None


def check(project: Project) -> None:
    """Raise the first fault of each function. They run where a notebook would run them."""
    problems = Problems()
    root = project.root.resolve()
    for study in project.studies:
        for method in filter(own_methods.is_own, study.settings.methods):
            with problems.collecting(), chdir(root / "analysis"), redirect_stdout(io.StringIO()):
                _try(root, study, method)
    problems.check()
