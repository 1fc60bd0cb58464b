"""What a build depends on besides the tables: the template's files and the software."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

from finprev_pipeline import LIBRARY, PIPELINE
from finprev_pipeline.build.project_files import ProjectFiles, read_tree
from finprev_pipeline.build.store import checksum, key_of
from finprev_pipeline.inputs import limits, text
from finprev_pipeline.inputs.locate import RERUNS, display_name


def digest(files: dict[str, bytes]) -> str:
    return key_of({name: checksum(content) for name, content in files.items()})


def software() -> str:
    """Changes with finprev's source, Python, or any installed package's version."""
    installed = {
        name
        for folder in sys.path
        if Path(folder).name in ("site-packages", "dist-packages") and Path(folder).is_dir()
        for name in os.listdir(folder)  # noqa: PTH208
        if name.endswith((".dist-info", ".egg-info"))
    }
    library = read_tree(LIBRARY, "**/*.py")
    pipeline = read_tree(PIPELINE, "**/*.py", "studies/*.csv", "build/layout/*")
    return key_of(sys.version, sorted(installed), digest(library), digest(pipeline))


@dataclass(frozen=True)
class Snapshot:
    """Files are read once, so that an edit during a build cannot poison the cache."""

    project: ProjectFiles
    software: str
    key: str

    @classmethod
    def take(cls, root: Path, rerun: Path | None = None) -> "Snapshot":
        project = ProjectFiles(root)
        versions = software()
        files = read_tree(root, "params/*", "params/*/*")
        files = {name: raw for name, raw in files.items() if not name.startswith(f"{RERUNS}/")}
        if rerun:
            name = display_name(root, root / rerun)
            files[f"--params {name}"] = text.read_bytes(root / rerun, name, limits.YAML_BYTES)
        parameters = digest(files)
        key = key_of(digest(project.files), project.pages, project.resources, parameters, versions)
        return cls(project, versions, key)
