"""Turning the pages that have changed into PDF, Word and LaTeX files."""

from finprev_pipeline.build import render
from finprev_pipeline.build.pages import Page
from finprev_pipeline.build.snapshot import digest
from finprev_pipeline.build.steps.context import Context
from finprev_pipeline.build.steps.drawing import Drawings, finished
from finprev_pipeline.build.store import Files, key_of
from finprev_pipeline.build.threads import run_all

_NOTICE = "notice.txt"
"""In the cache, beside a document that has a flaw."""


def make_documents(
    context: Context,
    pages: list[Page],
    texts: dict[str, str],
    outputs: dict[str, Files],
    setting: render.Setting,
    drawings: Drawings,
) -> tuple[Files, list[str]]:
    """The pages' documents, and for each kind a notice for the first that has a flaw."""
    store = context.store
    shared = context.key(repr(setting.config.users), digest(setting.support))
    wanted = {f"{page.path}.{kind}": (page.path, kind) for page in pages for kind in page.documents}
    keys = {
        name: key_of(shared, kind, path, texts[path], outputs[path])
        for name, (path, kind) in wanted.items()
    }
    made = store.get_each(keys)
    waiting = [name for name in wanted if name not in made]
    changed = {wanted[name][0] for name in waiting}
    pictures = {
        page.path: drawings.for_documents(page, outputs[page.path])
        for page in pages
        if page.path in changed
    }

    def work(_: int, name: str) -> None:
        from finprev_pipeline.build import documents  # Typst is loaded only if it is needed

        path, kind = wanted[name]
        linked = outputs[path] | finished(pictures[path])
        charts = {chart: store.read(stored) for chart, stored in linked.items()}
        document, notice = documents.make(kind, path, texts[path], charts, setting)
        files = {name: document}
        if notice:
            files[_NOTICE] = notice.encode()
        made[name] = store.put(keys[name], files)

    run_all("Making documents", waiting, work, context.jobs)
    flaws: dict[str, str] = {}
    for name in sorted(made):
        if _NOTICE in made[name]:
            flaws.setdefault(name.rpartition(".")[2], store.read(made[name][_NOTICE]).decode())
    return {name: made[name][name] for name in wanted}, list(flaws.values())
