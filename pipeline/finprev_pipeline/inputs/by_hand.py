"""What a notebook is to report when it is run by hand, in Jupyter or by papermill.

papermill passes a parameter file's values and not its name, so the file is known by its values.
Whatever they leave open comes from the project, and never from an example.
"""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import yaml

from finprev_pipeline.inputs import limits, project, resolve, text
from finprev_pipeline.inputs.locate import find_project
from finprev_pipeline.inputs.parameters import studies, yaml_file
from finprev_pipeline.inputs.parameters.layers import Layer
from finprev_pipeline.inputs.parameters.settings import PlanSettings, Programme
from finprev_pipeline.inputs.parameters.yaml_file import Document
from finprev_pipeline.inputs.problems import InputError, Problem, Problems, listed, quote
from finprev_pipeline.inputs.project import PARAMETERS, Project

Values = dict[str, Any]
_COUNTS = {"tested", "positives", "pools", "positive_pools", "groups", "data"}


def given(names: Mapping[str, Any], settings: Collection[str]) -> Values:
    """The parameters among a notebook's variables: what papermill passed, or else `settings`."""
    cells = [cell for cell in names.get("In", ()) if cell.startswith("# Parameters\n")]
    passed = {name for cell in cells for name in re.findall(r"(?m)^(\w+) = ", cell)}
    values = {
        name: value
        for name, value in names.items()
        if (name in passed or (name in settings and not cells))
        and not (callable(value) or isinstance(value, ModuleType))  # such as datetime's `date`
        and not name.startswith("PAPERMILL_")
    }
    return yaml_file.of_values(PARAMETERS, values).values


def _as_papermill_reads(paths: list[Path]) -> dict[Path, Values]:
    files = {}
    for path in paths:
        with suppress(yaml.YAMLError, AttributeError, ValueError):  # our own reader will say why
            raw = text.read_bytes(path, path.name, limits.YAML_BYTES)
            files[path] = yaml_file.of_values("", yaml.safe_load(raw)).values
    return files


def _without(values: Values, file: Values) -> Values:
    """The values that differ from the file's."""
    return {key: value for key, value in values.items() if file.get(key) != value}


def _file_of(values: Values, files: Mapping[Path, Values]) -> list[Path]:
    """The files that best fit: those with every key passed, and the fewest values overridden."""

    def fit(file: Values) -> tuple[int, int] | None:
        same = {key for key in file if values.get(key) == file[key]}
        overridden = len(file) - len(same)
        known = not overridden or same & {"date", "data", "title"} or (same and overridden == 1)
        all_passed = file and file.keys() <= values.keys()
        return (len(file), -overridden) if all_passed and known else None

    scores = {path: fit(file) for path, file in files.items()}
    fits = {path: score for path, score in scores.items() if score}
    return [path for path, score in fits.items() if score == max(fits.values())]


def _less_programme(values: Values, root: Path) -> Values:
    """The values without those of programme.yml, which applies whether or not it is passed."""
    paths = [path for path in root.glob("params/*.y*ml") if project.is_programme(path)]
    whole = [file for file in _as_papermill_reads(paths).values() if file.keys() <= values.keys()]
    return _without(values, whole[0]) if whole else values


def round(values: Values) -> tuple[Project, str, bool]:
    """The project, the id of the round in it, and whether that differs from the project's own."""
    root = find_project(Path.cwd())
    values = dict(values)
    id = text.label(values.pop("round_id", ""))
    if not (root / "params").is_dir():
        alone = Project.empty(root)
        id = id or "new"
        if not values:
            project.load(root)  # which says that there is no project here
        project.read_rounds(alone, {id: values})
        alone.problems.check()
        return alone, id, True
    paths = Project.empty(root).parameter_files("params/rounds")
    files = _as_papermill_reads([path for path in paths if id in ("", text.label(path.stem))])
    matches = _file_of(values, files)
    unsure = not id and not matches and not _COUNTS & values.keys()
    resembles_a_file = any(file and file.keys() <= values.keys() for file in files.values())
    if len(matches) > 1 or (unsure and resembles_a_file):
        candidates = [quote(path.stem) for path in matches]
        could = f": it could be {listed(candidates, 4)}" if candidates else ""
        raise InputError(
            Problem(
                PARAMETERS, f"They do not show which round is meant{could}. Add -p round_id ID."
            )
        )
    for path in matches:
        id = text.label(path.stem)
        values = _without(values, files[path])
    values = _less_programme(values, root)
    if not id and _COUNTS & values.keys():
        id = str(values.get("date", "new"))
    if not (id and values):
        loaded = project.load(root)
        ids = [edition.round.id for edition in loaded.editions]
        if not ids or (id and id not in ids):
            raise InputError(
                Problem(
                    PARAMETERS,
                    f"The project has no such round. It has {listed(ids[::-1]) or 'none'}.",
                    key="round_id",
                    value=id,
                )
            )
        id = id or ids[-1]
    if values:
        return project.load(root, {id: values}), id, True
    return loaded, id, False


def study(values: Values, kind: str) -> studies.SimulationStudy | studies.CoverageStudy:
    """A supplement's settings. Keys left out take their defaults, as in a build.

    With no values at all, they are those of the project's first supplement of this kind.
    """
    root = find_project(Path.cwd())
    problems = Problems()
    loaded = Project.empty(root)
    paths = loaded.parameter_files("params") + loaded.parameter_files("params/supplements")
    files = _as_papermill_reads([path for path in paths if not project.is_programme(path)])
    files = {p: f for p, f in files.items() if str(f.get("study", "simulation")).lower() == kind}
    document = Document(PARAMETERS, {"study": kind} | values)
    matches = _file_of(values, files) if values else list(files)
    if matches:
        path = matches[0]
        document.values = loaded.document(path).values | _without(values, files[path])
    settings = studies.read(document, problems)
    if settings.study != kind:
        problems.append(
            Problem(PARAMETERS, f"They are for analysis/{settings.study}.ipynb. Run that.")
        )
    problems.check()
    return settings


def plan(values: Values) -> Values:
    """The programme's plan, with any of its settings, or the programme's, overridden."""
    loaded = project.load_programme(find_project(Path.cwd()))
    settings = loaded.programme.document.values | values
    overrides = {key: settings.pop(key) for key in PlanSettings.model_fields if key in settings}
    settings["plan"] = (settings.get("plan") or {}) | overrides
    loaded.programme = Layer.read(Programme, Document(PARAMETERS, settings), loaded.problems)
    resolved = resolve.plan(loaded.current, loaded.problems)
    loaded.problems.check()
    return resolved or {}
