"""A build, step by step. Each step's work is cached under a key made of all that it reads."""

import json
import os
import threading
from pathlib import Path
from typing import Any

import yaml

from finprev.build import exports, markdown, notebooks, render, sources
from finprev.build.config import GENERATED, Config
from finprev.build.notebooks import Template
from finprev.build.options import Options, Outcome
from finprev.build.pages import PLANNING, Contents, Page
from finprev.build.pool import run_all
from finprev.build.publish import MANIFEST, Publisher
from finprev.build.snapshot import Snapshot, digest
from finprev.build.store import Files, Store, checksum, key_of
from finprev.inputs import history, project
from finprev.inputs.problems import Problems
from finprev.results.rounds import RoundResult, in_sequence
from finprev.results.rows import Row, warnings

_MOST_JOBS = 4
"""By default. A worker needs about 350 MB."""


def check(
    root: Path, files: dict[str, bytes]
) -> tuple[project.Project, history.History, dict[str, Template]]:
    """Read every input and raise all their faults together. `files` are the template's."""
    problems, templates = Problems(), {}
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
        sources.written_pages(files, "")
    problems.check()
    return loaded, published, templates


class SiteBuild:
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
        self.support = snapshot.supporting("analysis") | snapshot.supporting("assets")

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

    def _execute(self, pages: list[Page], templates: dict[str, Template]) -> dict[str, Files]:
        helpers = digest(self.snapshot.supporting("analysis", (".ipynb", ".qmd", ".bib")))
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
        from finprev.build.kernels import Worker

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

    def _render(self, texts: dict[str, str], config: Config) -> Files:
        renderer, timeout = self.snapshot.renderer, self.options.timeout
        shared = key_of(
            self.snapshot.software, renderer.name, repr(config.whole), digest(self.support)
        )
        keys = {path: key_of(shared, path, text) for path, text in texts.items()}
        done = {path: files for path, key in keys.items() if (files := self.store.get(key))}
        waiting = self.outcome.rendered = [path for path in texts if path not in done]

        def by_quarto(_: int, paths: list[str]) -> None:
            batch = {path: texts[path] for path in paths}
            for path, files in render.with_quarto(
                renderer.program or "", batch, config, self.support, timeout
            ).items():
                done[path] = self.store.put(keys[path], files)

        def by_pandoc(_: int, path: str) -> None:
            done[path] = self.store.put(
                keys[path], render.with_pandoc(path, texts[path], config, folder, timeout)
            )

        if renderer.program:  # one at a time: runs of Quarto share a cache that has no lock
            batches = [waiting[start : start + 60] for start in range(0, len(waiting), 60)]
            run_all("Rendering with Quarto", batches, by_quarto, 1)
        else:
            with render.workspace(self.support) as folder:
                run_all("Rendering pages", waiting, by_pandoc, self.jobs)
        return {name: content for path in texts for name, content in done[path].items()}

    def _documents(
        self, pages: list[Page], texts: dict[str, str], made: dict[str, Files], config: Config
    ) -> Files:
        shared = key_of(self.snapshot.software, config.bibliographies, digest(self.support))
        files: Files = {}
        waiting = []
        for page in pages:
            for kind in page.documents:
                key = key_of(shared, kind, page.path, texts[page.path], made[page.path])
                if found := self.store.get(key):
                    files |= found
                else:
                    waiting.append((key, kind, page.path))

        def work(_: int, item: tuple[str, str, str]) -> None:
            from finprev.build import documents

            key, kind, path = item
            own = self.support | {
                name: self.store.read(content) for name, content in made[path].items()
            }
            document = documents.make(kind, path, texts[path], own, config, self.options.timeout)
            files.update(self.store.put(key, {f"{path}.{kind}": document}))

        run_all("Making documents", waiting, work, self.jobs)
        return files

    def run(self) -> dict[str, Any]:
        """Build and publish. Returns what the next build needs to see that nothing changed."""
        store, files, draft = self.store, self.snapshot.files, self.options.draft
        history_checksum = self.publisher.history_checksum()
        loaded, published, templates = check(self.root, files)
        results = self._results(loaded)
        contents = Contents.of(loaded, results, published, history.today())
        config = Config.read(files, loaded.programme.settings.title, contents.further)
        made = self._execute(contents.all, templates)

        texts = {}
        for page in contents.all:
            parts = [made[page.path][markdown.BODY]]
            parts += [made["index"][markdown.FOR_PLANNING]] if page.path == PLANNING else []
            texts[page.path] = sources.text_of(page, b"".join(map(store.read, parts)).decode())
        overview = texts.pop("index")
        linked = {name: c for own in made.values() for name, c in own.items() if "/" in name}
        data = {
            name: store.add(c)
            for name, c in exports.files(loaded.editions, results, contents.rounds).items()
        }
        site = linked | data | self._documents(contents.all, texts, made, config)
        generated = {name: content for name, content in site.items() if name not in data}
        site |= {
            name: store.add(c) for name, c in self.snapshot.supporting("assets", (".lua",)).items()
        }
        site |= self._render(texts | sources.written_pages(files, overview), config)
        manifest = {"renderer": self.outcome.renderer, "files": site}
        site[MANIFEST] = data[MANIFEST] = store.add(
            json.dumps(manifest, indent=1, sort_keys=True).encode()
        )

        record = published.dump() if published.changed and not draft else None
        self.outcome.notices = loaded.notices + warnings([r for own in results for r in own.rows])
        notices = list(self.outcome.notices)
        self.publisher.publish(site, store, record, self.outcome.notices)
        if not draft:
            generated |= {f"_generated/{name}": content for name, content in data.items()}
            generated |= {f"{path}.qmd": store.add(text.encode()) for path, text in texts.items()}
            generated[sources.OVERVIEW] = store.add(overview.encode())
            generated[GENERATED] = store.add(yaml.safe_dump(config.generated).encode())
            self.publisher.write_sources(generated, store)
            store.prune()
        return {
            "history": checksum(record) if record else history_checksum,
            "patterns": loaded.data_patterns,
            "tables": sorted(loaded.tables_read.values()),
            "manifest": site[MANIFEST],
            "sources": [] if draft else sorted(generated),
            "notices": notices,
        }
