"""The pieces of a page, as notebook outputs.

Each piece displays as plain Markdown or as a chart, so that it reads well in Jupyter. Its caption,
label and download travel in the output's metadata, from which the build dresses it for the site.
"""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from finprev_pipeline.inputs.text import inert
from finprev_pipeline.report import vega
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
                self.blocks += part._as_changed()
            elif part:
                self.blocks.append(Block(MARKDOWN, part) if isinstance(part, str) else part)

    @cached_property
    def charts(self) -> dict[str, Any]:
        """The section's charts as Altair objects, by name. Assign to one to replace it."""
        drawn = (block for block in self.blocks if block.mime == vega.MIME)
        return {
            block.details["label"]: vega.as_altair(json.loads(block.content)) for block in drawn
        }

    def _as_changed(self) -> list[Block]:
        """The pieces, with the charts that a user has put back."""
        if "charts" not in vars(self):
            return self.blocks
        labels = [block.details["label"] for block in self.blocks if block.mime == vega.MIME]
        if set(self.charts) != set(labels):
            raise ValueError(
                f"This section's charts are {labels}, but `charts` holds {list(self.charts)}. "
                "Replace a chart under its own name, and show a new one in a cell of its own."
            )

        def changed(block: Block) -> Block:
            chart = self.charts[block.details["label"]]
            return replace(block, content=json.dumps(vega.from_altair(chart)))

        return [changed(block) if block.mime == vega.MIME else block for block in self.blocks]

    def _ipython_display_(self) -> None:
        for block in self._as_changed():
            if block.mime == vega.MIME:
                _show_chart(block)
            else:
                _show_text(block)


def _publish(data: dict[str, Any], details: dict[str, str]) -> None:
    from IPython.display import publish_display_data

    publish_display_data(data, {"finprev": details})


def _show_chart(block: Block) -> None:
    """A build draws only the pictures that it needs. By hand, a picture shows in any viewer."""
    chart = vega.styled(json.loads(block.content))
    if vega.in_a_build():
        _publish({vega.MIME: chart, "text/plain": block.details["alt"]}, block.details)
    else:
        _publish({"image/svg+xml": vega.svg(chart)}, block.details)
    _publish({MARKDOWN: f"*{block.details['caption']}*"}, {"source": ""})


def _show_text(block: Block) -> None:
    """Jupyter numbers nothing, so a table takes its caption and a reference becomes words."""

    def words(reference: re.Match[str]) -> str:
        thing = "table" if reference["kind"] == "tbl" else "chart"
        return f"(see the {thing} below" if reference["bracket"] else f"The {thing} below"

    if block.details.get("kind") in ("table", "folded"):
        shown = f"*{block.details['caption']}*\n\n{block.content}"
    else:
        shown = _REFERENCE.sub(words, block.content)
    source = {} if shown == block.content else {"source": block.content}
    _publish({MARKDOWN: shown}, block.details | source)


def to_csv(records: Records, columns: Sequence[str] | None = None) -> str:
    """Unrounded values. Text that a spreadsheet would run as a formula gains an apostrophe."""
    columns = columns or list(records[0])
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(inert, columns))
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
    label: str,
    caption: str,
    alt: str,
    chart: vega.Specification,
    data: Records,
    shown: Records | None = None,
) -> Block:
    """A numbered chart with its download. `shown` is its table, where the page has no other."""
    details = {"kind": "figure", "label": label, "caption": caption, "alt": alt}
    details["csv"] = to_csv(data)
    if shown:
        details["table"] = pipe_table(shown, 1)
    return Block(vega.MIME, json.dumps(chart), details)


def linked(block: Block, name: str) -> Block:
    """A chart that the page folds away under `name`, and that documents leave out."""
    return Block(block.mime, block.content, block.details | {"kind": "linked", "name": name})


def folded(summary: str, shown: Records, text_columns: int = 1) -> Block | None:
    """Further rows of a table, behind a line of text that holds none of the user's."""
    details = {"kind": "folded", "caption": summary}
    return Block(MARKDOWN, pipe_table(shown, text_columns), details) if shown else None
