"""Citations that the bibliography lacks, which Pandoc would print with a question mark."""

import json
import re
from contextlib import suppress
from pathlib import Path

from finprev_pipeline.inputs.problems import listed

_CITED = re.compile(r"(?<![\w\\/])@(?!(?:tbl|fig|sec|eq)-)(\w+(?:[-:.]\w+)*)")
_CODE = re.compile(r"(?s)```.*?```|`[^`]*`")
_ENTRY = re.compile(r"@\w+\s*\{\s*([^,\s]+)\s*,")


def missing(keys: list[str]) -> str:
    cited = listed([f"@{key}" for key in keys])
    return f"The bibliography has no entry for {cited}. Add it to analysis/references.bib."


def _prose(path: Path) -> str:
    text = path.read_text("utf-8", errors="replace")
    if path.suffix == ".qmd":
        return text
    with suppress(ValueError, KeyError, TypeError):  # a damaged notebook is reported elsewhere
        cells = json.loads(text)["cells"]
        return "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
    return ""


def notices(root: Path) -> list[str]:
    """A notice for each page whose own text cites what no .bib file holds."""

    def files(pattern: str) -> list[Path]:
        paths = [*root.glob(pattern), *root.glob(f"analysis/{pattern}")]
        return sorted(path for path in paths if path.is_file())

    entries = " ".join(path.read_text("utf-8", errors="replace") for path in files("*.bib"))
    known = set(_ENTRY.findall(entries))
    said = []
    for path in files("*.qmd") + files("*.ipynb"):
        if unknown := sorted(set(_CITED.findall(_CODE.sub("", _prose(path)))) - known):
            said.append(f"{path.relative_to(root).as_posix()}: {missing(unknown)}")
    return said
