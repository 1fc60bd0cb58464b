"""The command line in a process of its own, without the seconds that its imports take."""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path
from subprocess import CompletedProcess

from finprev_pipeline.cli import main

PROCESSES = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
if sys.platform == "linux":
    PROCESSES.set_forkserver_preload(
        [f"finprev_pipeline.{name}" for name in ("cli", "build.site", "build.kernels")]
    )


def _child(root, arguments, environment, prepare, logs):
    for number, log in enumerate(logs, 1):
        os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT), number)
    os.chdir(root)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["finprev", *arguments]
    if prepare:
        prepare()
    main()


def run(root, *arguments, prepare=None):
    with tempfile.TemporaryDirectory() as folder:
        logs = Path(folder, "stdout"), Path(folder, "stderr")
        child = PROCESSES.Process(
            target=_child, args=(root, arguments, dict(os.environ), prepare, logs)
        )
        child.start()
        child.join(600)
        child.kill()
        child.join()
        return CompletedProcess(
            arguments, child.exitcode, *(log.read_text("utf-8") for log in logs)
        )
