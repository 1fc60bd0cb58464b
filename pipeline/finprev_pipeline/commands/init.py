"""finprev init"""

from pathlib import Path

from finprev_pipeline import PIPELINE
from finprev_pipeline.build.project_files import read_tree
from finprev_pipeline.inputs.problems import InputError, Problem

_TEMPLATE = (
    "_quarto.yml", "index.qmd", "params/**/*", "data/*", "analysis/*", "assets/*", "schemas/*",
    "docs/*",
)  # fmt: skip
_HIDDEN = (".gitignore", ".github/workflows/weekly.yml")


def template() -> dict[str, bytes]:
    """The template's files: inside the package when installed, the repository's root in a clone."""
    source = PIPELINE / "template" if (PIPELINE / "template").is_dir() else PIPELINE.parents[1]
    return read_tree(source, *_TEMPLATE) | {name: (source / name).read_bytes() for name in _HIDDEN}


def run(folder: Path, empty: bool = False) -> None:
    files = template()
    if empty:
        files = {
            n: content for n, content in files.items() if not n.startswith(("params/", "data/"))
        }
        files["params/programme.yml"] = Path(__file__).with_name("programme.yml").read_bytes()
    in_the_way = [name for name in files if (folder / name).exists()]
    if in_the_way or folder.is_file():
        held = f"It already holds {in_the_way[0]}" if in_the_way else "It is a file"
        raise InputError(Problem(str(folder), f"{held}. Nothing was written; name a new folder."))
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    if empty:
        for name in ("params/rounds", "data", "private"):
            (folder / name).mkdir(exist_ok=True)
