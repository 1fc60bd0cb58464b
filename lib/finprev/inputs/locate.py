"""Finding the files that `data:` names. It imports nothing heavy: every build starts here."""

import glob
from pathlib import Path


def data_files(root: Path, pattern: str) -> list[Path]:
    pattern = pattern.strip().replace("\\", "/")
    if "*" not in pattern:
        return [root / pattern] if (root / pattern).is_file() else []
    only_stars = glob.escape(pattern).replace("[*]", "*")
    found = (root / name for name in glob.glob(only_stars, root_dir=root))  # noqa: PTH207
    # Excel keeps a lock file named ~$... beside a workbook that is open.
    return sorted(path for path in found if path.is_file() and not path.name.startswith("~$"))


def display_name(root: Path, path: Path) -> str:
    """A name that is fit to publish: nothing of the folders around the project."""
    inside = path.is_relative_to(root) and ".." not in path.relative_to(root).parts
    return path.relative_to(root).as_posix() if inside else path.name
