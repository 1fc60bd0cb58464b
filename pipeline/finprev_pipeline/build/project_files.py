"""The user's files that pages can use: the template's, and whatever those refer to.

Nothing else reaches a renderer, so raw data cannot be published by a slip. It loads nothing heavy.
"""

import posixpath
import re
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import yaml

from finprev_pipeline.build import quarto_yaml
from finprev_pipeline.inputs.problems import InputError, Problem

GENERATED_PAGES = ("rounds", "supplements", "planning")
PRIVATE_OUTPUT = "_private"
"""For figures that must not be published. Quarto renders no folder whose name starts with _."""
_ALWAYS = (
    "_*.yml", "_*.yaml", "_brand/_brand.y*ml", "*.qmd", "analysis/**/*", "assets/**/*",
    "_extensions/**/*",
)  # fmt: skip
_PRIVATE = ("data/*", "private/*", "_private/*", "params/*", "history.jsonl", "sample-*")
_FOR_THE_HOST = ("CNAME", ".nojekyll", "robots.txt", "_redirects", "404.html")
"""Quarto copies these from the project's root to the site unasked."""
_LINK = re.compile(r"\]\(<?([^()<>\n]+?)>?(?:\s+\"[^\"\n]*\")?\)")
_MENTION = re.compile(
    r"""["']([^"'\n]+)["']|\(([^()\n]+)\)|include\s+(\S+)\s*>"""
    r"|(?:: |- |\[|, )([^\s,\[\]{}#][^,\[\]{}#\n]*)"
)
_LONGEST_PATH = 200
"""Characters. Longer text is prose, and the system may refuse to look for such a file."""


def read_tree(root: Path, *patterns: str) -> dict[str, bytes]:
    paths = (path.relative_to(root) for pattern in patterns for path in root.glob(pattern))
    return {
        path.as_posix(): (root / path).read_bytes()
        for path in sorted(paths)
        if not any(part.startswith((".", "__pycache__", "~$")) for part in path.parts)
        and (root / path).is_file()
    }


def is_private(name: str) -> bool:
    return any(fnmatch(name.lower(), pattern) for pattern in _PRIVATE)


def as_list(value: Any) -> list[Any]:
    """Quarto takes one value, or none, wherever it takes a list."""
    if isinstance(value, list):
        return value
    return [value] if value else []


def settings(files: dict[str, bytes], name: str = "_quarto.yml") -> dict[str, Any]:
    """A YAML file of Quarto's; empty if it is not there."""
    try:
        values = quarto_yaml.load(files.get(name, b""))
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            Problem(name, "It is not valid YAML. Mend it.", mark and mark.line + 1)
        ) from None
    return values if isinstance(values, dict) else {}


def section(values: Any, *keys: str) -> dict[str, Any]:
    for key in keys:
        values = values.get(key) if isinstance(values, dict) else None
    return values if isinstance(values, dict) else {}


def output_dir(files: dict[str, bytes]) -> str:
    name = posixpath.normpath(str(section(settings(files), "project").get("output-dir", "_site")))
    reserved = (
        "analysis",
        "assets",
        "data",
        "params",
        "private",
        "_private",
        ".finprev",
        *GENERATED_PAGES,
    )
    if name.split("/")[0] in (".", *reserved) or not name.strip("./"):
        message = "The site would replace the project's own files. Name another folder."
        raise InputError(Problem("_quarto.yml", message, key="output-dir", value=name))
    return name


def resolved(target: str, page: str) -> str:
    """A link's target as a path from the project's root."""
    path = unquote(re.split("[?#]", target.strip())[0])
    return posixpath.normpath(
        path[1:] if path[:1] == "/" else posixpath.join(posixpath.dirname(page), path)
    )


def matching(root: Path, globs: Any) -> list[str]:
    """The files that Quarto's globs name: recursive unless they start with /, and ! excludes."""
    chosen: dict[str, None] = {}
    for glob in map(str, as_list(globs)):
        pattern = glob.lstrip("!").removeprefix("./")
        anchored = pattern.startswith("/") or "*" not in pattern or pattern.startswith("**")
        pattern = pattern.strip("/") if anchored else f"**/{pattern}"
        if not pattern or ".." in pattern.split("/"):
            continue
        paths = (f for p in root.glob(pattern) for f in (p.rglob("*") if p.is_dir() else [p]))
        names = sorted(path.relative_to(root).as_posix() for path in paths if path.is_file())
        if glob.startswith("!"):
            chosen = {name: None for name in chosen if name not in names}
        else:
            chosen |= dict.fromkeys(names)
    return [name for name in chosen if not re.search(r"(^|/)\.", name)]


def _mentioned(name: str, content: bytes) -> Iterator[str]:
    """Every path that a file may refer to. Most will turn out not to exist."""
    if not name.endswith((".yml", ".yaml", ".qmd", ".md", ".html", ".css", ".scss", ".ipynb")):
        return
    text = content.decode(errors="replace")
    targets = _LINK.findall(text)
    if not name.endswith(".ipynb"):
        targets += ["".join(groups) for groups in _MENTION.findall(text)]
    if name.endswith((".yml", ".yaml")):
        targets += re.findall(r"[\w./-]+\.\w+", text)
    for target in (target.strip() for target in targets if len(target) < _LONGEST_PATH):
        paths = [target]
        if name.endswith(".scss"):  # Sass imports a/b from a/b.scss or a/_b.scss
            folder, _, base = target.rpartition("/")
            paths += [f"{target}.scss", f"{folder or '.'}/_{base}.scss"]
        for path in paths:
            yield from (resolved(path, name), resolved(path, ""))


class ProjectFiles:
    """`pages` and `resources` are names in `files`. `withheld` were asked for, but are private."""

    def __init__(self, root: Path) -> None:
        self.files = read_tree(root, *_ALWAYS)
        self.withheld: list[str] = []
        self.output_dir = output_dir(self.files)
        project = section(settings(self.files), "project")
        page_globs = ["/*.qmd", "/analysis/*.qmd", *as_list(project.get("render"))]
        self.pages = [
            name
            for name in matching(root, page_globs)
            if name.endswith((".qmd", ".md"))
            and not re.search(r"(^|/)_", name)
            and not is_private(name)
            and not self._is_generated(name)
        ]
        # A build writes the private output, which must not pass for a change in the project.
        resources = matching(root, project.get("resources"))
        resources = [name for name in resources if not name.startswith(f"{PRIVATE_OUTPUT}/")]
        self.resources = [name for name in resources if not self._is_generated(name)]
        for name in _FOR_THE_HOST:
            if (root / name).is_file():
                self.resources.append(name)
                self.files[name] = (root / name).read_bytes()
        self._read_mentioned_files(root)
        self.files = dict(sorted(self.files.items()))

    def _is_generated(self, name: str) -> bool:
        folders = (self.output_dir, "_draft", "_generated", "page-files", *GENERATED_PAGES)
        return any(name.startswith(f"{folder}/") for folder in folders)

    def _read_mentioned_files(self, root: Path) -> None:
        """Add the pages and resources, the files that they mention, and so on."""
        waiting = [*self.files, *self.pages, *self.resources]
        seen = set()
        while waiting:
            name = waiting.pop()
            hidden_or_invalid = re.search(r"(^|/)\.|[\0:*<>|]", name)
            if name in seen or hidden_or_invalid or self._is_generated(name):
                continue
            if not (root / name).is_file():
                continue
            seen.add(name)
            if is_private(name):
                self.withheld.append(name)
                continue
            self.files[name] = self.files.get(name) or (root / name).read_bytes()
            waiting += _mentioned(name, self.files[name])
