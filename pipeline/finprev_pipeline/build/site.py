"""A build, from the inputs to the published site. `steps/` holds the work of each step."""

import json
import os
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from finprev_pipeline.build import exports, markdown, notebooks, render, sources, staging, written
from finprev_pipeline.build.config import Config
from finprev_pipeline.build.look import Look
from finprev_pipeline.build.notebooks import Template
from finprev_pipeline.build.options import Options, Outcome
from finprev_pipeline.build.pages import PLANNING, Contents, Page
from finprev_pipeline.build.programs import Renderer
from finprev_pipeline.build.project_files import ProjectFiles
from finprev_pipeline.build.publish import MANIFEST, Publisher
from finprev_pipeline.build.snapshot import Snapshot, digest
from finprev_pipeline.build.store import Files, Store, checksum, key_of
from finprev_pipeline.build.threads import run_all
from finprev_pipeline.inputs import history, project
from finprev_pipeline.inputs.problems import Problems, listed
from finprev_pipeline.report import revised, sampling
from finprev_pipeline.results import public, revisions, suppression
from finprev_pipeline.results.notebooks import Publication
from finprev_pipeline.results.rounds import RoundResult, in_sequence, pools_fit_poorly
from finprev_pipeline.results.rows import Row, warnings

__all__ = ["SiteBuild", "check", "lost_history", "notices"]

_MOST_JOBS = 4
"""By default. A worker needs about 350 MB."""
_QUARTO_BATCH = 60
"""Pages to a run of Quarto, which is slow to start. Each finished batch stays in the cache."""
_NOTICE = "notice.txt"
"""In the cache, beside a document that has a flaw."""


@dataclass(frozen=True)
class Context:
    """What every step of one build works with."""

    root: Path
    snapshot: Snapshot
    store: Store
    jobs: int
    timeout: int

    def key(self, *inputs: Any) -> str:
        """The cache key of work that reads `inputs`. It changes with the software too."""
        return key_of(self.snapshot.software, *inputs)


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
    return loaded.notices + flagged + suppression.warnings([result.round for result in results])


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


def fit_rounds(context: Context, loaded: project.Project) -> list[RoundResult]:
    """Each round's result. Its rows are cached, so a new round does not fit the old ones again."""
    store = context.store
    results = in_sequence([edition.round for edition in loaded.editions])
    for result in results:
        key = context.key("results", result.round.parameters())
        cached = store.get(key)
        if cached:
            rows = json.loads(store.read(cached["rows"]))
            result.rows = tuple(map(Row.from_plain, rows))
        else:
            rows = [row.plain() for row in result.rows]
            store.put(key, {"rows": json.dumps(rows).encode()})
    return results


def shown_figures(context: Context, result: RoundResult) -> public.Shown:
    """`public.shown`, by way of the cache."""
    store = context.store
    key = context.key("shown", [round.parameters() for round in public.sources(result)])
    cached = store.get(key)
    if not cached:
        cached = store.put(key, {"shown": json.dumps(public.shown(result)).encode()})
    return dict(json.loads(store.read(cached["shown"])))


def run_notebooks(
    context: Context, pages: list[Page], templates: dict[str, Template], support: dict[str, bytes]
) -> tuple[dict[str, Files], list[str]]:
    """The files that each page's notebook makes, and the pages that were not in the cache."""
    importable = {
        name: content
        for name, content in support.items()
        if name.startswith("analysis/") and not name.endswith(".bib")
    }
    code_keys = {
        name: context.key(digest(importable), template.source)
        for name, template in templates.items()
    }
    keys = {
        page.path: key_of(code_keys[page.notebook], page.path, page.parameters) for page in pages
    }
    outputs = context.store.get_each(keys)
    waiting = [page for page in pages if page.path not in outputs]
    if waiting:
        outputs |= _execute(context, waiting, templates, keys)
    return outputs, [page.path for page in waiting]


def _execute(
    context: Context, pages: list[Page], templates: dict[str, Template], keys: dict[str, str]
) -> dict[str, Files]:
    from finprev_pipeline.build.kernels import Worker  # papermill is slow to load

    aborted = threading.Event()
    workers = [Worker(context.root, context.timeout, aborted) for _ in range(context.jobs)]
    outputs = {}

    def work(thread: int, page: Page) -> None:
        executed = workers[thread].execute(templates[page.notebook], page.parameters, page.label)
        notebook = notebooks.tidy(executed, context.root)
        files = markdown.convert(notebook, page.folder, page.up)
        download = json.dumps(notebook, indent=1, sort_keys=True).encode()
        files[f"{page.folder}/{sources.NOTEBOOK}"] = download
        outputs[page.path] = context.store.put(keys[page.path], files)

    def abort() -> None:
        aborted.set()
        for worker in workers:
            worker.abort()

    def finish(thread: int) -> None:
        workers[thread].close()

    run_all("Running notebooks", pages, work, context.jobs, abort, finish)
    return outputs


def page_text(store: Store, page: Page, outputs: dict[str, Files]) -> str:
    """A page's finished Markdown, from what the notebooks made."""
    files = outputs[page.path]
    body = store.read(files[markdown.BODY]).decode()
    if page.path == PLANNING:
        body += store.read(outputs["index"][markdown.FOR_PLANNING]).decode()
    finding = store.read(files[markdown.TITLE]).decode() if markdown.TITLE in files else ""
    return sources.text_of(page, body, finding)


def render_pages(
    context: Context, texts: dict[str, str], renderer: Renderer, setting: render.Setting
) -> tuple[Files, list[str]]:
    """The files that the pages become, and the pages that were not in the cache."""
    shared = context.key(renderer.name, repr(setting.config), digest(setting.support))
    together = bool(renderer.program) and _needs_every_page(context, texts, setting.config)
    if together:
        keys = dict.fromkeys(texts, key_of(shared, texts))
    else:
        keys = {path: key_of(shared, path, text) for path, text in texts.items()}
    rendered = context.store.get_each(keys)
    waiting = {path: text for path, text in texts.items() if path not in rendered}
    if renderer.program:
        rendered |= _by_quarto(context, waiting, keys, setting, together)
    else:
        rendered |= _by_pandoc(context, waiting, keys, setting)
    files: Files = {}
    for path in texts:
        files |= rendered.get(path, {})
    return files, list(waiting)


def _needs_every_page(context: Context, texts: dict[str, str], config: Config) -> bool:
    """Whether Quarto must render the whole site in one run."""
    users_texts = [texts[name.rpartition(".")[0]] for name in context.snapshot.project.pages]
    has_code = any(written.CODE_CELL.search(text) for text in users_texts)
    has_listing = any("\nlisting:" in text for text in users_texts)
    return config.spans_pages or has_code or has_listing


def _by_quarto(
    context: Context,
    texts: dict[str, str],
    keys: dict[str, str],
    setting: render.Setting,
    together: bool,
) -> dict[str, Files]:
    """Pages rendered `together` share one key, and their files are listed under the first."""
    rendered = {}

    def work(_: int, batch: list[str]) -> None:
        batch_texts = {path: texts[path] for path in batch}
        made = render.with_quarto(batch_texts, not together, setting, context.root)
        if together:
            rendered[batch[0]] = context.store.put(keys[batch[0]], made)
            return
        for path in batch:
            left_out = {f"{other}.html" for other in batch if other != path} | {"search.json"}
            files = {name: content for name, content in made.items() if name not in left_out}
            rendered[path] = context.store.put(keys[path], files)

    paths = list(texts)
    size = len(keys) if together else _QUARTO_BATCH
    batches = [paths[start : start + size] for start in range(0, len(paths), size)]
    run_all("Rendering with Quarto", batches, work, threads=1)  # Quarto's own cache has no lock
    return rendered


def _by_pandoc(
    context: Context, texts: dict[str, str], keys: dict[str, str], setting: render.Setting
) -> dict[str, Files]:
    rendered = {}
    with render.workspace(setting.support) as folder:

        def work(_: int, path: str) -> None:
            made = render.with_pandoc(path, texts[path], setting, folder)
            rendered[path] = context.store.put(keys[path], made)

        run_all("Rendering pages", list(texts), work, context.jobs)
    return rendered


def make_documents(
    context: Context,
    pages: list[Page],
    texts: dict[str, str],
    outputs: dict[str, Files],
    setting: render.Setting,
) -> tuple[Files, list[str]]:
    """The pages' PDF and Word files, and a notice for the first that has a flaw."""
    store = context.store
    shared = context.key(repr(setting.config.users), digest(setting.support))
    wanted = {f"{page.path}.{kind}": (page.path, kind) for page in pages for kind in page.documents}
    keys = {
        name: key_of(shared, kind, path, texts[path], outputs[path])
        for name, (path, kind) in wanted.items()
    }
    made = store.get_each(keys)

    def work(_: int, name: str) -> None:
        from finprev_pipeline.build import documents  # Typst is loaded only if it is needed

        path, kind = wanted[name]
        charts = {chart: store.read(stored) for chart, stored in outputs[path].items()}
        document, notice = documents.make(kind, path, texts[path], charts, setting)
        files = {name: document}
        if notice:
            files[_NOTICE] = notice.encode()
        made[name] = store.put(keys[name], files)

    run_all("Making documents", [name for name in wanted if name not in made], work, context.jobs)
    flawed = [made[name] for name in sorted(made) if _NOTICE in made[name]]
    flaws = [store.read(flawed[0][_NOTICE]).decode()] if flawed else []
    return {name: made[name][name] for name in wanted}, flaws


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
    """Creating one reads the inputs and runs the notebooks. Then call `publish` or `stage`."""

    def __init__(
        self,
        root: Path,
        snapshot: Snapshot,
        options: Options,
        publisher: Publisher,
        outcome: Outcome,
    ) -> None:
        self.root = root
        self.snapshot = snapshot
        self.options = options
        self.publisher = publisher
        self.outcome = outcome
        self.store = Store(publisher.work / "cache", publisher.scratch, options.force)
        jobs = options.jobs or min(os.cpu_count() or 1, _MOST_JOBS)
        self.context = Context(root, snapshot, self.store, jobs, options.timeout)

        self.history_checksum = publisher.history_checksum()
        self.loaded, self.published, templates = check(root, snapshot.project)
        self.tables = {name for name, _ in self.loaded.tables_read.values()}
        files = {
            name: content
            for name, content in snapshot.project.files.items()
            if name not in self.tables
        }
        self.support = _support(files, snapshot.project.pages, templates)

        self.results = fit_rounds(self.context, self.loaded)
        earlier = list(self.published.entries)
        self.public = Publication.of(  # this adds to the history
            self.loaded.editions,
            self.results,
            self.published,
            lambda result: shown_figures(self.context, result),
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
        self.outputs, outcome.executed = run_notebooks(self.context, pages, templates, self.support)
        self.texts = {page.path: page_text(self.store, page, self.outputs) for page in pages}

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
        linked = self._linked_files(renderer.program)
        site = self._pages(renderer) | self._resources() | linked | exported
        manifest = {"renderer": renderer.name, "figures": key_of(self.texts), "files": site}
        site[MANIFEST] = self.store.add(json.dumps(manifest, indent=1, sort_keys=True).encode())
        exported[MANIFEST] = site[MANIFEST]

        self._note_what_is_left_out(renderer)
        self.outcome.notices = self.notices + self.news
        stamp = self._stamp() | {"manifest": site[MANIFEST], "sources": []}
        record = None
        if self.published.changed and not self.options.draft:
            record = self.published.dump()
            stamp["history"] = checksum(record)
        self.publisher.publish(site, self.store, record, self.outcome.notices)

        if not self.options.draft:
            if not self.config.hooked:
                stamp["sources"] = self._stage_without_hooks(linked, exported)
            self.store.prune()
        return stamp

    def _setting(self, quarto: str | None) -> render.Setting:
        return render.Setting(self.config, self.look, self.support, quarto, self.options.timeout)

    def _pages(self, renderer: Renderer) -> Files:
        """The generated pages and the user's, one of which includes the overview."""
        texts = {path: text for path, text in self.texts.items() if path != "index"}
        texts |= written.pages(self.snapshot.project, self.texts["index"])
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
            self.context, self.contents.all, self.texts, self.outputs, self._setting(quarto)
        )
        self.notices += flaws
        from_notebooks = {
            name: stored
            for files in self.outputs.values()
            for name, stored in files.items()
            if "/" in name  # the others are parts of the page's text
        }
        return from_notebooks | documents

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
        texts[f"{folder}/site.yml"] = yaml.safe_dump(self.config.generated)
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
