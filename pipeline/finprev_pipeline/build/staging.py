"""The generated pages as files in the project, where a plain `quarto render` finds them."""

import json
from pathlib import Path

from finprev_pipeline.build.project_files import GENERATED_PAGES
from finprev_pipeline.build.store import Files, Store, holds, read_json, write

FOLDER = ".finprev/quarto"
"""All but the pages themselves, which Quarto wants at the addresses that they will have."""
RELEASED_FOLDER = "_generated"
"""Where a _quarto.yml of release 1.0 looks."""
_OURS = (".finprev", RELEASED_FOLDER, "page-files", *GENERATED_PAGES)
_SIGNATURE = b"## How this page was made\n\n::::: {.provenance}"
"""Every generated page has it."""


def _generated_pages(root: Path) -> set[str]:
    pages = (page for folder in GENERATED_PAGES for page in (root / folder).glob("*.qmd"))
    return {page.relative_to(root).as_posix() for page in pages if _SIGNATURE in page.read_bytes()}


def put(root: Path, sources: Files, store: Store) -> None:
    """Write these files, touching only those that differ, and remove the ones no longer made."""
    ledger = root / FOLDER / "made.json"
    released = root / RELEASED_FOLDER / "made.json"
    before = {name for path in (ledger, released) for name in read_json(path).get("files", [])}
    if not before:  # .finprev was deleted, and Quarto would render a withdrawn round's page again
        before = _generated_pages(root)

    def note(paths: set[str]) -> None:
        write(ledger, json.dumps({"files": sorted(paths)}).encode(), store.scratch)

    note(before | set(sources))
    released.unlink(missing_ok=True)
    for path in (Path(name) for name in sorted(before - set(sources))):
        if path.parts[0] in _OURS and ".." not in path.parts:
            (root / path).unlink(missing_ok=True)
            for folder in (root / parent for parent in path.parents[:-1]):
                if folder.is_dir() and not any(folder.iterdir()):
                    folder.rmdir()
    for name, content in sources.items():
        if not holds(root / name, content):
            write(root / name, store.read(content), store.scratch)
    note(set(sources))
