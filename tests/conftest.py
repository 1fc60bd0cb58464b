import os
import sys
from subprocess import CompletedProcess

import pytest
from hypothesis import settings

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
