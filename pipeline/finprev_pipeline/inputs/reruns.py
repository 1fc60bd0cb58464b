"""A programme read twice: as it stands, and with another file's settings laid over it."""

from dataclasses import dataclass, replace
from pathlib import Path

from finprev_pipeline.inputs import project, resolve
from finprev_pipeline.inputs.locate import RERUNS, display_name, rerun_name
from finprev_pipeline.inputs.parameters import rerun_file
from finprev_pipeline.inputs.parameters.layers import Layer, Overlay
from finprev_pipeline.inputs.parameters.settings import GroupSettings, Programme, Reading
from finprev_pipeline.inputs.problems import InputError, Problem, Problems, did_you_mean, listed
from finprev_pipeline.inputs.project import Project
from finprev_pipeline.inputs.rounds import Group

_FOR_TABLES = set(Reading.model_fields) - {"order", "date_order"}
"""The settings that mean nothing to a round whose counts are typed in its file."""
_ROUNDS_NAMED = 5


@dataclass
class Rerun:
    name: str
    overlay: Overlay
    programme: Project
    """As an ordinary build reads it."""
    project: Project
    """With the overlay, and without the supplements, which no setting of a programme reaches."""

    @property
    def file(self) -> str:
        return self.overlay.layer.document.name

    @property
    def table_settings(self) -> list[str]:
        return [key for key in self.overlay.written if key in _FOR_TABLES]

    @property
    def typed_rounds(self) -> list[str]:
        return [edition.round.id for edition in self.project.editions if not edition.account]

    @property
    def is_full_edition(self) -> bool:
        """Whether it shows small counts, and changes no figure."""
        usual, own = (
            [replace(edition.round, suppress_below=None) for edition in loaded.editions]
            for loaded in (self.programme, self.project)
        )
        return self.shows_small_counts and usual == own

    @property
    def shows_small_counts(self) -> bool:
        """Whether it lifts the hiding of small counts, or lowers the bound of any round."""
        if "suppress_below" not in self.overlay.written:
            return False
        bound = self.overlay.layer.settings.suppress_below or 0
        usual = [edition.round.suppress_below or 0 for edition in self.programme.editions]
        return not bound or bound < max(usual)


def _groups(loaded: Project) -> list[Group]:
    return [group for edition in loaded.editions for group in edition.round.groups if group.name]


def _beneath(overlay: Overlay, programme: Project) -> Layer:
    """The programme's file under the overlay, which also declares any group that is new."""
    layer = programme.programme
    known = {group.name.casefold() for group in _groups(programme)}
    new = [
        group
        for group in overlay.layer.settings.groups
        if group.name.casefold() not in known and not layer.named(group.name)
    ]
    values = overlay.over(layer.given())
    values["groups"] = [*layer.settings.groups, *new]
    return replace(layer, settings=Programme.model_construct(**values), above=overlay)


def _refuse_a_file_in_use(programme: Project, name: str) -> None:
    is_supplement = any(study.file == name for study in programme.studies)
    if is_supplement or name in programme.checksums:
        use = "makes a supplement of" if is_supplement else "reads"
        message = (
            f"Every ordinary build {use} this file. Keep a rerun's settings in a file of their "
            f"own, in {RERUNS}/."
        )
        raise InputError(Problem(name, message))


def _without_effect(rerun: Rerun) -> Problems:
    """A problem for each setting that would be passed over."""
    overlay = rerun.overlay
    rounds = [edition.round for edition in rerun.project.editions]
    problems = Problems()

    if len(rerun.typed_rounds) == len(rounds):
        message = "This is for reading a table, and every round's counts are typed in. Remove it."
        problems += [overlay.problem(key, message) for key in rerun.table_settings]

    grouped = listed([round.id for round in rounds if round.grouped], _ROUNDS_NAMED)
    for key in sorted(overlay.layer.given().keys() & GroupSettings.model_fields.keys()):
        if grouped and not overlay.reaches_groups(key):
            message = f"Each group has its own in {grouped}. Give theirs under `groups:`."
            problems.append(overlay.problem(key, message))

    names = {group.name for group in _groups(rerun.project) if group.tested}
    for index, group in enumerate(overlay.layer.settings.groups):
        if group.name.casefold() not in map(str.casefold, names):
            hint = did_you_mean(group.name, names) or " Mend its name, or remove it."
            message = f"No round has results for this group.{hint}"
            place = ("groups", index, "name")
            problems.append(overlay.layer.document.problem(place, message, group.name))

    if "alert_on" in overlay.written and not any(round.alert_threshold for round in rounds):
        message = "No round has a threshold. Add `alert_threshold`, or remove this."
        problems.append(overlay.problem("alert_on", message))
    return problems


def _blamed(problem: Problem, file: str) -> Problem:
    """The project is sound by itself, so a fault in another file is the overlay's doing."""
    if problem.file == file:
        return problem
    cause = f"This arises only under the settings of {file}, so mend it there if you can."
    return replace(problem, details=(*problem.details, cause))


def load(programme: Project, file: Path) -> Rerun:
    """`programme` is the project as `project.load` gives it. `file` starts from its folder."""
    path = programme.root / file
    _refuse_a_file_in_use(programme, display_name(programme.root, path))
    loaded = project.load_programme(programme.root)
    document = loaded.document(path)
    with loaded.problems.collecting():
        overlay = rerun_file.read(document)
    if not programme.editions:
        loaded.problems.append(Problem("params", "There is no round to rerun. Add one first."))
    loaded.problems.check()

    loaded.programme = _beneath(overlay, programme)
    project.read_rounds(loaded, {})
    loaded.plan = resolve.plan(loaded.current, loaded.problems)
    Problems(_blamed(problem, document.name) for problem in loaded.problems).check()
    loaded.notices = list(dict.fromkeys(loaded.notices))

    rerun = Rerun(rerun_name(file), overlay, programme, loaded)
    _without_effect(rerun).check()
    return rerun
