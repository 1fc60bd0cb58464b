"""What `quarto render`, `preview` and `publish` run before and after they render."""

import json
import os
import shutil
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import psutil

from finprev_pipeline.build import JOINER, BuildError, run, staging
from finprev_pipeline.build.options import Options, Outcome
from finprev_pipeline.build.project_files import PRIVATE_OUTPUT, ProjectFiles, is_private
from finprev_pipeline.build.publish import Publisher
from finprev_pipeline.build.site_folder import SiteFolder
from finprev_pipeline.build.snapshot import Snapshot
from finprev_pipeline.build.store import Files, checksum, holds, read_json, write
from finprev_pipeline.inputs import history

_STAMP = f"{staging.FOLDER}/stamp.json"
_VERBS = {"render", "publish", "preview", "serve"}
_DOWNLOADS = f"{staging.FOLDER}/site/"


def _previewing() -> bool:
    """Whether this is a preview, which only the command line of Quarto's process shows."""
    for process in psutil.Process().parents():
        with suppress(psutil.Error):
            words = process.cmdline()
            verbs = _VERBS & set(words)
            if verbs and any("quarto" in word.lower() for word in words):
                return bool(verbs & {"preview", "serve"})
    return False


def _rendering_whole_site() -> bool:
    return bool(os.environ.get("QUARTO_PROJECT_RENDER_ALL")) and not _previewing()


def _rendered(root: Path) -> list[Path] | None:
    """The files that Quarto has rendered, or None if it has yet to start.

    One script serves as both hooks. Quarto lists its inputs for the first and its outputs for the
    second: each in a variable, or in a file if the user has named one.
    """
    if "QUARTO_PROJECT_OUTPUT_FILES" in os.environ:
        return [root / name for name in os.environ["QUARTO_PROJECT_OUTPUT_FILES"].splitlines()]
    outputs = os.environ.get("QUARTO_USE_FILE_FOR_PROJECT_OUTPUT_FILES")
    inputs = os.environ.get("QUARTO_USE_FILE_FOR_PROJECT_INPUT_FILES")
    if not outputs or "QUARTO_PROJECT_INPUT_FILES" in os.environ:
        return None
    lists = [root / name for name in (inputs, outputs) if name and (root / name).is_file()]
    if not lists:
        raise BuildError(
            f"Quarto's list of files, {outputs}, is not there. Give full paths in the variables "
            "QUARTO_USE_FILE_FOR_PROJECT_INPUT_FILES and QUARTO_USE_FILE_FOR_PROJECT_OUTPUT_FILES."
        )
    latest = max(lists, key=lambda path: path.stat().st_mtime_ns)  # the other is from earlier
    return _listed_outputs(root, latest) if latest == root / outputs else None


def _listed_outputs(root: Path, file: Path) -> list[Path] | None:
    """None if they are inputs, as when both variables name one file."""
    paths = [root / name for name in file.read_text("utf-8").splitlines()]
    return None if any(path.suffix == ".qmd" for path in paths) else paths


def _downloads(stamp: dict[str, Any]) -> Files:
    """The files that wait to be copied into the site, by their addresses."""
    return {
        name.removeprefix(_DOWNLOADS): content
        for name, content in stamp["sources"].items()
        if name.startswith(_DOWNLOADS)
    }


def _clear_site(site: SiteFolder, project: ProjectFiles, stamp: dict[str, Any]) -> list[str]:
    """Take out what an earlier build made and this render would leave. Returns the notices."""
    generated = [name for name in stamp["sources"] if name.endswith(".qmd")]
    pages = {name: f"{name.rpartition('.')[0]}.html" for name in (*generated, *project.pages)}
    todays = dict.fromkeys(pages.values(), "") | _downloads(stamp)
    figures = stamp["figures"]
    entries: dict[str, Any] = {}
    if _rendering_whole_site():
        site.remove(site.ours)
        entries = {"figures": None, "previewed": None}
    elif site.manifest.get("figures") != figures:
        if not _previewing():
            raise BuildError(
                "The other pages would keep old figures. Run `quarto render` on the whole "
                "project, or `finprev build`."
            )
        if site.manifest.get("previewed") != figures:
            site.blank({"index.html", *(pages[name] for name in generated)})
        entries = {"figures": None, "previewed": figures}
    site.remove_withdrawn(todays)
    notices = site.make_way(todays)
    site.begin(todays, {*project.files, *project.withheld}, **entries)
    return notices


def run_hook(root: Path, say: Callable[[str], None]) -> list[str]:
    """Do what is due before Quarto renders, or after. Returns the notices."""
    outputs = _rendered(root)
    return _before(root, say) if outputs is None else _after(root, outputs, say)


def _before(root: Path, say: Callable[[str], None]) -> list[str]:
    """Bring the generated pages up to date, and clear the site for them."""
    with run.alone(root, Options.timeout, say):
        snapshot = Snapshot.take(root)
        publisher = Publisher(root, snapshot.project.output_dir)
        stamp = read_json(root / _STAMP)
        publisher.recover()
        news = []
        up_to_date = (
            run.inputs_unchanged(root, snapshot, stamp)
            and stamp["history"] == publisher.history_checksum()
            and stamp["today"] == history.today()
            and all(holds(root / name, content) for name, content in stamp["sources"].items())
        )
        if not up_to_date:
            from finprev_pipeline.build.site import SiteBuild

            with ExitStack() as cleanup:
                build = SiteBuild(root, snapshot, Options(), publisher, Outcome("", ""), cleanup)
                stamp = build.stage() | {"today": history.today()}
            news = build.news
            write(root / _STAMP, json.dumps(stamp).encode(), publisher.scratch)
        site = SiteFolder(root, Path(os.environ.get("QUARTO_PROJECT_OUTPUT_DIR", publisher.site)))
        return [*stamp["notices"], *news, *_clear_site(site, snapshot.project, stamp)]


def _private_copies(root: Path, site: Path, tables: list[str]) -> list[str]:
    """The project's private files and `tables` that Quarto has copied into the site."""
    names = [path.relative_to(site).as_posix() for path in site.rglob("*") if path.is_file()]
    return [
        name
        for name in names
        if (is_private(name) or name in tables)
        and (root / name).is_file()
        and holds(site / name, checksum((root / name).read_bytes()))
    ]


def _is_output(name: str) -> bool:
    return name.startswith(f"{PRIVATE_OUTPUT}/")


def _after(root: Path, outputs: list[Path], say: Callable[[str], None]) -> list[str]:
    """Add the downloads, take out anything private and, for a whole render, record the history."""
    site = Path(os.environ["QUARTO_PROJECT_OUTPUT_DIR"])
    with run.alone(root, Options.timeout, say):
        snapshot = Snapshot.take(root)
        stamp = read_json(root / _STAMP)
        publisher = Publisher(root, snapshot.project.output_dir)
        publisher.recover()
        staged = root / _DOWNLOADS
        withheld = _private_copies(root, site, stamp.get("private", []))
        SiteFolder(root, site).remove(set(withheld))
        if not run.inputs_unchanged(root, snapshot, stamp):
            for path in outputs:
                path.unlink(missing_ok=True)
            SiteFolder(root, site).finish(set(), figures=None, previewed=None)
            raise BuildError("The project changed while Quarto was rendering. Run it again.")
        for path in outputs:
            if path.suffix == ".html":
                path.write_bytes(path.read_bytes().replace(JOINER.encode(), b""))
        shutil.copytree(staged, site, dirs_exist_ok=True)

        whole = _rendering_whole_site()
        entries = {"figures": stamp["figures"]} if whole else {}
        SiteFolder(root, site).finish(set(_downloads(stamp)), renderer="Quarto", **entries)
        if whole and stamp["record"] and stamp["history"] == publisher.history_checksum():
            write(root / history.NAME, stamp["record"].encode(), publisher.scratch, durable=True)
        taken_out = (name for name in withheld if not (staged / name).exists())
        # A rerun has many files, so its folder is named once.
        names = dict.fromkeys(PRIVATE_OUTPUT if _is_output(name) else name for name in taken_out)
        return [f"{name} is private, and was taken out of the site." for name in names]
