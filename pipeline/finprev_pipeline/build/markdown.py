"""An executed notebook as Quarto Markdown, with its charts and downloads as files."""

import base64
import html
import json
import re
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

from finprev_pipeline.build import JOINER, BuildError
from finprev_pipeline.build.store import checksum
from finprev_pipeline.report import vega
from finprev_pipeline.report.wording import escape

BODY = "body.md"
FOR_PLANNING = "planning.md"
TITLE = "title.txt"
CHART = ".chart"
"""The ending of a chart's specification, among a notebook's files."""
MAIN_CHART = "trend"
CHART_SCRIPT = "page-files/charts.js"
SUMMARY_END = "::: {.summary-end}\n:::"
_HOLDER = re.compile(r"""(```\{=html\}\n<div class="vega-chart" [^<\n]*? data-chart=')([^']+)""")
_INDEX_HEAD = re.compile(r"(<thead>\s*<tr[^>]*>)\s*<th></th>(?=(?:(?!<tr).)*</thead>)", re.DOTALL)
_INDEX_CELL = re.compile(r"<tr>\s*<th>([^<]*)</th>")


def as_metadata(text: str) -> str:
    """Users' text for a title, where Quarto finds shortcodes even behind backslashes.

    An invisible character after each brace stops it. Rendering takes the character out again.
    """
    return re.sub("[{}]", rf"\g<0>{JOINER}", escape(text))


def _fenced(text: str) -> str:
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}\n{text.rstrip().replace('{{<', '{{ <')}\n{fence}"


def _without_row_numbers(frame: str) -> str:
    """A DataFrame's HTML, less an index that has no name and only counts from 0."""
    index = _INDEX_CELL.findall(frame)
    counts_rows = index == [str(number) for number in range(len(index))]
    if not (counts_rows and frame.count('class="dataframe"') == 1 and _INDEX_HEAD.search(frame)):
        return frame
    return _INDEX_CELL.sub("<tr>", _INDEX_HEAD.sub(r"\1", frame))


def scrolling(table: str, name: str) -> str:
    """A table that a phone, or a keyboard, can scroll sideways."""
    return (
        f'::: {{.table-scroll tabindex="0" role="group" aria-label="Table: {name}"}}\n{table}\n:::'
    )


def collapsed(summary: str, markdown: str) -> str:
    return f"<details>\n<summary>{summary}</summary>\n\n{markdown}\n\n</details>"


def web_only(markdown: str) -> str:
    return f":::: {{.web-only}}\n{markdown}\n::::"


def _attribute(text: str) -> str:
    """In quotes. With no < and no {{, it holds no tag and none of Quarto's shortcodes."""
    escaped = html.escape(text, quote=False).replace("'", "&#39;").replace("{{", "{&#123;")
    return f"'{escaped}'"


def set_charts_aside(text: str) -> tuple[str, dict[str, str]]:
    """The text with a short mark for each chart's specification, and what the marks stand for.

    Specifications are most of a page. Pandoc would only copy them, and is slow at it.
    """
    charts = {}

    def marked(holder: re.Match[str]) -> str:
        mark = checksum(holder[2].encode())
        charts[mark] = holder[2]
        return holder[1] + mark

    return _HOLDER.sub(marked, text), charts


@dataclass
class _Converter:
    """`folder` is where the page's files go, and `up` leads from the page to the site's root."""

    folder: str
    up: str
    files: dict[str, bytes] = field(default_factory=dict)
    has_script: bool = False
    labels: dict[tuple[str, str], bool] = field(default_factory=dict)
    """Those of the tables and figures so far, and whether each is the user's own."""

    def claim(self, details: dict[str, str]) -> None:
        """A reference, or a download, would lead to the wrong one of two with the same label."""
        kind = "table" if details["kind"] == "table" else "chart"
        label = details["label"]
        is_own = "own" in details
        if (kind, label) in self.labels and (is_own or self.labels[kind, label]):
            raise BuildError(
                f'Two {kind}s of {self.folder.partition("/")[2]} have the label "{label}". Give '
                "yours another, in `captioned`."
            )
        self.labels[kind, label] = is_own

    def link(self, name: str, content: bytes) -> str:
        while self.files.setdefault(f"{self.folder}/{name}", content) != content:
            name = f"another-{name}"
        return self.up + quote(f"{self.folder}/{name}")

    def download(self, prefix: str, details: dict[str, str]) -> str:
        url = self.link(f"{prefix}-{details['label']}.csv", details["csv"].encode())
        return f"[Download these figures (CSV)]({url})"

    def holder(self, name: str, chart: str, alt: str) -> str:
        """Where the script draws the chart. filter.lua puts its picture there in a document."""
        picture = self.up + quote(f"{self.folder}/{name}.svg")
        content = "<noscript><p>This chart needs scripts. A table has its figures.</p></noscript>"
        if name == MAIN_CHART:
            content = (
                f'<img src="{picture}" alt={_attribute(alt)} style="max-width:30rem;width:100%">'
            )
        data = f'data-picture="{picture}" data-alt={_attribute(alt)} data-chart={_attribute(chart)}'
        markup = f'<div class="vega-chart" {data}>{content}</div>'
        if not self.has_script:
            self.has_script = True
            markup += f'<script defer src="{self.up}{CHART_SCRIPT}"></script>'
        return f"```{{=html}}\n{markup}\n```"

    def figure(self, specification: vega.Specification, details: dict[str, str]) -> str:
        name = label = details["label"]
        chart = json.dumps(specification, separators=(",", ":"), sort_keys=True)
        download = self.download("figure", details)
        table = scrolling(details["table"], f"values of {label}") if "table" in details else ""
        if details["kind"] == "linked":
            holder = self.holder(name, chart, details["alt"])
            return web_only(collapsed(details["name"], f"{holder}\n\n{table}\n\n{download}"))
        while self.files.setdefault(name + CHART, chart.encode()) != chart.encode():
            name = f"another-{name}"
        holder = self.holder(name, chart, details["alt"])
        extras = f"{collapsed('Show as a table', table)}\n\n{download}" if table else download
        return f"::: {{#fig-{label}}}\n{holder}\n\n{details['caption']}\n:::\n\n{web_only(extras)}"

    def ours(self, data: dict[str, Any], details: dict[str, str]) -> str:
        kind = details.get("kind")
        label = details.get("label", "")
        text: str = details.get("source", data.get("text/markdown", ""))
        if kind in ("table", "figure", "linked"):
            self.claim(details)
        if "finding" in details:
            self.files[TITLE] = details["finding"].encode()
        if kind == "summary-end":
            return SUMMARY_END
        if kind == "glance":
            return f"::: {{.glance}}\n{text}\n:::"
        if kind == "folded":
            return collapsed(details["caption"], scrolling(text, "further rows"))
        if kind == "lead":
            return f"::: {{.main-points}}\n{text}\n:::"
        if kind == "callout":
            body = text.partition("\n\n")[2]
            return f'::: {{.callout-{details["callout"]} title="{details["title"]}"}}\n{body}\n:::'
        if kind == "table":
            shown = scrolling(f"{text}\n\n: {details['caption']} {{#tbl-{label}}}", label)
            if "csv" in details:
                shown += f"\n\n{web_only(self.download('table', details))}"
            return shown
        if kind in ("figure", "linked"):
            return self.figure(data[vega.MIME], details)
        return text

    def output(self, output: dict[str, Any]) -> str:
        """Outputs of cells that users add are shown too, in the plainest form they offer."""
        data = output.get("data", {"text/plain": output.get("text", "")})
        if "finprev" in output.get("metadata", {}):
            return self.ours(data, output["metadata"]["finprev"])
        for mime, suffix in (("image/svg+xml", "svg"), ("image/png", "png"), ("image/jpeg", "jpg")):
            if mime in data:
                content = data[mime].encode() if suffix == "svg" else base64.b64decode(data[mime])
                url = self.link(f"chart-{len(self.files)}.{suffix}", content)
                return f'![]({url}){{fig-alt="Chart"}}'
        if "text/markdown" in data:
            return str(data["text/markdown"])
        if "text/html" in data and "<script" not in data["text/html"]:
            raw = _fenced(_without_row_numbers(data["text/html"])).replace("\n", "{=html}\n", 1)
            return scrolling(raw, "added by the notebook")
        return _fenced(data["text/plain"]) if data.get("text/plain", "").strip() else ""


def convert(notebook: dict[str, Any], folder: str, up: str) -> dict[str, bytes]:
    """The page's body and files. A heading whose code cells all show nothing is dropped.

    Cells tagged notebook-only are left out, and those tagged planning-page go to that page.
    """
    page = _Converter(folder, up)
    planning = _Converter(folder, "../")
    sections: list[tuple[str, str, list[str]]] = [(BODY, "", [])]
    for cell in notebook["cells"]:
        tags = cell["metadata"].get("tags", [])
        target, converter = (FOR_PLANNING, planning) if "planning-page" in tags else (BODY, page)
        if "notebook-only" in tags:
            continue
        if cell["cell_type"] == "markdown" or target != sections[-1][0]:
            sections.append((target, cell["source"] if cell["cell_type"] == "markdown" else "", []))
        if cell["cell_type"] == "code":
            shown = [converter.output(output) for output in cell["outputs"]]
            _, _, outputs = sections[-1]
            outputs.append("\n\n".join(filter(None, shown)))
    texts = {BODY: "", FOR_PLANNING: ""}
    for target, prose, outputs in sections:
        heads_nothing = prose.startswith("#") and outputs and not any(outputs)
        if not heads_nothing:
            texts[target] += "".join(f"{part}\n\n" for part in (prose, *outputs) if part)
    return page.files | planning.files | {name: text.encode() for name, text in texts.items()}
