"""The script that draws charts in a browser, and the pictures for readers and files without it."""

import json
import os
import shutil
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from finprev_pipeline.build import BuildError, drawer, markdown
from finprev_pipeline.build.pages import Page
from finprev_pipeline.build.render import LAYOUT
from finprev_pipeline.build.steps.context import Context
from finprev_pipeline.build.store import Files
from finprev_pipeline.report import vega

_PHONE_WIDTH = 400
"""In pixels, of the main chart's picture on the site, whose text a phone must not shrink much."""
Pending = dict[str, Future[str]]
"""Paths, and the checksum that each one's content will have."""


class Drawings:
    """Drawing goes on beside the other steps. Each method returns at once."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.drawer = drawer.Drawer()
        self.queue = ThreadPoolExecutor(1)
        self.requested: dict[str, Future[str]] = {}
        self.script = {markdown.CHART_SCRIPT: self._request("The script", drawer.LIBRARIES)}

    def close(self) -> None:
        self.queue.shutdown(wait=False, cancel_futures=True)
        self.drawer.close()
        self.queue.shutdown()

    def begin(self, page: Page, outputs: Files) -> None:
        """Start on what a new page will need, while slower notebooks still run."""
        self.for_site(page, outputs)
        if page.documents:
            self.for_documents(page, outputs)

    def for_site(self, page: Page, outputs: Files) -> Pending:
        """The page's main chart, for readers without scripts and for other sites to embed."""
        main = {n: c for n, c in outputs.items() if n == markdown.MAIN_CHART + markdown.CHART}
        return self._pictures(page, main, _PHONE_WIDTH)

    def for_documents(self, page: Page, outputs: Files) -> Pending:
        return self._pictures(page, outputs, vega.PAGE_WIDTH)

    def _pictures(self, page: Page, outputs: Files, width: int) -> Pending:
        pictures = {}
        for name, stored in outputs.items():
            if name.endswith(markdown.CHART):
                label = name.removesuffix(markdown.CHART)
                chart = json.loads(self.context.store.read(stored))
                what = f"{page.label}: the chart {label}"
                request = {"specification": chart, "width": width}
                pictures[f"{page.folder}/{label}.svg"] = self._request(what, request)
        return pictures

    def _request(self, what: str, request: dict[str, Any]) -> Future[str]:
        store = self.context.store
        key = self.context.key("drawing", request)

        def draw() -> str:
            if cached := store.get(key):
                return cached["text"]
            try:
                text = self.drawer.ask(request)
            except BuildError as error:
                raise BuildError(f"{what} could not be drawn. {error}") from None
            if request == drawer.LIBRARIES:
                text += (LAYOUT / "charts.js").read_text("utf-8")
            return store.put(key, {"text": text.encode()})["text"]

        if key not in self.requested:
            self.requested[key] = self.queue.submit(draw)
        return self.requested[key]


def finished(pending: Pending) -> Files:
    return {path: future.result() for path, future in pending.items()}


def specifications_folder(context: Context) -> Path:
    """Altair's specifications depend on the software alone, so they outlast a build."""
    folder = context.store.folder.with_name("charts") / context.key()
    if context.store.force or not folder.is_dir():
        shutil.rmtree(folder.parent, ignore_errors=True)
        folder.mkdir(parents=True, exist_ok=True)
    return folder


@contextmanager
def sharing_specifications(context: Context) -> Iterator[None]:
    """Kernels that start within this leave their charts for the build to draw."""
    os.environ[vega.KEPT_IN] = str(specifications_folder(context))
    try:
        yield
    finally:
        del os.environ[vega.KEPT_IN]
