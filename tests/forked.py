"""The command line in a process of its own, without the seconds that its imports take."""

import gc
import multiprocessing
import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from subprocess import CompletedProcess

from finprev_pipeline import LIBRARY, PIPELINE
from finprev_pipeline.cli import main

SHARED = "FINPREV_TEST_CHARTS"
"""The variable that names a folder in which builds without kernels share their charts."""


def _modules(package):
    for path in sorted(package.rglob("[!_]*.py")):
        yield ".".join(path.relative_to(package.parent).with_suffix("").parts)


PROCESSES = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
if sys.platform == "linux":
    PROCESSES.set_forkserver_preload(
        [*_modules(LIBRARY), *_modules(PIPELINE), "pandas", "IPython.core.interactiveshell"]
    )


def _child(root, arguments, environment, kernels, prepare, logs):
    gc.freeze()  # or each collection would search, and so copy, all that was preloaded
    for number, log in enumerate(logs, 1):
        os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT), number)
    os.chdir(root)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["finprev", *arguments]
    if not kernels:
        import kernel_free

        kernel_free.install()
    if prepare:
        prepare()
    main()


def run(root, *arguments, kernels=False, prepare=None, **environment):
    """Notebooks run in the process itself, unless `kernels` asks for real ones."""
    with tempfile.TemporaryDirectory() as folder:
        logs = Path(folder, "stdout"), Path(folder, "stderr")
        child = PROCESSES.Process(
            target=_child, args=(root, arguments, os.environ | environment, kernels, prepare, logs)
        )
        child.start()
        child.join(600)
        child.kill()
        child.join()
        return CompletedProcess(
            arguments, child.exitcode, *(log.read_text("utf-8") for log in logs)
        )


def call(function, *arguments):
    with ProcessPoolExecutor(1, PROCESSES) as child:
        return child.submit(function, *arguments).result()
