"""Which notebooks a project runs, with which parameters, and where their pages go."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

from finprev_pipeline.build.store import checksum
from finprev_pipeline.inputs import own_methods
from finprev_pipeline.inputs.project import Project
from finprev_pipeline.inputs.rounds import Edition
from finprev_pipeline.report.wording import capital, round_name
from finprev_pipeline.results import notebooks

SUMMARY = "summary.pdf"
LATEX = "tex.zip"
PLANNING = "planning/index"
_RESERVED = re.compile(r"index|readme|con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)
_TITLES = {"simulation": "Simulation study", "coverage": "Coverage of the intervals"}
_LONGEST_NAME = 80
"""Bytes. A name recurs in nested folders, and Windows limits the length of a whole path."""
_STEM_LENGTH = 40
_CHECKSUM_LENGTH = 8
"""A name that is not safe keeps its start, for people, and gains a checksum, to stay distinct."""


@dataclass
class Page:
    """`path` is the page's address in the site, without .html."""

    path: str
    label: str
    notebook: str
    parameters: dict[str, Any]
    title: str = ""
    subtitle: str = ""
    checksums: dict[str, str] = field(default_factory=dict)
    documents: list[str] = field(default_factory=list)
    own_code: bool = False
    """Whether its parameters name a function of the user's."""

    @property
    def up(self) -> str:
        return "../" * self.path.count("/")

    @property
    def url(self) -> str:
        return quote(f"{self.path}.html")

    @property
    def folder(self) -> str:
        return f"page-files/{self.path}"


def _is_safe(name: str) -> bool:
    return (
        bool(re.fullmatch(r"[^\W_]([\w .-]*\w)?", name))
        and len(name.encode()) <= _LONGEST_NAME
        and not name.endswith("_files")
        and ".." not in name
        and not _RESERVED.fullmatch(name.split(".")[0])
    )


def file_names(ids: Iterable[str]) -> dict[str, str]:
    """A safe and distinct file name for each id: the id itself wherever that is both."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for id in ids:
        if _is_safe(id) and id.casefold() not in taken:
            names[id] = id
        else:
            stem = re.sub(r"[^A-Za-z0-9]+", "-", id).strip("-")[:_STEM_LENGTH] or "round"
            names[id] = f"{stem}-{checksum(id.encode())[:_CHECKSUM_LENGTH]}"
        taken.add(names[id].casefold())
    return names


def _endings(documents: Iterable[str]) -> list[str]:
    return [LATEX if kind == "tex" else kind for kind in documents]


def _round_pages(editions: list[Edition], given: list[dict[str, Any]]) -> list[Page]:
    names = file_names(edition.round.id for edition in editions)
    pages = []
    for edition, parameters in zip(editions, given, strict=True):
        round = edition.round
        documents = _endings(edition.documents)
        if "pdf" in documents:
            documents.append(SUMMARY)
        pages.append(
            Page(
                f"rounds/{names[round.id]}",
                capital(round_name(round.id)),
                "analysis/round.ipynb",
                parameters,
                title=capital(round_name(round.id)),
                subtitle=edition.wording["title"],
                checksums=edition.checksums,
                documents=documents,
            )
        )
    return pages


def _further_pages(project: Project) -> list[Page]:
    pages = []
    programme = project.programme.document.name
    if project.plan:
        checksums = {programme: project.checksums[programme]}
        title = "Planning the next round"
        notebook = "analysis/planning.ipynb"
        subtitle = project.programme.settings.title
        pages.append(Page(PLANNING, "Planning", notebook, project.plan, title, subtitle, checksums))
    names = file_names(study.name for study in project.studies)
    for study in sorted(project.studies, key=lambda study: study.settings.study != "simulation"):
        settings = study.settings
        modules = {
            own_methods.file_of(method): checksum(own_methods.source(project.root, method))
            for method in filter(own_methods.is_own, settings.methods)
        }
        pages.append(
            Page(
                f"supplements/{names[study.name]}",
                capital(study.name),
                f"analysis/{settings.study}.ipynb",
                notebooks.for_study(settings),
                title=settings.title or _TITLES[settings.study],
                checksums={study.file: project.checksums[study.file]} | modules,
                documents=_endings(sorted(set(settings.documents))),
                own_code=bool(modules),
            )
        )
    return pages


@dataclass
class Contents:
    overview: Page
    rounds: list[Page]
    further: list[Page]

    @classmethod
    def of(cls, project: Project, publication: notebooks.Publication) -> "Contents":
        rounds = _round_pages(publication.editions, publication.parameters)
        further = _further_pages(project)
        parameters = notebooks.for_overview(publication)
        for entry, page in zip(parameters["rounds"], rounds, strict=True):
            entry["url"] = page.url
        parameters["links"] = [{"text": page.title, "href": page.url} for page in further]
        checksums = dict(sorted(project.checksums.items()))
        if any(result.round.ranges for result in publication.results):
            checksums = {}  # hidden counts could be found by trying values until a checksum fits
        overview = Page(
            "index", "The overview", "analysis/overview.ipynb", parameters, checksums=checksums
        )
        for page in (overview, *rounds, *further):  # plain JSON, which papermill can pass
            page.parameters = json.loads(json.dumps(page.parameters, allow_nan=False))
        return cls(overview, rounds, further)

    @property
    def all(self) -> list[Page]:
        """The slowest first, so that the workers finish together."""
        return [*self.further[::-1], self.overview, *self.rounds]
