"""Finished Markdown to HTML, by Quarto or by the embedded Pandoc. Neither runs any code."""

import html
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from finprev_pipeline.build import JOINER, BuildError, programs, quarto_yaml
from finprev_pipeline.build.config import Config, page_address
from finprev_pipeline.build.look import INCLUDES, Look
from finprev_pipeline.build.markdown import as_metadata
from finprev_pipeline.build.project_files import read_tree, resolved
from finprev_pipeline.build.written import CODE_CELL

LAYOUT = Path(__file__).with_name("layout")
LAYOUT_STYLESHEET = "site_libs/layout.css"
_REFERENCE = re.compile(r"""(?:\b(?:href|src)="|url\(["']?)([^"')]+)""")
_CITATION = re.compile(r"@(?!tbl-|fig-)")
"""Our filter resolves the other references. Citeproc adds half to a page's time."""
_FIXED_TIME = "946684800"
"""1 January 2000. Pandoc dates a Word file by it, so that the same page gives the same bytes."""
_ERROR_SHOWN = 1500
"""Characters from the end of a failed program's output, where the cause usually is."""


@contextmanager
def workspace(files: Mapping[str, bytes]) -> Iterator[Path]:
    """A folder that holds only `files`, so that nothing else can reach a page."""
    with tempfile.TemporaryDirectory(prefix="finprev-", ignore_cleanup_errors=True) as name:
        for path, content in files.items():
            (Path(name) / path).parent.mkdir(parents=True, exist_ok=True)
            (Path(name) / path).write_bytes(content)
        yield Path(name)


def _run(what: str, command: list[str], folder: Path, timeout: int, text: str = "") -> bytes:
    environment = {"QUARTO_PYTHON": sys.executable} | os.environ
    environment |= {"SOURCE_DATE_EPOCH": _FIXED_TIME, "TZ": "UTC", "NO_COLOR": "1"}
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
        output = done.stderr.decode(errors="replace").partition("stack traceback:")[0]
        raise BuildError(f"{what} failed:\n{output.strip()[-_ERROR_SHOWN:]}")
    return done.stdout


@dataclass(frozen=True)
class Setting:
    """What every rendering needs besides the page. `support` holds the files that pages can use."""

    config: Config
    look: Look
    support: dict[str, bytes]
    quarto: str | None
    timeout: int


def pandoc(path: str, text: str, options: list[str], setting: Setting, folder: Path) -> bytes:
    config = setting.config
    look = setting.look
    up = "../" * path.count("/")
    command = [*programs.pandoc(setting.quarto), "--from=markdown", "--standalone", "--wrap=none"]
    command += ["--eol=lf", "--data-dir=.", f"--lua-filter={LAYOUT / 'filter.lua'}"]
    command += [f"--metadata=lang:{(config.html('lang') or ['en-GB'])[-1]}"]
    if _CITATION.search(text) and config.html("bibliography"):
        command += ["--citeproc", "--metadata=link-citations:true"]
        # A Word file records this path, so it must not be local.
        command += [f"--bibliography={up}{name}" for name in config.html("bibliography")]
    links = []
    for entry in config.navigation:
        target = page_address(entry.get("href") or entry["file"]).removeprefix("/")
        file_name = Path(target).stem.replace("index", "overview").capitalize()
        name = entry.get("text") or as_metadata(file_name)
        # Pandoc reads all metadata as Markdown, where -- is a dash and @ starts a citation.
        href = as_metadata(target if ":" in target else up + target)
        links.append({"text": name, "href": href, "current": target == f"{path}.html"})
    about = {"site-title": as_metadata(config.title), "navigation": links, "footer": look.footer}
    (folder / path).parent.mkdir(parents=True, exist_ok=True)
    metadata = folder / f"{path}.metadata.json"
    metadata.write_text(json.dumps(about, ensure_ascii=False).replace(JOINER, ""), "utf-8")
    variables = {"up": f"./{up}", "logo": look.logo, "colour": look.colour}
    variables |= {"background": look.background, "foreground": look.foreground}
    command += [f"--metadata-file={metadata}"]
    command += [f"--variable={key}:{value}" for key, value in variables.items() if value]
    what = f"Pandoc, on {path},"
    text = text.replace(JOINER, "")
    return _run(what, command + options, metadata.parent, setting.timeout, text)


def _includes(path: str, config: Config, folder: Path) -> Iterator[str]:
    for key in INCLUDES:
        for number, item in enumerate(config.html(key)):
            if isinstance(item, dict) and "text" in item:
                file = folder / f"{path}.{key}-{number}.html"
                file.write_text(str(item["text"]), "utf-8")
            else:
                file = folder / str(item.get("file") if isinstance(item, dict) else item)
            yield f"--{key}={file}"
    yield from (f"--variable=header-includes:{text}" for text in config.html("header-includes"))


def with_pandoc(path: str, text: str, setting: Setting, folder: Path) -> dict[str, bytes]:
    """The page, and the user's files that it links to."""
    up = "../" * path.count("/")
    (folder / path).parent.mkdir(parents=True, exist_ok=True)
    options = ["--to=html5", "--mathml", "--toc", "--toc-depth=2"]
    options += [f"--template={LAYOUT / 'page.html'}", *_includes(path, setting.config, folder)]
    options += [f"--css={up}{name}" for name in (LAYOUT_STYLESHEET, *setting.config.html("css"))]
    made = {f"{path}.html": pandoc(path, text, options, setting, folder)}
    waiting = list(made)
    while waiting:
        page = waiting.pop()
        for target in _REFERENCE.findall(made[page].decode(errors="replace")):
            name = resolved(html.unescape(target), page)
            if name in setting.support and name not in made:
                made[name] = setting.support[name]
                if name.endswith(".css"):  # a stylesheet can refer to further files
                    waiting.append(name)
    return made | {LAYOUT_STYLESHEET: (LAYOUT / "layout.css").read_bytes()}


def with_quarto(
    texts: dict[str, str], alone: bool, setting: Setting, root: Path
) -> dict[str, bytes]:
    """Render a project that holds only these pages, so that Quarto spends no time on the rest."""
    sources = {f"{path}.qmd": text.encode() for path, text in texts.items()}
    settings = quarto_yaml.dump(setting.config.for_quarto(list(sources), alone)).encode()
    has_code = any(map(CODE_CELL.search, texts.values()))
    command = [setting.quarto or "", "render", "--to", "html"]
    command += ["--execute-dir", str(root)] if has_code else ["--no-execute"]
    with workspace(setting.support | sources | {"_quarto.yml": settings}) as folder:
        _run("Quarto", command, folder, setting.timeout * len(texts))
        return {
            name: content.replace(JOINER.encode(), b"")
            if name.endswith((".html", ".json"))
            else content
            for name, content in read_tree(folder / "_site", "**/*").items()
        }
