import os
import shutil
import sys
from pathlib import Path
from subprocess import CompletedProcess

import pytest
from filelock import FileLock
from hypothesis import settings

import forked
import installing
import projects
from finprev_pipeline.cli import main

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # test workers already fill the cores
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Tests that build sites go first, so that no worker is left with a long file at the end."""
    items.sort(key=lambda item: item.path.parent.name not in ("tests", "build"))


@pytest.fixture
def finprev(capsys, monkeypatch):
    """Run the command line in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["finprev", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return CompletedProcess(arguments, stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """once(name, make) is a folder that make(folder) fills once for all workers. Copy to change."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent  # each worker has a folder inside that of the run

    def folder_of(name, make):
        folder, finished = shared / name, shared / f"{name}.finished"
        with FileLock(shared / f"{name}.lock"):
            if not finished.exists():
                shutil.rmtree(folder, ignore_errors=True)  # what a failed attempt left
                make(folder)
                finished.touch()
        return folder

    return folder_of


@pytest.fixture(scope="session", autouse=True)
def _shared_charts(once):
    os.environ[forked.SHARED] = str(once("charts", Path.mkdir))


@pytest.fixture(scope="session")
def wheel(once):
    def make(folder):
        installing.run(*installing.PIP, "wheel", "--no-deps", "--wheel-dir", folder, projects.ROOT)

    [path] = once("wheel", make).glob("*.whl")
    return path


@pytest.fixture(scope="session")
def installed(once, wheel):
    """The variables of an environment with the wheel. In CI its dependencies are its own."""

    def make(folder):
        installing.install(wheel, folder, own_dependencies=bool(os.environ.get("CI")))

    return installing.activated(once("environment", make))


@pytest.fixture(scope="session")
def built_example(once, request):
    """The example, as the installed wheel writes and builds it. On Windows the checkout does."""

    def make(root):
        if os.name != "posix":
            projects.build_afresh(projects.example(root))
            return
        environment = request.getfixturevalue("installed")
        installing.run("finprev", "init", root.name, env=environment, cwd=root.parent)
        projects.hasten(root)
        installing.run("finprev", "build", "--renderer", "pandoc", env=environment, cwd=root)

    return once("example", make)
