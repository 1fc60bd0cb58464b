"""Finding a project's files. It imports nothing heavy: every build starts here."""

import glob
import re
from pathlib import Path

from finprev_pipeline.inputs.problems import InputError, Problem

RERUNS = "params/reruns"
"""A folder for the files of reruns, which no ordinary build reads."""
_LONGEST_NAME = 40
"""Characters. Windows limits the length of a whole path."""
_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)
"""Windows allows no folder of these names."""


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


def rerun_name(file: Path) -> str:
    """The name of a rerun's folder: its file's, with nothing that a file system could mistake."""
    name = re.sub(r"\W+", "-", file.stem)[:_LONGEST_NAME].strip("-") or "rerun"
    return f"{name}-rerun" if _DEVICES.fullmatch(name) else name


def display_name(root: Path, path: Path) -> str:
    """A file's name as pages show it, which reveals nothing of the folders around the project."""
    inside = path.is_relative_to(root) and ".." not in path.relative_to(root).parts
    return path.relative_to(root).as_posix() if inside else path.name
