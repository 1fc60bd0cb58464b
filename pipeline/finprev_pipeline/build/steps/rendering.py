"""Turning the pages that have changed into HTML."""

from finprev_pipeline.build import markdown, render, written
from finprev_pipeline.build.config import Config
from finprev_pipeline.build.programs import Renderer
from finprev_pipeline.build.snapshot import digest
from finprev_pipeline.build.steps.context import Context
from finprev_pipeline.build.store import Files, key_of
from finprev_pipeline.build.threads import run_all

_QUARTO_BATCH = 60
"""Pages to a run of Quarto, which is slow to start. Each finished batch stays in the cache."""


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
            text, charts = markdown.set_charts_aside(texts[path])
            made = render.with_pandoc(path, text, setting, folder)
            page = f"{path}.html"
            for mark, chart in charts.items():
                made[page] = made[page].replace(mark.encode(), chart.encode())
            rendered[path] = context.store.put(keys[path], made)

        run_all("Rendering pages", list(texts), work, context.jobs)
    return rendered
