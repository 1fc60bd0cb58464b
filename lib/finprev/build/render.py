"""Finished Markdown to HTML, by Quarto or by the embedded Pandoc. Neither runs any code."""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import yaml

from finprev.build import BuildError
from finprev.build.config import Config
from finprev.build.markdown import JOINER
from finprev.build.snapshot import read_tree

LAYOUT = Path(__file__).with_name("layout")
LAYOUT_STYLESHEET = "site_libs/layout.css"


@contextmanager
def workspace(files: Mapping[str, bytes]) -> Iterator[Path]:
    """A folder that holds only `files`, so that nothing else can reach a page."""
    with tempfile.TemporaryDirectory(prefix="finprev-", ignore_cleanup_errors=True) as name:
        for path, content in files.items():
            (Path(name) / path).parent.mkdir(parents=True, exist_ok=True)
            (Path(name) / path).write_bytes(content)
        yield Path(name)


def _run(what: str, command: list[str], folder: Path, timeout: int, text: str = "") -> bytes:
    # SOURCE_DATE_EPOCH fixes the times inside a Word file.
    environment = os.environ | {"SOURCE_DATE_EPOCH": "946684800", "TZ": "UTC", "NO_COLOR": "1"}
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            input=text.encode(),
            capture_output=True,
            env=environment,
            timeout=timeout,
        )
    except subprocess.TimeoutExpired:
        raise BuildError(f"{what} timed out after {timeout} seconds.") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").partition("stack traceback:")[0]
        raise BuildError(f"{what} failed:\n{said.strip()[-1500:]}")
    return done.stdout


def pandoc(
    path: str, text: str, options: list[str], config: Config, folder: Path, timeout: int
) -> bytes:
    """Run the Pandoc that came with pypandoc-binary, whatever other is on PATH."""
    package = find_spec("pypandoc")
    program = Path(package.origin or "").with_name("files") / "pandoc" if package else "pandoc"
    command = [str(program), "--from=markdown", "--standalone", "--wrap=none", "--eol=lf"]
    command += ["--data-dir=.", f"--lua-filter={LAYOUT / 'filter.lua'}", "--metadata=lang:en-GB"]
    if "@" in text and config.bibliographies:
        command += ["--citeproc", "--metadata=link-citations:true"]
        up = "../" * path.count("/")  # a Word file records this path, so it must not be local
        command += [f"--bibliography={up}{name}" for name in config.bibliographies]
    here = (folder / path).parent
    here.mkdir(parents=True, exist_ok=True)
    return _run(f"Pandoc, on {path},", command + options, here, timeout, text.replace(JOINER, ""))


def with_pandoc(
    path: str, text: str, config: Config, folder: Path, timeout: int
) -> dict[str, bytes]:
    up = "../" * path.count("/")
    links = [
        {
            "text": entry["text"],
            "href": entry["href"] if "://" in entry["href"] else up + entry["href"],
        }
        | {"current": entry["href"] == f"{path}.html"}
        for entry in config.navigation
    ]
    metadata = folder / f"{path}.json"
    metadata.parent.mkdir(parents=True, exist_ok=True)
    metadata.write_text(
        json.dumps(
            {"site-title": config.whole["website"]["title"], "navigation": links},
            ensure_ascii=False,
        ).replace(JOINER, ""),
        "utf-8",
    )
    options = ["--to=html5", "--mathml", "--toc", "--toc-depth=2", f"--variable=up:./{up}"]
    options += [f"--template={LAYOUT / 'page.html'}", f"--metadata-file={metadata}"]
    options += [f"--css={up}{name}" for name in (LAYOUT_STYLESHEET, *config.stylesheets)]
    return {
        f"{path}.html": pandoc(path, text, options, config, folder, timeout),
        LAYOUT_STYLESHEET: (LAYOUT / "layout.css").read_bytes(),
    }


def with_quarto(
    program: str, texts: dict[str, str], config: Config, support: dict[str, bytes], timeout: int
) -> dict[str, dict[str, bytes]]:
    """Render a project that holds only these pages, so that old rounds cost Quarto nothing."""
    sources = {f"{path}.qmd": text.encode() for path, text in texts.items()}
    settings = config.whole | {"project": config.whole["project"] | {"render": ["*.qmd"]}}
    with workspace(
        support | sources | {"_quarto.yml": yaml.safe_dump(settings).encode()}
    ) as folder:
        _run(
            "Quarto",
            [program, "render", "--to", "html", "--no-execute"],
            folder,
            timeout * len(texts),
        )
        site = folder / "_site"
        shared = read_tree(site, "site_libs/**/*")
        return {
            path: shared
            | {f"{path}.html": (site / f"{path}.html").read_bytes().replace(JOINER.encode(), b"")}
            for path in texts
        }
