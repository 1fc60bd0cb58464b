"""Running each page's notebook, and putting its Markdown together."""

import json
import threading

from finprev_pipeline.build import markdown, notebooks, sources
from finprev_pipeline.build.notebooks import Template
from finprev_pipeline.build.pages import PLANNING, Page
from finprev_pipeline.build.snapshot import digest
from finprev_pipeline.build.steps.context import Context
from finprev_pipeline.build.steps.drawing import sharing_specifications
from finprev_pipeline.build.store import Files, Store, key_of
from finprev_pipeline.build.threads import run_all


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
        with sharing_specifications(context):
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
