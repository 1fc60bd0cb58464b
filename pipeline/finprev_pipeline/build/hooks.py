"""What `quarto render`, `preview` and `publish` run before and after they render."""

import json
import os
import shutil
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

from finprev_pipeline.build import JOINER, BuildError, run, staging
from finprev_pipeline.build.options import Options, Outcome
from finprev_pipeline.build.project_files import is_private, read_tree
from finprev_pipeline.build.publish import MANIFEST, Publisher
from finprev_pipeline.build.snapshot import Snapshot
from finprev_pipeline.build.store import checksum, holds, read_json, write
from finprev_pipeline.inputs import history

_STAMP = f"{staging.FOLDER}/stamp.json"
_VERBS = {"render", "publish", "preview", "serve"}
_MADE_BY_QUARTO = ("sitemap.xml", "robots.txt", "listings.json")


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


def before(root: Path, say: Callable[[str], None]) -> list[str]:
    """Bring the generated pages up to date. Returns the notices."""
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
        shown = read_json(publisher.site / MANIFEST).get("figures")
        if shown != stamp["figures"] and not (_rendering_whole_site() or _previewing()):
            raise BuildError(
                "The other pages would keep old figures. Run `quarto render` on the whole "
                "project, or `finprev build`."
            )
        return [*stamp["notices"], *news]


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


def after(root: Path, say: Callable[[str], None]) -> list[str]:
    """Add the downloads, take out anything private and, for a whole render, record the history."""
    site = Path(os.environ["QUARTO_PROJECT_OUTPUT_DIR"])
    outputs = [
        root / name for name in os.environ.get("QUARTO_PROJECT_OUTPUT_FILES", "").splitlines()
    ]
    with run.alone(root, Options.timeout, say):
        snapshot = Snapshot.take(root)
        stamp = read_json(root / _STAMP)
        publisher = Publisher(root, snapshot.project.output_dir)
        publisher.recover()
        staged = root / staging.FOLDER / "site"
        withheld = _private_copies(root, site, stamp.get("private", []))
        for name in withheld:
            (site / name).unlink()
        if not run.inputs_unchanged(root, snapshot, stamp):
            for path in outputs:
                path.unlink(missing_ok=True)
            raise BuildError("The project changed while Quarto was rendering. Run it again.")
        for path in outputs:
            if path.suffix == ".html":
                path.write_bytes(path.read_bytes().replace(JOINER.encode(), b""))
        shutil.copytree(staged, site, dirs_exist_ok=True)

        last = read_json(site / MANIFEST)
        whole = _rendering_whole_site()
        # Whatever Quarto copied is the site's too, and not in the way of a later build.
        ours = {
            name: checksum(content)
            for name, content in read_tree(site, "**/*").items()
            if name != MANIFEST
            and (
                whole
                or name in last.get("files", {})
                or site / name in outputs
                or (staged / name).exists()
                or (root / name).exists()
                or name in _MADE_BY_QUARTO
            )
        }
        figures = stamp["figures"] if whole else last.get("figures")
        manifest = {"renderer": "Quarto", "figures": figures, "files": ours}
        write(site / MANIFEST, json.dumps(manifest, indent=1, sort_keys=True).encode(), site)
        if whole and stamp["record"] and stamp["history"] == publisher.history_checksum():
            write(root / history.NAME, stamp["record"].encode(), publisher.scratch, durable=True)
        return [
            f"{name} is private, and was taken out of the site."
            for name in withheld
            if not (staged / name).exists()
        ]
