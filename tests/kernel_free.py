"""A stand-in for the build's kernel worker, which runs a notebook's cells in the same process.

A kernel spends seconds on starting and importing, and the cache, the history and the pages do not
depend on where a cell ran. test_kernels.py checks that both ways give the same site, byte for byte.
"""

import io
import os
import tempfile
import threading
from contextlib import chdir, redirect_stdout
from pathlib import Path

import pandas as pd
import papermill
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from nbformat.v4 import new_output
from traitlets.config import Config

from finprev_pipeline.build import drawer, kernels
from finprev_pipeline.build.steps import drawing
from finprev_pipeline.build.store import key_of, write
from forked import SHARED

ONE_AT_A_TIME = threading.Lock()  # a process has one working folder and one IPython shell


class Displays(DisplayPublisher):
    """Keeps what a cell displays."""

    def publish(self, data, metadata=None, **ignored):
        self.shell.cell.outputs.append(new_output("display_data", data, metadata=metadata or {}))


class Values(DisplayHook):
    """Keeps the value of a cell's last line."""

    def write_output_prompt(self):
        pass

    def write_format_data(self, format_dict, md_dict=None):
        output = new_output("execute_result", format_dict, metadata=md_dict or {})
        self.shell.cell.outputs.append(output)


class Worker:
    def __init__(self, root, timeout):
        self.root = root

    def warm_up(self):
        pass

    def execute(self, template, parameters, label):
        return execute(template.node(), parameters, self.root / "analysis")

    def close(self):
        pass

    def abort(self):
        pass


def execute(notebook, parameters, folder):
    """The notebook with its outputs. It leaves IPython running, so call it in a child process."""
    with ONE_AT_A_TIME, chdir(folder), tempfile.TemporaryDirectory() as settings:
        notebook = papermill.execute_notebook(
            notebook, None, parameters, prepare_only=True, kernel_name="python3", language="python"
        )
        shell = _cleared_shell(settings)
        for cell in notebook.cells:
            if cell.cell_type == "code":
                _run(shell, cell)
    return notebook


def _cleared_shell(folder):
    shell = InteractiveShell.instance(
        config=Config({"HistoryManager": {"enabled": False}}),
        ipython_dir=folder,
        display_pub_class=Displays,
        displayhook_class=Values,
    )
    shell.reset()
    pd.set_option("display.max_columns", 20)  # as in a kernel; in a terminal it fits the width
    return shell


def _run(shell, cell):
    shell.cell = cell
    with redirect_stdout(io.StringIO()) as printed:
        shell.run_cell(cell.source, store_history=True).raise_error()
    assert not printed.getvalue(), "A notebook that prints needs a real kernel."


class RememberingDrawer:
    """The real drawer, started only for a request that no test of this run has made before."""

    real = drawer.Drawer

    def __init__(self):
        self.started = None

    def ask(self, request):
        path = Path(os.environ[SHARED], key_of(request))
        if not path.exists():
            self.started = self.started or self.real()
            write(path, self.started.ask(request).encode(), path.parent)
        return path.read_bytes().decode()

    def close(self):
        if self.started:
            self.started.close()


def install():
    """Make every later build of this process do without kernels, and share the work on charts."""
    kernels.Worker = Worker
    drawer.Drawer = RememberingDrawer
    drawing.specifications_folder = lambda context: Path(os.environ[SHARED])
