"""A build, from the inputs to the published site. `steps/` holds the work of each step."""

import json
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from finprev_pipeline.build import exports, kernels, quarto_yaml, render, staging, written
from finprev_pipeline.build.config import Config
from finprev_pipeline.build.look import Look
from finprev_pipeline.build.notebooks import Template
from finprev_pipeline.build.options import Options, Outcome
from finprev_pipeline.build.pages import Contents
from finprev_pipeline.build.programs import Renderer
from finprev_pipeline.build.publish import MANIFEST, Publisher
from finprev_pipeline.build.snapshot import Snapshot
from finprev_pipeline.build.steps.checking import check, lost_history, notices, revision_notices
from finprev_pipeline.build.steps.context import Context
from finprev_pipeline.build.steps.drawing import Drawings, finished
from finprev_pipeline.build.steps.executing import page_text, run_notebooks
from finprev_pipeline.build.steps.fitting import with_rows
from finprev_pipeline.build.steps.rendering import render_pages
from finprev_pipeline.build.steps.typesetting import make_documents
from finprev_pipeline.build.store import Files, Store, checksum, key_of
from finprev_pipeline.inputs.history import History
from finprev_pipeline.inputs.problems import listed
from finprev_pipeline.inputs.project import Project
from finprev_pipeline.results.notebooks import Publication
from finprev_pipeline.results.rounds import in_sequence

_MOST_JOBS = 4
"""By default. A worker needs about 350 MB."""


def _support(
    files: dict[str, bytes], pages: list[str], templates: dict[str, Template]
) -> dict[str, bytes]:
    """The project's files that a page can use: not the pages, notebooks or _quarto.yml."""
    return {
        name: content
        for name, content in files.items()
        if name not in (*pages, *templates, "_quarto.yml")
        and not (name.startswith("analysis/") and name.endswith(".ipynb"))
    }


class SiteBuild:
    """Creating one reads the inputs and runs the notebooks. Then call `publish` or `stage`.

    Leaving `cleanup` stops what it has started.
    """

    cache = "cache"
    """Its folder within .finprev."""

    def __init__(
        self,
        root: Path,
        snapshot: Snapshot,
        options: Options,
        publisher: Publisher,
        outcome: Outcome,
        cleanup: ExitStack,
        first_worker: kernels.Worker | None = None,
    ) -> None:
        self.root = root
        self.snapshot = snapshot
        self.options = options
        self.publisher = publisher
        self.outcome = outcome
        self.store = Store(publisher.work / self.cache, publisher.scratch, options.force)
        jobs = options.jobs or min(os.cpu_count() or 1, _MOST_JOBS)
        self.context = Context(root, snapshot, self.store, jobs, options.timeout)
        self.drawings = Drawings(self.context)
        cleanup.callback(self.drawings.close)

        self.history_checksum = publisher.history_checksum()
        self.loaded, self.published, templates = self._read_inputs()
        self.tables = {name for name, _ in self.loaded.tables_read.values()}
        files = {
            name: content
            for name, content in snapshot.project.files.items()
            if name not in self.tables
        }
        self.support = _support(files, snapshot.project.pages, templates)

        rounds = [edition.round for edition in self.loaded.editions]
        self.results = with_rows(self.context, in_sequence(rounds))
        self._check_results()
        earlier = list(self.published.entries)
        self.public = Publication.of(  # this adds to the history
            self.loaded.editions,
            self.results,
            self.published,
            lambda results: with_rows(self.context, results),
        )
        added = self.published.entries[len(earlier) :]

        self.contents = Contents.of(self.loaded, self.public)
        title = self.loaded.programme.settings.title
        self.config = Config.read(files, title, self.contents.further)
        self.look = Look.read(self.config, files)
        self.notices = notices(self.loaded, self.results, self.published)
        self.news = lost_history(root, snapshot.project.output_dir)
        """Notices that the next build should not repeat."""
        self.news += revision_notices(earlier, added)

        pages = self.contents.all
        self.outputs, outcome.executed = run_notebooks(
            self.context, pages, templates, self.support, self.drawings.begin, first_worker
        )
        self.texts = self._texts()
        self.drawn = dict(self.drawings.script)
        for page in pages:
            self.drawn |= self.drawings.for_site(page, self.outputs[page.path])

    def _read_inputs(self) -> tuple[Project, History, dict[str, Template]]:
        return check(self.root, self.snapshot.project)

    def _check_results(self) -> None:
        """The last chance to refuse the inputs before any notebook runs."""

    def _texts(self) -> dict[str, str]:
        """The Markdown of each page that a notebook made."""
        return {page.path: page_text(self.store, page, self.outputs) for page in self.contents.all}

    def _written_pages(self) -> dict[str, str]:
        """The Markdown of each page that the user wrote. One includes the overview."""
        return written.pages(self.snapshot.project, self.texts["index"])

    def stage(self) -> dict[str, Any]:
        """Leave everything for a plain Quarto to render. Returns the stamp."""
        exported = self._exports()
        downloads = self._linked_files(quarto=None) | exported
        staged = self._sources(staging.FOLDER)
        staged |= {f"{staging.FOLDER}/site/{name}": stored for name, stored in downloads.items()}
        staging.put(self.root, staged, self.store)
        record = self.published.dump().decode() if self.published.changed else ""
        return self._stamp() | {"sources": staged, "record": record, "private": sorted(self.tables)}

    def publish(self, renderer: Renderer) -> dict[str, Any]:
        """Render the site and put it in place of the last one. Returns the stamp."""
        exported = self._exports()
        pages = self._pages(renderer)
        linked = self._linked_files(renderer.program)
        site = pages | self._resources() | linked | exported
        manifest = {"renderer": renderer.name, "figures": key_of(self.texts), "files": site}
        site[MANIFEST] = self.store.add(json.dumps(manifest, indent=1, sort_keys=True).encode())
        exported[MANIFEST] = site[MANIFEST]

        self._note_what_is_left_out(renderer)
        self.outcome.notices = self.notices + self.news
        stamp = self._stamp() | {"manifest": site[MANIFEST], "sources": []}
        record = None
        if self.published.changed and self.options.publishes:
            record = self.published.dump()
            stamp["history"] = checksum(record)
        self.publisher.publish(site, self.store, record, self.outcome.notices)

        if self.options.publishes:
            if not self.config.hooked:
                stamp["sources"] = self._stage_without_hooks(linked, exported)
            self.store.prune()
        return stamp

    def _setting(self, quarto: str | None) -> render.Setting:
        return render.Setting(self.config, self.look, self.support, quarto, self.options.timeout)

    def _pages(self, renderer: Renderer) -> Files:
        """The generated pages and the user's, one of which includes the overview."""
        texts = {path: text for path, text in self.texts.items() if path != "index"}
        texts |= self._written_pages()
        setting = self._setting(renderer.program)
        files, self.outcome.rendered = render_pages(self.context, texts, renderer, setting)
        return files

    def _resources(self) -> Files:
        """The user's files that are published whether or not a page links to them."""
        return {
            name: self.store.add(content)
            for name, content in self.support.items()
            if name in self.snapshot.project.resources
            or (name.startswith("assets/") and not name.endswith(".lua"))
        }

    def _linked_files(self, quarto: str | None) -> Files:
        """The charts, tables, notebooks and documents that the pages link to."""
        documents, flaws = make_documents(
            self.context,
            self.contents.all,
            self.texts,
            self.outputs,
            self._setting(quarto),
            self.drawings,
        )
        self.notices += flaws
        from_notebooks = {
            name: stored
            for files in self.outputs.values()
            for name, stored in files.items()
            if "/" in name  # the others are parts of the page's text
        }
        return from_notebooks | finished(self.drawn) | documents

    def _exports(self) -> Files:
        """The results for other programs."""
        files = exports.files(self.public.editions, self.public.results, self.contents.rounds)
        self.notices += exports.for_the_operator(self.root, self.results, self.publisher.scratch)
        return {name: self.store.add(content) for name, content in files.items()}

    def _note_what_is_left_out(self, renderer: Renderer) -> None:
        project_files = self.snapshot.project
        assets = [name for name in project_files.files if name.startswith("assets/")]
        tables_asked_for = self.tables & {*project_files.resources, *assets}
        withheld = sorted({*project_files.withheld, *tables_asked_for})
        if withheld:
            self.notices.append(f"Not published, being data or private: {listed(withheld)}.")
        if not renderer.program:
            ignored = [*self.look.ignored, *written.beyond_pandoc(project_files)]
            if ignored:
                self.notices.append(f"Without Quarto, these are ignored: {listed(ignored, 30)}.")

    def _sources(self, folder: str) -> Files:
        """The generated pages and settings, as Quarto reads them."""
        texts = {f"{path}.qmd": text for path, text in self.texts.items() if path != "index"}
        texts[f"{folder}/overview.md"] = self.texts["index"]
        texts[f"{folder}/site.yml"] = quarto_yaml.dump(self.config.generated)
        return {name: self.store.add(text.encode()) for name, text in texts.items()}

    def _stage_without_hooks(self, linked: Files, exported: Files) -> list[str]:
        """In a project of release 1.0, a plain Quarto renders the files that a build leaves."""
        folder = staging.RELEASED_FOLDER
        staged = self._sources(folder) | linked
        staged |= {f"{folder}/{name}": stored for name, stored in exported.items()}
        staging.put(self.root, staged, self.store)
        return sorted(staged)

    def _stamp(self) -> dict[str, Any]:
        """What the next build needs, to see that nothing changed."""
        return {
            "key": self.snapshot.key,
            "history": self.history_checksum,
            "patterns": self.loaded.data_patterns,
            "tables": sorted(self.loaded.tables_read.values()),
            "figures": key_of(self.texts),
            "notices": list(self.notices),
        }
