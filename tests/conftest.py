import os
import sys
from subprocess import CompletedProcess

import pytest
from hypothesis import settings

from finprev.cli import main

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # test workers already fill the cores
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def finprev(capsys, monkeypatch):
    """Run the command line in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["finprev", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return CompletedProcess(arguments, stopped.value.code, *capsys.readouterr())

    return run
