"""Starting a build: one at a time, and none if nothing has changed.

This module imports nothing heavy, so that a build with nothing to do is quick.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from finprev_pipeline.build import BuildError
from finprev_pipeline.build.options import Options, Outcome
from finprev_pipeline.build.programs import Renderer
from finprev_pipeline.build.project_files import PRIVATE_OUTPUT
from finprev_pipeline.build.publish import MANIFEST, Publisher
from finprev_pipeline.build.snapshot import Snapshot
from finprev_pipeline.build.store import checksum, read_json, write
from finprev_pipeline.inputs.locate import data_files, display_name, require_project, rerun_name


@contextmanager
def alone(root: Path, timeout: int, say: Callable[[str], None]) -> Iterator[None]:
    """Hold the project's lock, after waiting for any other build to finish."""
    require_project(root)
    (root / ".finprev").mkdir(exist_ok=True)
    lock = FileLock(root / ".finprev" / "lock")  # the system frees it if a build is killed
    try:
        lock.acquire(timeout=0)
    except Timeout:
        say("Another build of this project is running. Waiting for it.")
        try:
            lock.acquire(timeout=timeout)
        except Timeout:
            raise BuildError(f"Another build was still running after {timeout} seconds.") from None
    try:
        yield
    finally:
        lock.release()


def inputs_unchanged(root: Path, snapshot: Snapshot, stamp: dict[str, Any]) -> bool:
    """Whether the files and tables are as they were when `stamp` was written."""
    if stamp.get("key") != snapshot.key:
        return False
    paths = {path for pattern in stamp["patterns"] for path in data_files(root, pattern)}
    tables = sorted([display_name(root, path), checksum(path.read_bytes())] for path in paths)
    return bool(stamp["tables"] == tables)


def _destination(options: Options, snapshot: Snapshot) -> str:
    if options.params and options.draft:
        raise ValueError(
            f"A rerun goes to {PRIVATE_OUTPUT}/ and records nothing. Leave out --draft."
        )
    if options.params:
        return f"{PRIVATE_OUTPUT}/{rerun_name(options.params)}"
    return "_draft" if options.draft else snapshot.project.output_dir


def build(root: Path, options: Options, say: Callable[[str], None]) -> Outcome:
    with alone(root, options.timeout, say):
        snapshot = Snapshot.take(root, options.params)
        name = _destination(options, snapshot)
        publisher = Publisher(root, name)
        publisher.recover()
        stamp_file = publisher.work / f"{publisher.name}-stamp.json"
        stamp = read_json(stamp_file)
        last_renderer = read_json(publisher.site / MANIFEST).get("renderer", "")
        renderer = Renderer.choose(options.renderer, str(last_renderer), stamp.get("program"))
        outcome = Outcome(name, renderer.name)
        if (
            not options.force
            and inputs_unchanged(root, snapshot, stamp)
            and last_renderer == renderer.name
            and stamp["history"] == publisher.history_checksum()
            and publisher.is_whole(stamp["manifest"])
            and all((root / path).exists() for path in stamp["sources"])
        ):
            outcome.up_to_date = True
            outcome.notices = stamp["notices"]
            return outcome

        with ExitStack() as cleanup:
            from finprev_pipeline.build.kernels import Worker

            worker = Worker(root, options.timeout)
            cleanup.callback(worker.close)
            worker.warm_up()  # it gets ready while this process imports, reads and fits

            from finprev_pipeline.build.reruns import RerunBuild
            from finprev_pipeline.build.site import SiteBuild

            kind = RerunBuild if options.params else SiteBuild
            site = kind(root, snapshot, options, publisher, outcome, cleanup, worker)
            stamp = site.publish(renderer)
        stamp["program"] = renderer.program
        write(stamp_file, json.dumps(stamp).encode(), publisher.scratch)
        return outcome
