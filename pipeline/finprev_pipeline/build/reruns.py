"""The build of a rerun: the same pages from other settings, labelled and kept private.

The label and the comparison are added to what the notebooks made, since a user's copy of a notebook
may be of any release, and may have lost any cell.
"""

import json
import re
from dataclasses import replace
from typing import Any

from finprev_pipeline.build import exports, markdown, render, sources
from finprev_pipeline.build.notebooks import Template
from finprev_pipeline.build.programs import Renderer
from finprev_pipeline.build.site import SiteBuild
from finprev_pipeline.build.steps.drawing import sharing_specifications
from finprev_pipeline.build.steps.fitting import with_rows
from finprev_pipeline.build.store import Files
from finprev_pipeline.inputs import reruns
from finprev_pipeline.inputs.history import History
from finprev_pipeline.inputs.project import Project
from finprev_pipeline.report import side_by_side, vega
from finprev_pipeline.report.blocks import Section, callout, to_csv
from finprev_pipeline.report.wording import escape
from finprev_pipeline.results.side_by_side import COLUMNS, SideBySide

_FRONT_MATTER = re.compile(r"\A\s*---[ \t]*\n(?s:.*?\n)??(---|\.\.\.)[ \t]*(\n|\Z)")
_TITLE = re.compile(r"(?m)^# (.*)")
_CHART_SCRIPT = re.compile(rf'<script defer src="{markdown.CHART_SCRIPT}"></script>')


def _converted(section: Section, folder: str) -> dict[str, bytes]:
    """The Markdown and the files that the section would give as a cell of the overview."""
    outputs = []
    for block in section.blocks:
        is_chart = block.mime == vega.MIME
        content = vega.styled(json.loads(block.content)) if is_chart else block.content
        outputs.append({"data": {block.mime: content}, "metadata": {"finprev": block.details}})
    cell = {"cell_type": "code", "metadata": {}, "outputs": outputs}
    return markdown.convert({"cells": [cell]}, folder, "")


class RerunBuild(SiteBuild):
    cache = "reruns/cache"
    """Its own, so that neither kind of build can replace or prune the other's work."""

    def _read_inputs(self) -> tuple[Project, History, dict[str, Template]]:
        """With an empty history, no round is a revision."""
        assert self.options.params
        programme, _, templates = super()._read_inputs()
        self.rerun = reruns.load(programme, self.options.params)
        loaded = self.rerun.project
        settings = loaded.programme.settings
        settings.title = f"Rerun: {settings.title}"
        for edition in loaded.editions:
            edition.wording["title"] = f"Rerun: {edition.wording['title']}"
        return loaded, History(), templates

    def _check_results(self) -> None:
        self.compared = SideBySide.of(
            self.rerun, self.results, lambda results: with_rows(self.context, results)
        )

    @property
    def _label(self) -> Section:
        text = escape(side_by_side.label_text(self.rerun))
        return Section(callout("important", side_by_side.label_title(self.rerun), text))

    def _labelled(self, text: str) -> str:
        label = _converted(self._label, "")[markdown.BODY].decode()
        front = _FRONT_MATTER.match(text)
        start = front.end() if front else 0
        return f"{text[:start]}\n{label}{text[start:]}"

    def _texts(self) -> dict[str, str]:
        self._add_comparison()
        texts = super()._texts()
        overview = texts.pop("index")  # it is labelled as a part of index.qmd
        return {path: self._labelled(text) for path, text in texts.items()} | {"index": overview}

    def _add_comparison(self) -> None:
        """To the files that the overview's notebook made."""
        rounds = zip(self.public.editions, self.contents.rounds, strict=True)
        urls = {edition.round.id: page.url for edition, page in rounds}
        with sharing_specifications(self.context):
            section = side_by_side.section(self.compared, urls)
        made = _converted(section, self.contents.overview.folder)
        comparison = made[markdown.BODY].decode()
        overview = self.store.read(self.outputs["index"][markdown.BODY]).decode()
        if _CHART_SCRIPT.search(overview):  # it must not be loaded twice
            comparison = _CHART_SCRIPT.sub("", comparison)

        finding = escape(side_by_side.finding(self.compared))
        if self.rerun.is_full_edition:  # staff come for the latest results
            body = f"{overview}## Beside the programme's site\n\n{finding}.\n\n{comparison}"
        else:
            overview, titles = _TITLE.subn(r"## In the rerun: \1", overview, count=1)
            level = "#" if titles else "##"  # in release 1.0, index.qmd has the title
            body = f"{level} {finding}\n\n{comparison}{overview}"
        files = {name: content for name, content in made.items() if "/" in name}
        files[markdown.BODY] = body.encode()
        stored = {name: self.store.add(content) for name, content in files.items()}
        self.outputs["index"] = self.outputs["index"] | stored

    def _written_pages(self) -> dict[str, str]:
        return {path: self._labelled(text) for path, text in super()._written_pages().items()}

    def _setting(self, quarto: str | None) -> render.Setting:
        """The footer labels each sheet of a PDF or a Word file."""
        label = escape(side_by_side.label_title(self.rerun))
        footer = " \u00b7 ".join(filter(None, [label, self.look.footer]))
        return replace(super()._setting(quarto), look=replace(self.look, footer=footer))

    def _linked_files(self, quarto: str | None) -> Files:
        files = super()._linked_files(quarto)
        [label] = self._label.blocks
        cell = {"cell_type": "markdown", "id": "rerun", "metadata": {}, "source": label.content}
        for page in self.contents.all:
            name = f"{page.folder}/{sources.NOTEBOOK}"
            notebook = json.loads(self.store.read(files[name]))
            notebook["cells"].insert(0, cell)
            files[name] = self.store.add(json.dumps(notebook, sort_keys=True).encode())
        return files

    def _exports(self) -> Files:
        """It leaves alone the full figures that an ordinary build keeps for the operator."""
        about = {
            "name": self.rerun.name,
            "file": self.rerun.file,
            "settings": side_by_side.settings(self.rerun),
            "small_counts": self.rerun.shows_small_counts,
        }
        public = self.public
        files = exports.files(public.editions, public.results, self.contents.rounds, rerun=about)
        files[side_by_side.DOWNLOAD] = to_csv(self.compared.records(), COLUMNS).encode()
        self.notices.append(
            f"{side_by_side.label_title(self.rerun)}. {side_by_side.finding(self.compared)}."
        )
        return {name: self.store.add(content) for name, content in files.items()}

    def publish(self, renderer: Renderer) -> dict[str, Any]:
        exports.keep_out_of_git(self.root, self.publisher.scratch)
        stamp = super().publish(renderer)
        self.store.prune()
        return stamp
