"""The pieces of a page, as notebook outputs.

Each piece displays as plain Markdown or SVG, so that it reads well in Jupyter. Its caption, label
and download travel in the output's metadata, from which the build dresses it for the site.
"""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from finprev_pipeline.inputs.text import inert
from finprev_pipeline.report.drawing import Chart
from finprev_pipeline.report.wording import escape

Records = Sequence[Mapping[Any, Any]]
MARKDOWN = "text/markdown"
_REFERENCE = re.compile(r"(?P<bracket>\()?(?<!\\)@(?P<kind>tbl|fig)-[\w-]+")


class Markdown(str):
    """A table cell that is already Markdown. Every other cell is shown as typed."""


@dataclass(frozen=True)
class Block:
    mime: str
    content: str
    details: dict[str, str] = field(default_factory=dict)


class Section:
    """Pieces in order. A section with none drops its heading from the page too."""

    def __init__(self, *parts: "str | Block | Section | None") -> None:
        self.blocks: list[Block] = []
        for part in parts:
            if isinstance(part, Section):
                self.blocks += part.blocks
            elif part:
                self.blocks.append(Block(MARKDOWN, part) if isinstance(part, str) else part)

    def _ipython_display_(self) -> None:
        from IPython.display import publish_display_data

        for block in self.blocks:
            shown, details = _for_jupyter(block), block.details
            if shown != block.content:
                details = details | {"source": block.content}
            publish_display_data({block.mime: shown}, {"finprev": details})
            if details.get("kind") in ("figure", "linked"):
                caption = {MARKDOWN: f"*{details['caption']}*"}
                publish_display_data(caption, {"finprev": {"source": ""}})


def _for_jupyter(block: Block) -> str:
    """Jupyter numbers nothing, so a table takes its caption and a reference becomes words."""

    def words(reference: re.Match[str]) -> str:
        thing = "table" if reference["kind"] == "tbl" else "chart"
        return f"(see the {thing} below" if reference["bracket"] else f"The {thing} below"

    if block.details.get("kind") in ("table", "folded"):
        return f"*{block.details['caption']}*\n\n{block.content}"
    return _REFERENCE.sub(words, block.content) if block.mime == MARKDOWN else block.content


def to_csv(records: Records, columns: Sequence[str] | None = None) -> str:
    """Unrounded values. Text that a spreadsheet would run as a formula gains an apostrophe."""
    columns = columns or list(records[0])
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for record in records:
        cells = (record.get(column) for column in columns)
        writer.writerow(inert(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue()


def bullets(items: Iterable[str | None]) -> str:
    return "\n".join(f"- {item}" for item in items if item)


def callout(kind: Literal["note", "warning", "important"], title: str, text: str) -> Block:
    return Block(
        MARKDOWN,
        f"**{title}**\n\n{text}",
        {"kind": "callout", "callout": kind, "title": title},
    )


def pipe_table(records: Records, text_columns: int) -> str:
    def line(cells: Iterable[object]) -> str:
        shown = (c if isinstance(c, Markdown) else escape(str(c)) for c in cells)
        return "| " + " | ".join(shown) + " |"

    rule = "|".join(
        ":--" if at < text_columns or head == "Notes" else "--:"
        for at, head in enumerate(records[0])
    )
    return "\n".join([line(records[0]), f"|{rule}|", *(line(r.values()) for r in records)])


def table(
    label: str, caption: str, shown: Records, data: Records | None = None, text_columns: int = 1
) -> Block:
    """A numbered table, which text can cite as @tbl-<label>. `data` becomes its download."""
    details = {"kind": "table", "label": label, "caption": caption}
    if data:
        details["csv"] = to_csv(data)
    return Block(MARKDOWN, pipe_table(shown, text_columns), details)


def figure(
    label: str, caption: str, alt: str, chart: Chart, data: Records, shown: Records | None = None
) -> Block:
    """A numbered chart with its download. `shown` is its table, where the page has no other.

    `alt` goes into an attribute, so it must hold none of the user's text.
    """
    details = {"kind": "figure", "label": label, "caption": caption, "alt": alt}
    details["csv"] = to_csv(data)
    if shown:
        details["table"] = pipe_table(shown, 1)
    details["tips"] = json.dumps(chart.tips)
    return Block("image/svg+xml", chart.svg, details)


def linked(block: Block, name: str) -> Block:
    """A chart that the page only links to, with its download."""
    return Block(block.mime, block.content, block.details | {"kind": "linked", "name": name})


def folded(summary: str, shown: Records, text_columns: int = 1) -> Block | None:
    """Further rows of a table, behind a line of text that holds none of the user's."""
    details = {"kind": "folded", "caption": summary}
    return Block(MARKDOWN, pipe_table(shown, text_columns), details) if shown else None
