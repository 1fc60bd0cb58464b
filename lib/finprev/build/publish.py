"""Replacing the site whole or not at all, with the history kept in step."""

import ctypes
import json
import os
import shutil
import sys
from pathlib import Path

from finprev.build.store import Files, Store, checksum, holds, read_json, write
from finprev.inputs.history import NAME as HISTORY

MANIFEST = "build.json"
"""In the site: the renderer, and every file that the build made, with its checksum."""
_GENERATED = ("_generated", "rounds", "supplements", "planning", "page-files")


def _exchange(a: Path, b: Path) -> bool:
    """Swap two folders in one step, where the system and the file system can."""
    names = os.fsencode(a), os.fsencode(b)
    try:
        if sys.platform == "linux":
            here, exchange = -100, 2
            return bool(ctypes.CDLL(None).renameat2(here, names[0], here, names[1], exchange) == 0)
        if sys.platform == "darwin":
            return bool(ctypes.CDLL(None).renamex_np(*names, 2) == 0)
    except AttributeError:
        pass
    return False


def _remove(folder: Path) -> None:
    if folder.exists():
        shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():  # Windows will not delete read-only files, such as those in a .git
        for path in folder.rglob("*"):
            if not path.is_symlink():
                path.chmod(0o700)
        shutil.rmtree(folder)


class Publisher:
    def __init__(self, root: Path, name: str) -> None:
        self.root, self.work = root, root / ".finprev"
        self.scratch = self.work / "scratch"
        self.site = (root / name).resolve()  # a link to a web server's folder stays a link
        self.next = self.site.with_name(f".{self.site.name}.finprev-next")
        self.last = self.site.with_name(f".{self.site.name}.finprev-last")
        self.journal = self.work / f"{name}-journal.json"

    def recover(self) -> None:
        """Finish or undo whatever a build that was cut short left behind."""
        if self.last.exists() and not self.site.exists():
            self.last.rename(self.site)
        for folder in (self.next, self.last, self.scratch):
            _remove(folder)
        self.scratch.mkdir(parents=True)
        self._settle_history()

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
                target = self.next / path
                if path in files:
                    target = (
                        self.root
                        / "_displaced"
                        / checksum(Path(folder, name).read_bytes())[:8]
                        / path
                    )
                    notices.append(f"{path} was in the way in the site, and is now in _displaced.")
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
                self.next.rename(self.site)
            elif not _exchange(self.next, self.site):
                self.site.rename(self.last)
                self.next.rename(self.site)
        finally:
            self.recover()

    def write_sources(self, sources: Files, store: Store) -> None:
        """Leave the pages in the project too, where plain `quarto render` finds them."""
        ledger = self.root / "_generated" / "made.json"
        before = set(read_json(ledger).get("files", []))

        def note(paths: set[str]) -> None:
            write(ledger, json.dumps({"files": sorted(paths)}).encode(), self.scratch)

        note(before | set(sources))
        for path in (Path(name) for name in sorted(before - set(sources))):
            if path.parts[0] in _GENERATED and ".." not in path.parts:
                (self.root / path).unlink(missing_ok=True)
                for folder in (self.root / parent for parent in path.parents[:-1]):
                    if folder.is_dir() and not any(folder.iterdir()):
                        folder.rmdir()
        for name, content in sources.items():
            if not holds(self.root / name, content):
                write(self.root / name, store.read(content), self.scratch)
        note(set(sources))
