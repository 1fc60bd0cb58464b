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

from finprev_pipeline.inputs.problems import InputError, Problem

GENERATED_PAGES = ("rounds", "supplements", "planning")
_ALWAYS = ("_*.yml", "_*.yaml", "*.qmd", "analysis/**/*", "assets/**/*", "_extensions/**/*")
_PRIVATE = ("data/*", "private/*", "_private/*", "params/*", "history.jsonl", "sample-*")
_LINK = re.compile(r"\]\(<?([^()<>\n]+?)>?(?:\s+\"[^\"\n]*\")?\)")
_MENTION = re.compile(
    r"""["']([^"'\n]+)["']|\(([^()\n]+)\)|include\s+(\S+)\s*>"""
    r"|(?:: |- |\[|, )([^\s,\[\]{}#][^,\[\]{}#\n]*)"
)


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


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value] if value else []


def settings(files: dict[str, bytes], name: str = "_quarto.yml") -> dict[str, Any]:
    """A YAML file of Quarto's; empty if it is not there."""
    try:
        found = yaml.load(files.get(name, b""), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            Problem(name, "It is not valid YAML. Mend it.", mark and mark.line + 1)
        ) from None
    return found if isinstance(found, dict) else {}


def section(values: Any, *keys: str) -> dict[str, Any]:
    for key in keys:
        values = values.get(key) if isinstance(values, dict) else None
    return values if isinstance(values, dict) else {}


def output_dir(files: dict[str, bytes]) -> str:
    name = posixpath.normpath(str(section(settings(files), "project").get("output-dir", "_site")))
    own = (
        "analysis",
        "assets",
        "data",
        "params",
        "private",
        "_private",
        ".finprev",
        *GENERATED_PAGES,
    )
    if name.split("/")[0] in (".", *own) or not name.strip("./"):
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
    found: dict[str, None] = {}
    for glob in map(str, listed(globs)):
        pattern = glob.lstrip("!").removeprefix("./")
        anchored = pattern.startswith("/") or "*" not in pattern or pattern.startswith("**")
        pattern = pattern.strip("/") if anchored else f"**/{pattern}"
        if not pattern or ".." in pattern.split("/"):
            continue
        paths = (f for p in root.glob(pattern) for f in (p.rglob("*") if p.is_dir() else [p]))
        names = sorted(path.relative_to(root).as_posix() for path in paths if path.is_file())
        if glob.startswith("!"):
            found = {name: None for name in found if name not in names}
        else:
            found |= dict.fromkeys(names)
    return [name for name in found if not re.search(r"(^|/)\.", name)]


def _mentioned(name: str, content: bytes) -> Iterator[str]:
    if not name.endswith((".yml", ".yaml", ".qmd", ".md", ".html", ".css", ".scss", ".ipynb")):
        return
    text = content.decode(errors="replace")
    targets = _LINK.findall(text)
    if not name.endswith(".ipynb"):
        targets += ["".join(found) for found in _MENTION.findall(text)]
        targets += re.findall(r"[\w./-]+\.\w+", text) * name.endswith((".yml", ".yaml"))
    for target in (target.strip() for target in targets if len(target) < 200):
        folder, _, base = target.rpartition("/")
        partials = [f"{target}.scss", f"{folder or '.'}/_{base}.scss"] * name.endswith(".scss")
        for path in (target, *partials):
            yield from (resolved(path, name), resolved(path, ""))


class ProjectFiles:
    """`pages` and `resources` are names in `files`. `withheld` were asked for, but are private."""

    def __init__(self, root: Path) -> None:
        self.files, self.withheld = read_tree(root, *_ALWAYS), list[str]()
        project = section(settings(self.files), "project")
        self.output_dir = output_dir(self.files)
        made = (self.output_dir, "_draft", "_generated", "page-files", *GENERATED_PAGES)

        def own(names: list[str]) -> list[str]:
            return [name for name in names if not name.startswith(tuple(f"{m}/" for m in made))]

        usual = ["/*.qmd", "/analysis/*.qmd"]
        self.pages = [
            name
            for name in own(matching(root, [*usual, *listed(project.get("render"))]))
            if name.endswith((".qmd", ".md"))
            and not re.search(r"(^|/)_", name)
            and not is_private(name)
        ]
        self.resources = own(matching(root, project.get("resources")))
        waiting, seen = [*self.files, *self.pages, *self.resources], set()
        while waiting:
            name = waiting.pop()
            if (
                name in seen
                or re.search(r"(^|/)\.|[\0:*<>|]", name)
                or not own([name])
                or not (root / name).is_file()
            ):
                continue
            seen.add(name)
            if is_private(name):
                self.withheld.append(name)
                continue
            self.files[name] = self.files.get(name) or (root / name).read_bytes()
            waiting += _mentioned(name, self.files[name])
        self.files = dict(sorted(self.files.items()))
