"""Everything under params/, read and checked before anything runs."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

from finprev_pipeline.inputs import (
    changes,
    clusters,
    fresh_samples,
    limits,
    numbers,
    order,
    resolve,
    text,
)
from finprev_pipeline.inputs.locate import RERUNS, data_files, display_name, require_project
from finprev_pipeline.inputs.own_tables import OwnTables
from finprev_pipeline.inputs.parameters import rerun_file, studies, yaml_file
from finprev_pipeline.inputs.parameters.layers import COUNTS, Layer, merged
from finprev_pipeline.inputs.parameters.settings import Programme, Reading, RoundFile
from finprev_pipeline.inputs.parameters.yaml_file import Document
from finprev_pipeline.inputs.problems import InputError, Problem, Problems, listed
from finprev_pipeline.inputs.rounds import Edition
from finprev_pipeline.inputs.tables.table import TableRound

_YAML = (".yml", ".yaml")
PARAMETERS = "notebook's parameters"
Overrides = dict[str, dict[str, Any]]
"""By round, values that stand in for those of its file."""


@dataclass
class Study:
    name: str
    file: str
    settings: studies.SimulationStudy | studies.CoverageStudy


@dataclass
class Project:
    root: Path
    programme: Layer
    editions: list[Edition] = field(default_factory=list)
    studies: list[Study] = field(default_factory=list)
    plan: dict[str, Any] | None = None
    """The parameters of the planning notebook."""
    checksums: dict[str, str] = field(default_factory=dict)
    data_patterns: list[str] = field(default_factory=list)
    tables_read: dict[Path, tuple[str, str]] = field(default_factory=dict)
    parsed: dict[str, list[TableRound]] = field(default_factory=dict)
    """By files and way of reading them, since many rounds can name one growing table."""
    notices: list[str] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)

    @classmethod
    def empty(cls, root: Path) -> "Project":
        return cls(root, Layer(Document("params/programme.yml", {}), Programme()))

    def document(self, path: Path) -> Document:
        name = display_name(self.root, path)
        raw = text.read_bytes(path, name, limits.YAML_BYTES)
        self.checksums[name] = hashlib.sha256(raw).hexdigest()
        return yaml_file.parse(raw, name, self.problems, self.notices)

    def parameter_files(self, folder: str) -> list[Path]:
        by_name: dict[str, Path] = {}
        for path in sorted((self.root / folder).glob("[!.~]*")):
            name, suffix = display_name(self.root, path), path.suffix.lower()
            if path.is_dir():
                if name not in ("params/rounds", "params/supplements", RERUNS):
                    self.notices.append(f"{name}: Files in this folder are not read.")
            elif suffix in ("", ".txt"):
                message = "Only files that end in .yml are read. Rename it, or move it away."
                self.problems.append(Problem(name, message))
            elif suffix in _YAML and by_name.setdefault(text.label(path.stem), path) != path:
                message = f"{by_name[text.label(path.stem)].name} has the same name. Keep one."
                self.problems.append(Problem(name, message))
        if len(by_name) > limits.ROUNDS:
            message = f"It is over the limit of {limits.ROUNDS:,} files. Start a new project."
            raise InputError(Problem(folder, message))
        return list(by_name.values())

    def table(self, layers: list[Layer], one_round: bool = False) -> list[TableRound]:
        """The rounds in the tables that `layers[0]` names. Faulty options leave them unread."""
        layer_with_data = layers[0]
        settings = merged(layers)
        self.data_patterns += layer_with_data.settings.data
        paths: dict[Path, None] = {}
        for pattern in layer_with_data.settings.data:
            if not (matches := data_files(self.root, pattern)):
                message = "There is no such file. Give its path from the project folder."
                self.problems.append(layer_with_data.document.problem(("data",), message, pattern))
            paths |= dict.fromkeys(sorted(matches, key=lambda path: text.natural(str(path))))
        if not paths or any(layer.faulty & set(Reading.model_fields) for layer in layers):
            return []
        options = {
            key: repr(getattr(settings, key))
            for key in Reading.model_fields
            if key in settings.model_fields_set
        }
        way = repr(
            [
                list(paths),
                options,
                [group.name for group in settings.groups],
                one_round,
                settings.pool_size,
            ]
        )
        if way not in self.parsed:
            from finprev_pipeline.inputs.tables import (  # pandas loads only for a table
                formats,
                reader,
            )

            self.parsed[way] = []
            with self.problems.collecting():
                sources = [formats.Source.of(path, display_name(self.root, path)) for path in paths]
                for path, source in zip(paths, sources, strict=True):
                    self.checksums[source.name] = hashlib.sha256(source.raw).hexdigest()
                    self.tables_read[path] = source.name, self.checksums[source.name]
                table = reader.read(sources, settings, one_round)
                self.parsed[way] = table.rounds
                self.notices += table.account
        return self.parsed[way]

    @property
    def current(self) -> Layer:
        """The programme after all its changes, which is the one to plan for."""
        return changes.editions(self.programme, self.problems)[-1]

    def add(self, entry: changes.Entry, changed: list[str]) -> None:
        id, layers, source = entry.id, entry.layers, entry.source
        if source:
            edition = resolve.table_round(source, layers, self.problems)
        else:
            edition = resolve.typed_round(id, layers, self.problems)
        if not edition:
            return
        edition.round = replace(edition.round, changes=changed)
        names = [layer.document.name for layer in layers[::-1]]
        if above := self.programme.above:
            names.append(above.layer.document.name)
        edition.checksums = {name: self.checksums[name] for name in names if name in self.checksums}
        if source:
            # Only this round's part of a table, so that next week's rows leave this page alone.
            round = edition.round
            part = json.dumps([edition.account, round.plain_groups(), round.plain_sampling()])
            key = f"{listed(source.files, 3)}, this round's counts"
            edition.checksums[key] = hashlib.sha256(part.encode()).hexdigest()
        self.notices += edition.notices
        self.editions.append(edition)


def _awaits_results(entry: changes.Entry) -> bool:
    """Whether it is a drawn sheet with no result in it, and has no file of its own to say why."""
    part = entry.source
    if part is None or len(entry.layers) > 1:
        return False
    drawn = all(tally.invited for tally in part.tallies.values())
    return drawn and part.left_out["blank result"] == part.rows


def _without_unfilled(entries: list[changes.Entry], notices: list[str]) -> list[changes.Entry]:
    """A pattern also finds the next round's sheet, which must not pass for the latest."""
    waiting = [entry for entry in entries if _awaits_results(entry)]
    if not waiting:
        return entries

    def place(entry: changes.Entry) -> tuple[object, ...]:
        return entry.span[0], text.natural(entry.id)

    filled = [place(entry) for entry in entries if not _awaits_results(entry)]
    to_come = [entry.id for entry in waiting if all(place(entry) > other for other in filled)]
    notices += [f"The sheet of round {id} has no results yet, and was left out." for id in to_come]
    return [entry for entry in entries if entry.id not in to_come]


def read_rounds(project: Project, overrides: Overrides) -> None:
    programme, problems = project.programme, project.problems
    before = len(problems)
    own_tables = OwnTables()
    shared = {part.id: part for part in project.table([programme])}
    in_file = {id: part.files[0] for id, part in shared.items() if part.named}
    unread = "data" in programme.document.values and (len(problems) > before or not shared)

    entries = []
    earlier = len(problems)
    files = {text.label(path.stem): path for path in project.parameter_files("params/rounds")}
    for id in files | overrides:
        with problems.collecting():
            document = project.document(files[id]) if id in files else Document(PARAMETERS, {})
            forced = set(overrides.get(id, {}))
            if forced:
                document = Document(
                    f"{document.name} with the {PARAMETERS}" if id in files else PARAMETERS,
                    document.values | overrides[id],
                )
            round_file = Layer.read(RoundFile, document, problems)
            round_file.forced = forced
            round_file.above = programme.above
            if round_file.given().get("example") and not merged([round_file, programme]).simulated:
                message = (
                    "This is a simulated round of the example, and would be published as real. "
                    "Delete the file or, if its counts are your own, this line."
                )
                problems.append(round_file.document.problem(("example",), message))
                continue
            layers = [round_file, programme]
            source = shared.pop(id, None)
            same_code = [name for name in shared if numbers.code(name) == numbers.code(id)]
            if not source and same_code:  # 2.yml is the file of round 2.0, and names it
                source = replace(shared.pop(same_code[0]), id=id)
            from_table = source or round_file.settings.data
            typed = bool(COUNTS & set(document.values) - (forced if from_table else set()))
            typed |= any(
                group.tested is not None or bool(group.pools)
                for group in round_file.settings.groups
            )
            of_tables = set(Reading.model_fields) - {"date_order"}
            if typed and not any(round_file.settings.columns.values()):
                of_tables.remove("columns")  # it can say that typed counts have no clusters
            for key in sorted(of_tables & set(round_file.given())):
                if "data" not in round_file.document.values:
                    message = (
                        "This applies only to a table named in this file. Move it to programme.yml."
                    )
                    problems.append(round_file.document.problem((key,), message))
            places_with_results = [
                place for place in (typed, source, round_file.settings.data) if place
            ]
            if len(places_with_results) > 1:
                other = source.files[0] if source else "the table under `data:`"
                message = f"This round has results here and in {other}. Keep one of the two."
                problems.append(round_file.document.problem((), message))
            elif round_file.settings.data:
                if source := own_tables.part(project.table(layers, one_round=True), layers, id):
                    entries.append(changes.Entry(id, layers, source))
            elif programme.above and not (source or typed):
                project.notices.append(f"{document.name} is not used: the rerun has no such round.")
            elif source or typed or not (unread or "data" in round_file.faulty):
                entries.append(changes.Entry(id, layers, source))
    entries += [changes.Entry(id, [programme], source) for id, source in shared.items()]
    entries = _without_unfilled(entries, project.notices)
    changed = changes.apply(programme, entries, in_file, project.notices, problems)
    for entry in entries:
        project.add(entry, changed.get(entry.id, []))
    problems[earlier:] = sorted(problems[earlier:], key=lambda problem: problem.file)
    if len(project.editions) > limits.ROUNDS:
        message = f"It has over the limit of {limits.ROUNDS:,} rounds. Start a new project."
        problems.append(Problem("params", message))
    project.editions = order.in_order(
        project.editions, in_file, programme.settings.order, project.notices, problems
    )
    parts = {entry.id: entry.source for entry in entries if entry.source}
    fresh_samples.warn(project.editions, parts, project.notices)
    project.notices += changes.lapses([edition.round for edition in project.editions], entries)


def is_programme(path: Path) -> bool:
    return path.stem.lower() in ("programme", "program")


def load_programme(root: Path) -> Project:
    """A project with only its programme read; faults are in `problems`, not yet raised."""
    project = Project.empty(root)
    paths = [path for path in project.parameter_files("params") if is_programme(path)]
    if len(paths) > 1:
        project.problems.append(Problem("params", "It holds two programme files. Keep one."))
    if paths:
        project.programme.faulty = set(Programme.model_fields)
        with project.problems.collecting():
            project.programme = Layer.read(Programme, project.document(paths[0]), project.problems)
    return project


def _pass_over(project: Project, rerun: Document) -> None:
    del project.checksums[rerun.name]  # the overview lists them, and must not change with it
    project.notices.append(
        f"{rerun.name} holds settings for a rerun, and is read only with `--params`. Move it to "
        f"{RERUNS}/ to end this notice."
    )


def load(root: Path, overrides: Overrides | None = None) -> Project:
    require_project(root)
    project = load_programme(root)
    problems = project.problems
    read_rounds(project, overrides or {})
    sampled = [edition.round.sampled for edition in project.editions if edition.round.sampled]
    if not problems:  # else some rounds are missing
        clusters.refuse_unused(chain(*sampled), project.programme, problems)
    project.plan = resolve.plan(project.current, problems, sampled[-1] if sampled else ())
    for path in project.parameter_files("params") + project.parameter_files("params/supplements"):
        if not is_programme(path):
            with problems.collecting():
                document = project.document(path)
                if path.parent.name == "params" and rerun_file.recognised(document):
                    _pass_over(project, document)
                    continue
                name = text.label(path.stem)
                if any(study.name == name for study in project.studies):
                    problems.append(
                        Problem(document.name, "Another supplement has this name. Rename one.")
                    )
                project.studies.append(Study(name, document.name, studies.read(document, problems)))
    if not (problems or project.editions or project.studies or project.plan):
        message = "There is nothing to report. Add a round in params/rounds, or a supplement."
        problems.append(Problem("params", message))
    problems.check()
    project.notices = list(dict.fromkeys(project.notices))
    return project
