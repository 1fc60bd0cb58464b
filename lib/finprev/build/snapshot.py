"""What a build depends on besides the tables: the template's files and the software."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from finprev.build import BuildError
from finprev.build.store import checksum, key_of

TEMPLATE = ("_quarto.yml", "*.qmd", "analysis/**/*", "assets/**/*")


def read_tree(root: Path, *patterns: str) -> dict[str, bytes]:
    paths = (path.relative_to(root) for pattern in patterns for path in root.glob(pattern))
    return {
        path.as_posix(): (root / path).read_bytes()
        for path in sorted(paths)
        if not any(part.startswith((".", "__pycache__", "~$")) for part in path.parts)
        and (root / path).is_file()
    }


def digest(files: dict[str, bytes]) -> str:
    return key_of({name: checksum(content) for name, content in files.items()})


def software() -> str:
    """Changes with the library's source, Python, or any installed package's version."""
    installed = {
        name
        for folder in sys.path
        if Path(folder).name in ("site-packages", "dist-packages") and Path(folder).is_dir()
        for name in os.listdir(folder)  # noqa: PTH208
        if name.endswith((".dist-info", ".egg-info"))
    }
    library = read_tree(Path(__file__).parents[1], "**/*.py", "results/*.csv", "build/layout/*")
    return key_of(sys.version, sorted(installed), digest(library))


@dataclass(frozen=True)
class Renderer:
    """`program` is the path of Quarto, or None for the embedded Pandoc."""

    name: str
    program: str | None = None

    @classmethod
    def choose(cls, wanted: str) -> "Renderer":
        program = shutil.which("quarto") if wanted != "pandoc" else None
        if not program:
            if wanted == "quarto":
                raise BuildError("Quarto is not on PATH. Install it, or use --renderer pandoc.")
            return cls("the embedded Pandoc")
        try:
            version = subprocess.run(
                [program, "--version"], capture_output=True, text=True, timeout=60, check=True
            )
        except (OSError, subprocess.SubprocessError) as error:
            raise BuildError(
                f"Quarto does not run ({error}). Mend it, or use --renderer pandoc."
            ) from None
        return cls(f"Quarto {version.stdout.strip()}", program)


@dataclass(frozen=True)
class Snapshot:
    """Files are read once, so that an edit during a build cannot poison the cache."""

    files: dict[str, bytes]
    software: str
    renderer: Renderer
    key: str

    @classmethod
    def take(cls, root: Path, renderer: Renderer) -> "Snapshot":
        files, versions = read_tree(root, *TEMPLATE), software()
        parameters = digest(read_tree(root, "params/*", "params/*/*"))
        return cls(
            files, versions, renderer, key_of(digest(files), parameters, versions, renderer.name)
        )

    def supporting(
        self, folder: str, pages: tuple[str, ...] = (".ipynb", ".qmd")
    ) -> dict[str, bytes]:
        """The files in `folder` that are not pages themselves."""
        return {
            n: c
            for n, c in self.files.items()
            if n.startswith(f"{folder}/") and not n.endswith(pages)
        }
