"""Which files are ours in a site that Quarto's own commands write into.

Only `quarto render` empties the folder. `quarto publish`, a preview and the render of one page
add to what is there, so the hooks take out what an earlier build made. The manifest says what that
is. Any other file is the user's.
"""

import json
import re
from pathlib import Path
from typing import Any

from finprev_pipeline.build import staging
from finprev_pipeline.build.project_files import GENERATED_PAGES
from finprev_pipeline.build.publish import MANIFEST, displace
from finprev_pipeline.build.store import Files, checksum, holds, read_json, write

_FOUND = f"{staging.FOLDER}/found.json"
"""The site's files as a render began. Those that appear before it ends are Quarto's."""
_TEXT_INDEXES = {"search.json", "listings.json"}
_INDEXES = {*_TEXT_INDEXES, "sitemap.xml", "robots.txt"}
_PAGE_SOURCES = (".qmd", ".md", ".ipynb", ".Rmd")
_REDIRECT = b"<title>Redirect"
"""In the page that Quarto writes for an alias."""
_OUT_OF_DATE = (
    b'<!DOCTYPE html>\n<html lang="en"><title>Out of date</title>\n'
    b"<p>This page is out of date. Run <code>finprev build</code>.</p></html>\n"
)


class SiteFolder:
    def __init__(self, root: Path, site: Path) -> None:
        self.root = root
        self.path = site
        self.manifest = read_json(site / MANIFEST)
        self.ours = {"search.json", *self.manifest.get("files", {})} & self.names()

    def names(self) -> set[str]:
        """Its files, less the manifest and hidden ones such as those of a .git."""
        paths = (path.relative_to(self.path) for path in self.path.rglob("*") if path.is_file())
        visible = (path for path in paths if not any(part[0] == "." for part in path.parts))
        return {path.as_posix() for path in visible} - {MANIFEST}

    def remove(self, names: set[str]) -> None:
        for name in names:
            (self.path / name).unlink(missing_ok=True)
            for folder in (self.path / parent for parent in Path(name).parents[:-1]):
                if not folder.is_symlink() and not any(folder.iterdir()):
                    folder.rmdir()
        self.ours = self.ours - names

    def _has_source(self, name: str) -> bool:
        """Whether Quarto would make this file again, from something that the project holds."""
        if name in _INDEXES or name.startswith("site_libs/") or (self.root / name).is_file():
            return True
        if name.partition("/")[0] in GENERATED_PAGES:  # a round's PDF is not made from its page
            return False
        page = re.sub(r"_files/.*|\.\w+$", "", name)
        if any((self.root / f"{page}{suffix}").is_file() for suffix in _PAGE_SOURCES):
            return True
        return name.endswith(".html") and _REDIRECT in (self.path / name).read_bytes()

    def remove_withdrawn(self, todays: Files) -> None:
        self.remove({name for name in self.ours - set(todays) if not self._has_source(name)})

    def blank(self, pages: set[str]) -> None:
        """Take the old figures out. A preview renders a page on request only if its file exists."""
        self.remove(self.ours & _TEXT_INDEXES)
        for name in self.ours & pages:
            (self.path / name).write_bytes(_OUT_OF_DATE)

    def make_way(self, todays: Files) -> list[str]:
        """Move the user's files from where today's will go. Returns the notices."""
        notices = []
        for name in sorted((self.names() - self.ours) & set(todays)):
            if not holds(self.path / name, todays[name]):
                notices.append(displace(self.root, self.path, name))
                (self.path / name).unlink()
        return notices

    def begin(self, todays: Files, copies: set[str], **entries: Any) -> None:
        """Claim what Quarto may write, since no hook follows a render that fails half way."""
        found = self.names()
        ledger = self.root / _FOUND
        write(ledger, json.dumps({"files": sorted(found)}).encode(), ledger.parent)
        claimed = dict.fromkeys({*todays, *(copies - found)}, "")
        self._record(claimed | self._checksums(self.ours), entries)

    def finish(self, written: set[str], /, **entries: Any) -> None:
        """Claim the files `written`, and whatever else has appeared since `begin`."""
        present = self.names()
        found = read_json(self.root / _FOUND).get("files", present)
        (self.root / _FOUND).unlink(missing_ok=True)
        ours = (self.ours | written | present.difference(found)) & present
        self._record(self._checksums(ours), entries)

    def _checksums(self, names: set[str]) -> Files:
        return {name: checksum((self.path / name).read_bytes()) for name in names}

    def _record(self, files: Files, entries: dict[str, Any]) -> None:
        manifest = self.manifest | entries | {"files": files}
        content = json.dumps(manifest, indent=1, sort_keys=True).encode()
        write(self.path / MANIFEST, content, self.path)
