"""Running each page's notebook, and putting its Markdown together."""

import json
from collections.abc import Callable
from dataclasses import replace

from finprev_pipeline.build import BuildError, kernels, markdown, notebooks, sources
from finprev_pipeline.build.notebooks import Template
from finprev_pipeline.build.pages import PLANNING, Page
from finprev_pipeline.build.steps.context import Context
from finprev_pipeline.build.steps.drawing import sharing_specifications
from finprev_pipeline.build.store import Files, Store, checksum, holds, key_of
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
        name: checksum(content)
        for name, content in support.items()
        if name.startswith("analysis/") and not name.endswith(".bib")
    }
    code_keys = {name: context.key(template.source) for name, template in templates.items()}
    keys = {}
    for page in pages:
        read = {} if _template(page, templates).shareable else importable
        keys[page.path] = key_of(code_keys[page.notebook], read, page.path, page.parameters)
    outputs = context.store.get_each(keys)
    waiting = [page for page in pages if page.path not in outputs]
    if waiting:
        with sharing_specifications(context):
            outputs |= _execute(context, waiting, templates, keys, on_done, first_worker)
    elif first_worker:
        first_worker.close()
    return outputs, [page.path for page in waiting]


def _template(page: Page, templates: dict[str, Template]) -> Template:
    """A user's function could leave anything in a kernel, as a user's cell could."""
    template = templates[page.notebook]
    return replace(template, shareable=False) if page.own_code else template


def _require_unedited(context: Context) -> None:
    """A kernel reads modules from disk, so a late edit would be cached under the old one's key."""
    for name, content in context.snapshot.project.files.items():
        is_module = name.startswith("analysis/") and name.endswith(".py")
        if is_module and not holds(context.root / name, checksum(content)):
            raise BuildError(f"{name} changed during the build. Run it again.")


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
        template = _template(page, templates)
        executed = workers[thread].execute(template, page.parameters, page.label)
        if not template.shareable:
            _require_unedited(context)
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
