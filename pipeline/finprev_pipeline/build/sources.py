"""The finished text of each page: its title, its body, and where it came from."""

import json
import platform
from functools import cache
from importlib.metadata import version
from typing import Any
from urllib.parse import quote

import finprev
from finprev_pipeline.build.markdown import as_metadata, collapsed, scrolling, web_only
from finprev_pipeline.build.pages import LATEX, SUMMARY, Page
from finprev_pipeline.report.blocks import Markdown, pipe_table
from finprev_pipeline.report.wording import escape

NOTEBOOK = "notebook.ipynb"
_PACKAGES = ("numpy", "scipy", "pandas", "papermill")
_DOCUMENTS = {"pdf": "PDF", "docx": "Word", LATEX: "LaTeX"}
_SHOWN_ABOVE = ("rounds", "links", "previous", "history", "account", "wording")
_MOST_CHECKSUMS_OPEN = 4
"""A longer table of checksums is folded away."""


@cache
def _software() -> str:
    versions = [f"finprev {finprev.__version__}", f"Python {platform.python_version()}"]
    return ", ".join(versions + [f"{name} {version(name)}" for name in _PACKAGES])


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        pairs = [f"{key} {_plain(item)}" for key, item in value.items() if item is not None]
        return f"({', '.join(pairs)})"
    return ", ".join(map(_plain, value)) if isinstance(value, list) else str(value)


def _provenance(page: Page) -> str:
    items = {key: value for key, value in page.parameters.items() if key not in _SHOWN_ABOVE}
    if page.notebook.endswith("round.ipynb"):
        del items["groups"]  # they have a table of their own
    parameters = "; ".join(f"{k}: {_plain(v)}" for k, v in items.items() if v not in (None, []))
    checksums = [
        {"Input": name, "SHA-256": Markdown(f"`{value}`")} for name, value in page.checksums.items()
    ]
    inputs = scrolling(pipe_table(checksums, 2), "checksums") if checksums else ""
    if len(checksums) > _MOST_CHECKSUMS_OPEN:
        inputs = collapsed("Checksums of the inputs", inputs)
    notebook = page.up + quote(f"{page.folder}/{NOTEBOOK}")
    notebook += "?download"  # or Quarto would look for its page
    parts = [
        f"**Parameters.** {escape(parameters)}." if parameters else "",
        f"**Software.** {escape(_software())}.",
        inputs,
        web_only(f"[Download the executed notebook]({notebook}), with every parameter and output."),
    ]
    body = "\n\n".join(filter(None, parts))
    return f"## How this page was made\n\n::::: {{.provenance}}\n{body}\n:::::\n"


def text_of(page: Page, body: str, finding: str = "") -> str:
    if not page.title:  # the overview, which index.qmd includes
        return body + _provenance(page)
    titles = {"title": page.title, "subtitle": page.subtitle}
    if finding:
        titles = {"title": finding, "subtitle": f"{page.subtitle} \u00b7 {page.title}"}
    front = "".join(
        f"{key}: {json.dumps(as_metadata(text), ensure_ascii=False)}\n"
        for key, text in titles.items()
        if text
    )
    name = quote(page.path.rpartition("/")[2])
    links = ["[Latest results](../index.html)"] if page.path.startswith("rounds/") else []
    links += [
        f"[{text}]({name}.{kind})" for kind, text in _DOCUMENTS.items() if kind in page.documents
    ]
    if SUMMARY in page.documents:
        links.insert(1, f"[One-page summary]({name}.{SUMMARY})")
    bar = web_only(" \u00b7 ".join(links)) + "\n\n" if links else ""
    return f"---\n{front}---\n\n{bar}{body}{_provenance(page)}"
