"""One build at a time, and none at all when nothing has changed. It loads nothing heavy."""

import json
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock, Timeout

from finprev.build import BuildError
from finprev.build.options import Options, Outcome
from finprev.build.publish import Publisher
from finprev.build.snapshot import Renderer, Snapshot
from finprev.build.store import checksum, read_json, write
from finprev.inputs.locate import data_files, display_name, require_project


def _tables(root: Path, patterns: list[str]) -> list[list[str]]:
    paths = {path for pattern in patterns for path in data_files(root, pattern)}
    return sorted([display_name(root, path), checksum(path.read_bytes())] for path in paths)


def _build(root: Path, options: Options, renderer: Renderer) -> Outcome:
    name = "_draft" if options.draft else "_site"
    publisher, stamp_file = Publisher(root, name), root / ".finprev" / f"{name}-stamp.json"
    publisher.recover()
    snapshot, stamp = Snapshot.take(root, renderer), read_json(stamp_file)
    outcome = Outcome(root / name, renderer.name)
    if (
        not options.force
        and stamp.get("key") == snapshot.key
        and stamp["history"] == publisher.history_checksum()
        and stamp["tables"] == _tables(root, stamp["patterns"])
        and publisher.is_whole(stamp["manifest"])
        and all((root / path).exists() for path in stamp["sources"])
    ):
        outcome.up_to_date, outcome.notices = True, stamp["notices"]
        return outcome

    from finprev.build.site import SiteBuild

    made = SiteBuild(root, snapshot, options, publisher, outcome).run()
    write(stamp_file, json.dumps({"key": snapshot.key, **made}).encode(), publisher.scratch)
    return outcome


def build(root: Path, options: Options, say: Callable[[str], None]) -> Outcome:
    require_project(root)
    renderer = Renderer.choose(options.renderer)
    (root / ".finprev").mkdir(exist_ok=True)
    lock = FileLock(root / ".finprev" / "lock")  # the system frees it if a build is killed
    try:
        lock.acquire(timeout=0)
    except Timeout:
        say("Another build of this project is running. Waiting for it.")
        try:
            lock.acquire(timeout=options.timeout)
        except Timeout:
            raise BuildError(
                f"Another build was still running after {options.timeout} seconds."
            ) from None
    try:
        return _build(root, options, renderer)
    finally:
        lock.release()
