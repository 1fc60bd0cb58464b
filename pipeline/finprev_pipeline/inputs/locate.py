"""Finding a project's files. It imports nothing heavy: every build starts here."""

import glob
from pathlib import Path

from finprev_pipeline.inputs.problems import InputError, Problem


def find_project(folder: Path) -> Path:
    """`folder`, or the project that it lies in, since Jupyter runs a notebook in analysis/."""
    folder = folder.resolve()
    above = folder.parents if folder.is_dir() else ()
    return next((place for place in (folder, *above) if (place / "params").is_dir()), folder)


def require_project(root: Path) -> None:
    if not (root / "params").is_dir():
        message = (
            "There is no such folder here. Run this in a project folder, or make one with "
            "`finprev init FOLDER`."
        )
        raise InputError(Problem("params", message))


def data_files(root: Path, pattern: str) -> list[Path]:
    pattern = pattern.strip().replace("\\", "/")
    if "*" not in pattern:
        return [root / pattern] if (root / pattern).is_file() else []
    only_stars = glob.escape(pattern).replace("[*]", "*")
    paths = (root / name for name in glob.glob(only_stars, root_dir=root))  # noqa: PTH207
    # Excel keeps a lock file named ~$... beside a workbook that is open.
    return sorted(path for path in paths if path.is_file() and not path.name.startswith("~$"))


def display_name(root: Path, path: Path) -> str:
    """A file's name as pages show it, which reveals nothing of the folders around the project."""
    inside = path.is_relative_to(root) and ".." not in path.relative_to(root).parts
    return path.relative_to(root).as_posix() if inside else path.name
