"""A build, step by step. Each step's work is cached under a key made of all that it reads."""

import json
import os
import threading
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

_MOST_JOBS = 4
"""By default. A worker needs about 350 MB."""


def check(
    root: Path, own: ProjectFiles
) -> tuple[project.Project, history.History, dict[str, Template]]:
    """Read every input and raise all their faults together."""
    problems, templates, files = Problems(), {}, own.files
    kinds = ["overview"]
    with problems.collecting():
        loaded = project.load(root)
        kinds += ["round"] * bool(loaded.editions) + ["planning"] * bool(loaded.plan)
        kinds += [study.settings.study for study in loaded.studies]
    with problems.collecting():
        published = history.load(root)
    for name in dict.fromkeys(f"analysis/{kind}.ipynb" for kind in kinds):
        with problems.collecting():
            templates[name] = Template.read(name, files)
    with problems.collecting():
        Config.read(files, "", [])
    with problems.collecting():
        written.pages(own, "")
    problems.check()
    return loaded, published, templates


def notices(
    loaded: project.Project, results: list[RoundResult], published: history.History
) -> list[str]:
    flagged = warnings([row for result in results for row in result.rows])
    flagged += [f"Over all rounds: {sampling.POOR_FIT}"] * pools_fit_poorly(results)
    ids, simulated = {result.round.id for result in results}, loaded.programme.settings.simulated
    if gone := revisions.withdrawn(published, ids, simulated):
        flagged.append(
            f"Published before, but no longer among the rounds: {listed(gone)}. A build leaves "
            f"such a round off the site. If that is meant, delete its lines from {history.NAME}."
        )
    return loaded.notices + flagged + suppression.warnings([result.round for result in results])


def lost_history(root: Path, site: str) -> list[str]:
    if (root / history.NAME).exists() or not (root / site / "latest.json").exists():
        return []
    return [
        f"{site} was published, but {history.NAME} is gone, so revisions would go unmarked. "
        "Restore it from git or a backup."
    ]


class SiteBuild:
    """Making one reads the inputs and runs the notebooks; `publish` or `stage` does the rest."""

    def __init__(
        self,
        root: Path,
        snapshot: Snapshot,
        options: Options,
        publisher: Publisher,
        outcome: Outcome,
    ) -> None:
        self.root, self.snapshot, self.options = root, snapshot, options
        self.publisher, self.outcome = publisher, outcome
        self.store = Store(publisher.work / "cache", publisher.scratch, options.force)
        self.jobs = options.jobs or min(os.cpu_count() or 1, _MOST_JOBS)

        self.history_checksum = publisher.history_checksum()
        self.loaded, self.published, templates = check(root, snapshot.project)
        self.tables = {name for name, _ in self.loaded.tables_read.values()}
        files = {n: c for n, c in snapshot.project.files.items() if n not in self.tables}
        self.support = {
            name: content
            for name, content in files.items()
            if name not in (*snapshot.project.pages, *templates, "_quarto.yml")
            and not (name.startswith("analysis/") and name.endswith(".ipynb"))
        }
        self.results = self._results(self.loaded)
        earlier = list(self.published.entries)
        last = {(entry["round"], entry["simulated"]): entry for entry in earlier}
        self.public = Publication.of(
            self.loaded.editions, self.results, self.published, self._shown
        )
        self.contents = Contents.of(self.loaded, self.public)
        self.config = Config.read(
            files, self.loaded.programme.settings.title, self.contents.further
        )
        self.look = Look.read(self.config, files)
        self.notices = notices(self.loaded, self.results, self.published)
        self.news = lost_history(root, snapshot.project.output_dir) + [
            f"Revised {revised.announcement(before, entry)}"
            for entry in self.published.entries[len(earlier) :]
            if (before := last.get((entry["round"], entry["simulated"])))
        ]
        """Notices that the next build should not repeat."""
        self.made = self._execute(self.contents.all, templates)
        self.texts = {page.path: self._text(page) for page in self.contents.all}

    def _results(self, loaded: project.Project) -> list[RoundResult]:
        """Rows come from the cache, so that a new round does not fit the old ones again."""
        results = in_sequence([edition.round for edition in loaded.editions])
        for result in results:
            key = key_of("results", self.snapshot.software, result.round.parameters())
            if files := self.store.get(key):
                result.rows = tuple(map(Row.from_plain, json.loads(self.store.read(files["rows"]))))
            else:
                rows = json.dumps([row.plain() for row in result.rows])
                self.store.put(key, {"rows": rows.encode()})
        return results

    def _shown(self, result: RoundResult) -> public.Shown:
        rounds = [round.parameters() for round in public.sources(result)]
        key = key_of("shown", self.snapshot.software, rounds)
        files = self.store.get(key) or self.store.put(
            key, {"shown": json.dumps(public.shown(result)).encode()}
        )
        return dict(json.loads(self.store.read(files["shown"])))

    def _execute(self, pages: list[Page], templates: dict[str, Template]) -> dict[str, Files]:
        helpers = digest(
            {
                n: c
                for n, c in self.support.items()
                if n.startswith("analysis/") and not n.endswith(".bib")
            }
        )
        shared = {
            name: key_of(self.snapshot.software, helpers, t.source) for name, t in templates.items()
        }
        keys = {
            page.path: key_of(shared[page.notebook], page.path, page.parameters) for page in pages
        }
        done = {path: files for path, key in keys.items() if (files := self.store.get(key))}
        waiting = [page for page in pages if page.path not in done]
        if not waiting:
            return done
        from finprev_pipeline.build.kernels import Worker

        aborted = threading.Event()
        workers = [Worker(self.root, self.options.timeout, aborted) for _ in range(self.jobs)]

        def work(thread: int, page: Page) -> None:
            executed = workers[thread].execute(
                templates[page.notebook], page.parameters, page.label
            )
            notebook = notebooks.tidy(executed, self.root)
            files = markdown.convert(notebook, page.folder, page.up)
            files[f"{page.folder}/{sources.NOTEBOOK}"] = json.dumps(
                notebook, indent=1, sort_keys=True
            ).encode()
            done[page.path] = self.store.put(keys[page.path], files)

        def abort() -> None:
            aborted.set()
            for worker in workers:
                worker.abort()

        run_all("Running notebooks", waiting, work, self.jobs, abort, lambda i: workers[i].close())
        self.outcome.executed = [page.path for page in waiting]
        return done

    def _text(self, page: Page) -> str:
        parts = [self.made[page.path][markdown.BODY]]
        parts += [self.made["index"][markdown.FOR_PLANNING]] if page.path == PLANNING else []
        title = self.made[page.path].get(markdown.TITLE)
        body, finding = (
            b"".join(map(self.store.read, own)).decode() for own in (parts, filter(None, [title]))
        )
        return sources.text_of(page, body, finding)

    def _setting(self, quarto: str | None) -> render.Setting:
        return render.Setting(self.config, self.look, self.support, quarto, self.options.timeout)

    def _render(self, texts: dict[str, str], renderer: Renderer) -> Files:
        setting, own = self._setting(renderer.program), self.snapshot.project
        shared = key_of(
            self.snapshot.software, renderer.name, repr(self.config), digest(self.support)
        )
        written_texts = [texts[name.rpartition(".")[0]] for name in own.pages]
        together = bool(renderer.program) and (
            self.config.spans_pages
            or any(written.CODE_CELL.search(t) or "\nlisting:" in t for t in written_texts)
        )
        keys = {path: key_of(shared, path, text) for path, text in texts.items()}
        if together:
            keys = dict.fromkeys(texts, key_of(shared, texts))
        done = {path: files for path, key in keys.items() if (files := self.store.get(key))}
        waiting = self.outcome.rendered = [path for path in texts if path not in done]

        def by_quarto(_: int, paths: list[str]) -> None:
            made = render.with_quarto(
                {path: texts[path] for path in paths}, not together, setting, self.root
            )
            pages = {f"{path}.html" for path in paths}
            for path in paths[: 1 if together else None]:
                others = set() if together else pages - {f"{path}.html"} | {"search.json"}
                done[path] = self.store.put(
                    keys[path], {n: c for n, c in made.items() if n not in others}
                )

        def by_pandoc(_: int, path: str) -> None:
            done[path] = self.store.put(
                keys[path], render.with_pandoc(path, texts[path], setting, folder)
            )

        if renderer.program:  # one at a time: runs of Quarto share a cache that has no lock
            size = len(texts) if together else 60
            batches = [waiting[start : start + size] for start in range(0, len(waiting), size)]
            run_all("Rendering with Quarto", batches, by_quarto, 1)
        else:
            with render.workspace(self.support) as folder:
                run_all("Rendering pages", waiting, by_pandoc, self.jobs)
        return {name: content for path in texts for name, content in done.get(path, {}).items()}

    def _documents(self, quarto: str | None) -> Files:
        shared = key_of(self.snapshot.software, repr(self.config.own), digest(self.support))
        files: Files = {}
        waiting = []
        for page in self.contents.all:
            for kind in page.documents:
                key = key_of(shared, kind, page.path, self.texts[page.path], self.made[page.path])
                if found := self.store.get(key):
                    files |= found
                else:
                    waiting.append((key, kind, page.path))

        def work(_: int, item: tuple[str, str, str]) -> None:
            from finprev_pipeline.build import documents

            key, kind, path = item
            charts = {name: self.store.read(content) for name, content in self.made[path].items()}
            made, notice = documents.make(
                kind, path, self.texts[path], charts, self._setting(quarto)
            )
            name = f"{path}.{kind}"
            files.update(
                self.store.put(
                    key, {name: made} | ({f"{name}?": notice.encode()} if notice else {})
                )
            )

        run_all("Making documents", waiting, work, self.jobs)
        flaws = [
            self.store.read(files.pop(name)).decode()
            for name in sorted(files)
            if name.endswith("?")
        ]
        self.notices += flaws[:1]
        return files

    def _downloads(self, quarto: str | None) -> tuple[Files, Files]:
        """What the pages link to, and the results for other programs."""
        linked = {name: c for own in self.made.values() for name, c in own.items() if "/" in name}
        data = exports.files(self.public.editions, self.public.results, self.contents.rounds)
        self.notices += exports.for_the_operator(self.root, self.results, self.publisher.scratch)
        return linked | self._documents(quarto), {n: self.store.add(c) for n, c in data.items()}

    def _sources(self, folder: str) -> Files:
        texts = {f"{path}.qmd": text for path, text in self.texts.items() if path != "index"}
        texts[f"{folder}/overview.md"] = self.texts["index"]
        texts[f"{folder}/site.yml"] = yaml.safe_dump(self.config.generated)
        return {name: self.store.add(text.encode()) for name, text in texts.items()}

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

    def stage(self) -> dict[str, Any]:
        """Leave everything for a plain Quarto to render."""
        linked, data = self._downloads(None)
        staged = self._sources(staging.FOLDER)
        staged |= {f"{staging.FOLDER}/site/{name}": c for name, c in (linked | data).items()}
        staging.put(self.root, staged, self.store)
        record = self.published.dump().decode() if self.published.changed else ""
        return self._stamp() | {"sources": staged, "record": record, "private": sorted(self.tables)}

    def publish(self, renderer: Renderer) -> dict[str, Any]:
        own, store, draft = self.snapshot.project, self.store, self.options.draft
        linked, data = self._downloads(renderer.program)
        texts = {path: text for path, text in self.texts.items() if path != "index"}
        site = self._render(texts | written.pages(own, self.texts["index"]), renderer)
        for name, content in self.support.items():
            if name in own.resources or (name.startswith("assets/") and not name.endswith(".lua")):
                site[name] = store.add(content)
        site |= linked | data
        manifest = {"renderer": renderer.name, "figures": key_of(self.texts), "files": site}
        site[MANIFEST] = data[MANIFEST] = store.add(
            json.dumps(manifest, indent=1, sort_keys=True).encode()
        )

        asked = self.tables & {*own.resources, *(n for n in own.files if n.startswith("assets/"))}
        if withheld := sorted({*own.withheld, *asked}):
            self.notices.append(f"Not published, being data or private: {listed(withheld)}.")
        if not renderer.program and (ignored := [*self.look.ignored, *written.beyond_pandoc(own)]):
            self.notices.append(f"Without Quarto, these are ignored: {listed(ignored, 30)}.")
        record = self.published.dump() if self.published.changed and not draft else None
        stamp = self._stamp() | {"manifest": site[MANIFEST], "sources": []}
        self.outcome.notices = self.notices + self.news
        self.publisher.publish(site, store, record, self.outcome.notices)
        if not draft:
            if not self.config.hooked:  # a plain Quarto then renders what the last build left
                left = self._sources(staging.RELEASED_FOLDER) | linked
                left |= {f"{staging.RELEASED_FOLDER}/{name}": c for name, c in data.items()}
                staging.put(self.root, left, store)
                stamp["sources"] = sorted(left)
            store.prune()
        return stamp | ({"history": checksum(record)} if record else {})
