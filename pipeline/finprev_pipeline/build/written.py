"""The pages that the user wrote, with their includes filled in so that each can render alone."""

import re

from finprev_pipeline.build.project_files import ProjectFiles, resolved, section, settings
from finprev_pipeline.inputs.problems import InputError, Problem

_OVERVIEW = re.compile(
    r"(?m)^::: *\{?#finprev-overview\}?\s*\n:::|\{\{< include _generated/overview\.md >\}\}"
)
_SHORTCODE = re.compile(r"(?<!\{)\{\{< *([\w-]+) *(.*?) *>\}\}")
CODE_CELL = re.compile(r"(?m)^```+ *\{(?![=.#{])\w+")


def _expanded(name: str, page: str, project: ProjectFiles, within: tuple[str, ...] = ()) -> str:
    """With its includes and variables, which Quarto resolves from the page's own folder."""

    def expand(shortcode: re.Match[str]) -> str:
        argument = shortcode[2].strip("\"'")
        if shortcode[1] == "var":
            *keys, last = argument.split(".")
            return str(
                section(settings(project.files, "_variables.yml"), *keys).get(last, shortcode[0])
            )
        if shortcode[1] != "include" or _OVERVIEW.fullmatch(shortcode[0]):
            return shortcode[0]
        target = resolved(argument, page)
        if target not in project.files or target in (*within, name):
            message = "It is missing, is private, or includes itself. Mend the include."
            raise InputError(Problem(name, message, key="include", value=argument))
        return _expanded(target, page, project, (*within, name))

    text = project.files[name].decode("utf-8-sig", "replace").replace("\r\n", "\n")
    return _SHORTCODE.sub(expand, text)


def pages(project: ProjectFiles, overview: str) -> dict[str, str]:
    """Each page's text, by its address without .html."""
    if "index.qmd" not in project.files:
        message = "It is missing. Copy it from a project made by `finprev init`."
        raise InputError(Problem("index.qmd", message))
    texts = {}
    for name in project.pages:
        text = re.sub(r"(\]\([^():]*)\.qmd\b", r"\1.html", _expanded(name, name, project))
        texts[name.rpartition(".")[0]] = _OVERVIEW.sub(lambda _: overview, text)
    return texts


def beyond_pandoc(project: ProjectFiles) -> list[str]:
    """What the pages ask for that only Quarto can do."""
    features = []
    for address, text in pages(project, "").items():
        front = re.match(r"(?s)---\n(.*?)\n---", text)
        keys = set(re.findall(r"(?m)^([\w-]+):", front[1] if front else ""))
        keys -= {"title", "subtitle", "pagetitle"}
        asked = [f"the {name} shortcode" for name, _ in _SHORTCODE.findall(text)] + sorted(keys)
        if CODE_CELL.search(text):
            asked.append("a code cell")
        features += [f"{what} in {address}.qmd" for what in dict.fromkeys(asked)]
    return features
