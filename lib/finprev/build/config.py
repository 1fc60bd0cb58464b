"""_quarto.yml, joined to what the parameter files add: the title and further pages."""

import re
from dataclasses import dataclass
from typing import Any

import yaml

from finprev.build.markdown import as_metadata
from finprev.build.pages import Page
from finprev.inputs.problems import InputError, Problem

GENERATED = "_generated/site.yml"
_MOST_IN_NAVBAR = 4


def _entries(navbar: list[Any]) -> list[dict[str, str]]:
    found = []
    for item in navbar:
        entry: dict[str, Any] = {"href": item} if isinstance(item, str) else item
        if "href" in entry:
            entry["href"] = re.sub(r"\.qmd$", ".html", entry["href"])
            found.append({"text": entry["href"].removesuffix(".html")} | entry)
        found += _entries(entry.get("menu", []))
    return found


def _listed(value: Any) -> list[str]:
    return [value] if isinstance(value, str) else list(value or [])


@dataclass
class Config:
    generated: dict[str, Any]
    """What plain Quarto reads from `GENERATED`."""
    whole: dict[str, Any]
    """A configuration that needs no other file, with links that need no other page."""
    navigation: list[dict[str, str]]
    stylesheets: list[str]
    bibliographies: list[str]

    @classmethod
    def read(cls, files: dict[str, bytes], title: str, further: list[Page]) -> "Config":
        added = [
            {"text": as_metadata(page.label), "href": page.url}
            for page in further[:_MOST_IN_NAVBAR]
        ]
        generated = {
            "website": {"title": as_metadata(title), "navbar": {"left": added}},
            # Quarto reads the title as Markdown, but copies this into <title> as it is.
            "title-prefix": re.sub(r"[!-/:-@\[-`{-~]", lambda mark: f"&#{ord(mark[0])};", title),
        }
        try:
            whole = yaml.safe_load(files["_quarto.yml"])
            whole["metadata-files"] = [
                name for name in whole.get("metadata-files", []) if name != GENERATED
            ]
            whole["project"] = {"type": "website", "output-dir": "_site"}
            whole["website"]["title"] = as_metadata(title)
            whole["title-prefix"] = generated["title-prefix"]
            navbar = whole["website"]["navbar"]
            navbar["left"] = _entries(navbar.get("left", [])) + added
            navigation = navbar["left"] + _entries(navbar.get("right", []))
            stylesheets = _listed(whole["format"]["html"].get("css"))
            return cls(
                generated, whole, navigation, stylesheets, _listed(whole.get("bibliography"))
            )
        except (yaml.YAMLError, KeyError, TypeError, AttributeError) as error:
            mark = getattr(error, "problem_mark", None)
            message = (
                "It must be valid YAML, with website.navbar and format.html. Mend it, or copy it "
                "from a project made by `finprev init`."
            )
            raise InputError(Problem("_quarto.yml", message, mark and mark.line + 1)) from None
