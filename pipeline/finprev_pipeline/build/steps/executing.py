"""Running each page's notebook, and putting its Markdown together."""

import json
from collections.abc import Callable

from finprev_pipeline.build import kernels, markdown, notebooks, sources
from finprev_pipeline.build.notebooks import Template
from finprev_pipeline.build.pages import PLANNING, Page
from finprev_pipeline.build.snapshot import digest
from finprev_pipeline.build.steps.context import Context
from finprev_pipeline.build.steps.drawing import sharing_specifications
from finprev_pipeline.build.store import Files, Store, key_of
from finprev_pipeline.build.threads import run_all

_FEW_PAGES = 4
"""A kernel that is ready runs this many ordinary pages in the time that another takes to start."""


def run_notebooks(
    context: Context,
    pages: list[Page],
    templates: dict[str, Template],
    support: dict[str, bytes],
    on_done: Callable[[Page, Files], None],
    first_worker: kernels.Worker | None = None,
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
        with sharing_specifications(context):
            outputs |= _execute(context, waiting, templates, keys, on_done, first_worker)
    elif first_worker:
        first_worker.close()
    return outputs, [page.path for page in waiting]


def _jobs(context: Context, pages: list[Page], templates: dict[str, Template]) -> int:
    """One is enough for a week's pages. A study, or a user's own code, can take any time."""
    all_quick = all(
        templates[page.notebook].shareable and not page.path.startswith("supplements/")
        for page in pages
    )
    return 1 if all_quick and len(pages) <= _FEW_PAGES else context.jobs


def _execute(
    context: Context,
    pages: list[Page],
    templates: dict[str, Template],
    keys: dict[str, str],
    on_done: Callable[[Page, Files], None],
    first_worker: kernels.Worker | None,
) -> dict[str, Files]:
    jobs = _jobs(context, pages, templates)
    workers = [first_worker] if first_worker else []
    while len(workers) < jobs:
        workers.append(kernels.Worker(context.root, context.timeout))
    outputs = {}

    def work(thread: int, page: Page) -> None:
        executed = workers[thread].execute(templates[page.notebook], page.parameters, page.label)
        notebook = notebooks.tidy(executed, context.root)
        files = markdown.convert(notebook, page.folder, page.up)
        download = json.dumps(notebook, sort_keys=True).encode()  # indenting is many times slower
        files[f"{page.folder}/{sources.NOTEBOOK}"] = download
        outputs[page.path] = context.store.put(keys[page.path], files)
        on_done(page, outputs[page.path])

    def abort() -> None:
        for worker in workers:
            worker.abort()

    def finish(thread: int) -> None:
        workers[thread].close()

    run_all("Running notebooks", pages, work, jobs, abort, finish)
    return outputs


def page_text(store: Store, page: Page, outputs: dict[str, Files]) -> str:
    """A page's finished Markdown, from what the notebooks made."""
    files = outputs[page.path]
    body = store.read(files[markdown.BODY]).decode()
    if page.path == PLANNING:
        body += store.read(outputs["index"][markdown.FOR_PLANNING]).decode()
    finding = store.read(files[markdown.TITLE]).decode() if markdown.TITLE in files else ""
    return sources.text_of(page, body, finding)
