"""_quarto.yml, joined to what the parameter files add: the title and further pages."""

import copy
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from finprev_pipeline.build.markdown import as_metadata
from finprev_pipeline.build.pages import Page
from finprev_pipeline.build.project_files import as_list, section, settings
from finprev_pipeline.inputs.problems import InputError, Problem

HOOK = "assets/build.lua"
"""What `quarto render` runs before and after. A project made by release 1.0 lacks it."""
_OURS = (
    HOOK,
    "assets/overview.lua",
    "assets/copy-results.lua",
    "_generated/site.yml",
    ".finprev/quarto/site.yml",
)
_MOST_IN_NAVBAR = 4


def _merged(base: Any, more: Any) -> Any:
    """As Quarto merges settings: mappings by key, and lists end to end."""
    if isinstance(base, dict) and isinstance(more, dict):
        return base | {key: _merged(base.get(key), value) for key, value in more.items()}
    return base + more if isinstance(base, list) and isinstance(more, list) else more


def _without_ours(entries: Any) -> list[Any]:
    """A list of scripts or files, less those that finprev supplies."""
    kept = []
    for entry in as_list(entries):
        path = entry.get("path") if isinstance(entry, dict) else entry
        if path not in _OURS:
            kept.append(entry)
    return kept


def page_address(target: str) -> str:
    """A link to a page's source leads to its HTML. A link to another site stays as it is."""
    if re.match(r"[\w+.-]+:|//", target):
        return target
    return re.sub(r"^([^?#]*)\.q?md(?=$|[?#])", r"\1.html", target)


def _entries(items: Any) -> Iterator[dict[str, Any]]:
    """Every link of a navbar or sidebar, in menus and sections too."""
    for item in as_list(items):
        entry = {"href": item} if isinstance(item, str) else item if isinstance(item, dict) else {}
        if isinstance(entry.get("href", entry.get("file")), str):
            yield entry
        for key in ("left", "right", "menu", "contents"):
            yield from _entries(entry.get(key))


@dataclass
class Config:
    title: str
    users: dict[str, Any]
    """The user's settings, with their metadata files merged in and our scripts left out."""
    generated: dict[str, Any]
    """What the parameter files add."""
    hooked: bool

    @classmethod
    def read(cls, files: dict[str, bytes], title: str, further: list[Page]) -> "Config":
        users = settings(files)
        if section(users, "project").get("type") != "website":
            message = (
                "It must be there, with project.type set to website. Mend it, or copy it from a "
                "project made by `finprev init`."
            )
            raise InputError(Problem("_quarto.yml", message))
        for name in _without_ours(users.pop("metadata-files", None)):
            users = _merged(users, settings(files, str(name)))
        hooked = HOOK in as_list(users["project"].get("pre-render"))
        for holder, key in (
            (users, "filters"),
            (users["project"], "pre-render"),
            (users["project"], "post-render"),
        ):
            kept = _without_ours(holder.pop(key, None))
            if kept:
                holder[key] = kept
        added = [
            {"text": as_metadata(page.label), "href": page.url}
            for page in further[:_MOST_IN_NAVBAR]
        ]
        website: dict[str, Any] = {"title": as_metadata(title)}
        navbar = section(users, "website", "navbar")
        sidebar_contents = section(users, "website", "sidebar").get("contents")
        if isinstance(sidebar_contents, list) and not navbar:
            website["sidebar"] = {"contents": added}
        elif navbar or not section(users, "website").get("sidebar"):
            website["navbar"] = {"left": added}
        # Quarto reads the title as Markdown, but copies this into <title> as it is.
        prefix = re.sub(r"[!-/:-@\[-`{-~]", lambda mark: f"&#{ord(mark[0])};", title)
        return cls(title, users, {"website": website, "title-prefix": prefix}, hooked)

    @property
    def whole(self) -> dict[str, Any]:
        return dict(_merged(copy.deepcopy(self.users), self.generated))

    @property
    def navigation(self) -> list[dict[str, Any]]:
        website = section(self.whole, "website")
        return list(_entries([section(website, "navbar"), *as_list(website.get("sidebar"))]))

    @property
    def spans_pages(self) -> bool:
        """Whether Quarto must see every page at once: for a search index, sitemap or sidebar."""
        website = section(self.users, "website")
        project = self.users["project"]
        return bool(
            website.get("search", True)
            or {"site-url", "sidebar"} & website.keys()
            or {"pre-render", "post-render"} & project.keys()
            or not all("text" in entry or "icon" in entry for entry in self.navigation)
        )

    def for_quarto(self, pages: list[str], alone: bool) -> dict[str, Any]:
        """For a workspace that holds `pages`. If they are `alone`, links need no other page."""
        whole = self.whole
        whole["project"] |= {"output-dir": "_site", "render": [f"/{name}" for name in pages]}
        for entry in _entries(section(whole, "website", "navbar")) if alone else ():
            for key in {"href", "file"} & entry.keys():
                entry["href"] = page_address(entry.pop(key))
        return whole

    def html(self, key: str) -> list[Any]:
        """A setting of the HTML format, which can stand at the top level too."""
        return [
            *as_list(self.users.get(key)),
            *as_list(section(self.users, "format", "html").get(key)),
        ]
