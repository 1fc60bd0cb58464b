"""Finding Quarto, and a Pandoc that runs. Every build starts here, so it imports nothing heavy."""

import re
import shutil
import subprocess
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from finprev_pipeline.build import BuildError

_OLDEST_PANDOC = (3, 2)
_MEND_QUARTO = (
    "If conda installed it, activate its environment or use `conda run`. Otherwise mend it, or "
    "use --renderer pandoc."
)


def _version(*command: str) -> str:
    done = subprocess.run(
        [*command, "--version"], capture_output=True, text=True, timeout=60, check=True
    )
    return done.stdout.strip()


@dataclass(frozen=True)
class Renderer:
    """`program` is the path of Quarto, or None for Pandoc."""

    name: str
    program: str | None = None

    @classmethod
    def choose(cls, wanted: str, last: str = "", last_program: str | None = None) -> "Renderer":
        """The renderer to use, given the name of the `last` one, which made the present site.

        A site made with Quarto keeps it, so that a scheduler's short PATH cannot change its look.
        """
        keep_quarto = wanted == "auto" and last.startswith("Quarto")
        program = None if wanted == "pandoc" else shutil.which("quarto")
        if not program and (keep_quarto or wanted == "quarto"):
            program = last_program and shutil.which(last_program)
            if not program:
                made = f"The site was made with {last}, but " if keep_quarto else ""
                raise BuildError(
                    f"{made}Quarto is not on PATH. Install it or add it to PATH, or use "
                    "--renderer pandoc."
                )
        if not program:
            return cls("the embedded Pandoc")
        try:
            version = _version(program)
        except (OSError, subprocess.SubprocessError) as error:
            raise BuildError(f"Quarto does not run ({error}). {_MEND_QUARTO}") from None
        if not re.search(r"\d+\.\d+", version):
            raise BuildError(f"Quarto does not run ({program} prints no version). {_MEND_QUARTO}")
        return cls(f"Quarto {version}", program)


def _embedded() -> str:
    package = find_spec("pypandoc")
    return str(Path(package.origin or "").with_name("files") / "pandoc") if package else ""


@cache
def pandoc(quarto: str | None = None) -> tuple[str, ...]:
    """The command for the Pandoc that came with finprev, else Quarto's, else one on PATH.

    The first may be for another processor: the wheel for Apple's arm64 holds an Intel program.
    """
    for program, *arguments in ([_embedded()], [quarto or "quarto", "pandoc"], ["pandoc"]):
        command = (shutil.which(program) or program, *arguments)
        try:
            version = re.search(r"(\d+)\.(\d+)", _version(*command))
        except (OSError, subprocess.SubprocessError):
            continue
        if version and (int(version[1]), int(version[2])) >= _OLDEST_PANDOC:
            return command
    raise BuildError(
        "The Pandoc that came with finprev does not run on this machine. Install Quarto "
        "(quarto.org), or Pandoc 3.2 or later (pandoc.org), and put it on PATH."
    )
