"""An executed notebook as Quarto Markdown, with its charts and downloads as files."""

import base64
import html
import json
import re
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

from finprev_pipeline.build import JOINER
from finprev_pipeline.report.drawing import FIXED_WIDTH, FLUID_WIDTH
from finprev_pipeline.report.wording import escape

BODY = "body.md"
FOR_PLANNING = "planning.md"
TITLE = "title.txt"
SUMMARY_END = "::: {.summary-end}\n:::"


def as_metadata(text: str) -> str:
    """Users' text for a title, where Quarto finds shortcodes even behind backslashes.

    An invisible character after each brace stops it. Rendering takes the character out again.
    """
    return re.sub("[{}]", rf"\g<0>{JOINER}", escape(text))


def _fenced(text: str) -> str:
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}\n{text.rstrip().replace('{{<', '{{ <')}\n{fence}"


def scrolling(table: str, name: str) -> str:
    """A table that a phone, or a keyboard, can scroll sideways."""
    return (
        f'::: {{.table-scroll tabindex="0" role="group" aria-label="Table: {name}"}}\n{table}\n:::'
    )


def collapsed(summary: str, markdown: str) -> str:
    return f"<details>\n<summary>{summary}</summary>\n\n{markdown}\n\n</details>"


def web_only(markdown: str) -> str:
    return f":::: {{.web-only}}\n{markdown}\n::::"


def _tips(tips: list[tuple[float, float, str]]) -> str:
    """Spots over a chart's points, for which the stylesheet shows the figures on hover."""
    spots = "".join(
        f'<span class="{"right" if x > 50 else "left"}" style="left:{x}%;top:{y}px" '
        f'data-tip="{html.escape(words).replace("{", "&#123;")}"></span>'
        for x, y, words in tips
    )
    return f'```{{=html}}\n<div class="tips" aria-hidden="true">{spots}</div>\n```'


@dataclass
class _Converter:
    """`folder` is where the page's files go, and `up` leads from the page to the site's root."""

    folder: str
    up: str
    files: dict[str, bytes] = field(default_factory=dict)

    def link(self, name: str, content: bytes) -> str:
        while self.files.setdefault(f"{self.folder}/{name}", content) != content:
            name = f"another-{name}"
        return self.up + quote(f"{self.folder}/{name}")

    def download(self, prefix: str, details: dict[str, str]) -> str:
        url = self.link(f"{prefix}-{details['label']}.csv", details["csv"].encode())
        return f"[Download these figures (CSV)]({url})"

    def ours(self, data: dict[str, str], details: dict[str, str]) -> str:
        kind = details.get("kind")
        label = details.get("label", "")
        text = details.get("source", data.get("text/markdown", ""))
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
            svg = data["image/svg+xml"]
            if kind == "figure":
                svg = svg.replace(FIXED_WIDTH, FLUID_WIDTH, 1)
            url = self.link(f"{label}.svg", svg.encode())
            extras = self.download("figure", details)
            if kind == "linked":
                return web_only(f"[{details['name']}]({url}) \u00b7 {extras}")
            if "table" in details:
                values = scrolling(details["table"], f"values of {label}")
                extras = f"{collapsed('Show as a table', values)}\n\n{extras}"
            image = f'![{details["caption"]}]({url}){{#fig-{label} fig-alt="{details["alt"]}"}}'
            tips = _tips(json.loads(details.get("tips", "[]")))
            return f"::::: {{.chart}}\n{image}\n\n{tips}\n:::::\n\n{web_only(extras)}"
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
            raw = _fenced(data["text/html"]).replace("\n", "{=html}\n", 1)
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
