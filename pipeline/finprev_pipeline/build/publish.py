"""Replacing the site whole or not at all, with the history kept in step."""

import ctypes
import json
import os
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path

from finprev_pipeline.build import BuildError
from finprev_pipeline.build.store import Files, Store, checksum, holds, read_json, write
from finprev_pipeline.inputs.history import NAME as HISTORY

MANIFEST = "build.json"
"""In the site: the renderer, and every file that the build made, with its checksum."""
_WAITS = (0.1, 0.2, 0.5, 1, 2, 0)
"""Seconds to wait after each failed attempt to move a folder."""
_AT_FDCWD = -100
"""Linux's code for paths that start from the working folder."""
_SWAP = 2
"""RENAME_EXCHANGE on Linux, and RENAME_SWAP on macOS."""


def _exchange(a: Path, b: Path) -> bool:
    """Swap two folders in one step, where the system and the file system can."""
    first = os.fsencode(a)
    second = os.fsencode(b)
    try:
        if sys.platform == "linux":
            status = ctypes.CDLL(None).renameat2(_AT_FDCWD, first, _AT_FDCWD, second, _SWAP)
            return bool(status == 0)
        if sys.platform == "darwin":
            return bool(ctypes.CDLL(None).renamex_np(first, second, _SWAP) == 0)
    except AttributeError:
        pass
    return False


def _rename(old: Path, new: Path) -> None:
    """Retry for a while: Windows will not move a folder while a virus scanner has a file open."""
    for wait in _WAITS:
        with suppress(PermissionError):
            old.rename(new)
            return
        time.sleep(wait)
    raise BuildError(
        f"The folder {old.name} cannot be moved. A file in it may be open in another program, "
        "such as results.csv in Excel. Close it and build again."
    )


def _remove(folder: Path) -> None:
    if folder.exists():
        shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():  # it is read-only, or holds files that are, such as those in a .git
        folder.chmod(0o700)
        for path in folder.rglob("*"):
            if not path.is_symlink():
                path.chmod(0o700)
        shutil.rmtree(folder)


def displace(root: Path, site: Path, name: str) -> str:
    """Keep a copy of a user's file that one of ours will replace. Returns the notice."""
    version = checksum((site / name).read_bytes())[:8]
    target = root / "_displaced" / version / name
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy2(site / name, target, follow_symlinks=False)
    return f"{name} was in the way in the site, and is now in _displaced."


class Publisher:
    def __init__(self, root: Path, name: str) -> None:
        self.root = root
        self.work = root / ".finprev"
        self.name = name.replace("/", "-")
        self.scratch = self.work / "scratch"
        self.site = (root / name).resolve()  # a link to a web server's folder stays a link
        self.next = self.site.with_name(f".{self.site.name}.finprev-next")
        self.last = self.site.with_name(f".{self.site.name}.finprev-last")
        self.journal = self.work / f"{self.name}-journal.json"

    def recover(self) -> None:
        """Finish or undo whatever a build that was cut short left behind."""
        if self.last.exists() and not self.site.exists():
            _rename(self.last, self.site)
        _remove(self.scratch)
        self.scratch.mkdir(parents=True)
        self._settle_history()  # first, since the site may be out whatever fails below
        for folder in (self.next, self.last):
            _remove(folder)

    def _settle_history(self) -> None:
        """Write the waiting history only if the site that it describes went out."""
        waiting = read_json(self.journal)
        published = waiting and holds(self.site / MANIFEST, waiting["manifest"])
        if published and self.history_checksum() == waiting["before"]:
            write(self.root / HISTORY, waiting["history"].encode(), self.scratch, durable=True)
        self.journal.unlink(missing_ok=True)

    def history_checksum(self) -> str:
        path = self.root / HISTORY
        return checksum(path.read_bytes()) if path.exists() else ""

    def is_whole(self, manifest: str) -> bool:
        return holds(self.site / MANIFEST, manifest) and all(
            holds(self.site / path, content)
            for path, content in read_json(self.site / MANIFEST)["files"].items()
        )

    def _carry_over(self, files: Files, notices: list[str]) -> None:
        """Whatever someone else put in the site, such as a CNAME or a .git, goes in the new one."""
        ours = {MANIFEST, "search.json", *read_json(self.site / MANIFEST).get("files", {})}
        for folder, folders, names in os.walk(self.site):
            here = Path(folder).relative_to(self.site)
            if here == Path() and "site_libs" in folders:
                folders.remove("site_libs")  # like search.json, a plain `quarto render` makes it
            if not folders and not names:
                (self.next / here).mkdir(parents=True, exist_ok=True)
            for name in names + [link for link in folders if Path(folder, link).is_symlink()]:
                path = (here / name).as_posix()
                if path in ours or (path in files and holds(self.site / path, files[path])):
                    continue
                if path in files:
                    notices.append(displace(self.root, self.site, path))
                    continue
                target = self.next / path
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(self.site / path, target, follow_symlinks=False)
        shutil.copymode(self.site, self.next)

    def publish(
        self, files: Files, store: Store, history: bytes | None, notices: list[str]
    ) -> None:
        try:
            for folder in sorted({(self.next / path).parent for path in files}):
                folder.mkdir(parents=True, exist_ok=True)
            for path, content in files.items():
                (self.next / path).write_bytes(store.read(content))
            if self.site.exists():
                self._carry_over(files, notices)
            if history is not None:
                waiting = {
                    "manifest": files[MANIFEST],
                    "before": self.history_checksum(),
                    "history": history.decode(),
                }
                write(self.journal, json.dumps(waiting).encode(), self.scratch, durable=True)
            if not self.site.exists():
                _rename(self.next, self.site)
            elif not _exchange(self.next, self.site):
                _rename(self.site, self.last)
                _rename(self.next, self.site)
        finally:
            self.recover()
