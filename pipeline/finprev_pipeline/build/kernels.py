"""papermill, on kernels that stay warm between notebooks."""

import asyncio
import copy
import logging
import os
import subprocess
import sys
import tempfile
import threading
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import papermill
import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import Engine, papermill_engines

from finprev_pipeline.build import BuildError
from finprev_pipeline.build.notebooks import Template
from finprev_pipeline.build.tuning import ONE_THREAD

_NOTEBOOKS_PER_KERNEL = 100
"""A kernel is replaced after this many, which bounds the memory that chart drawing holds."""
_QUIET = logging.Logger("finprev.kernels", logging.CRITICAL)
_ON_START = (
    "__import__('importlib').import_module('finprev_pipeline.build.tuning').collect_seldom()",
    "__import__('finprev_pipeline.report.round_page')",
)
"""A kernel runs these without waiting for a notebook. They leave no name behind."""
_LONGEST_SOCKET_FOLDER = 79
"""Characters. Systems limit the whole path of a socket to about 100."""
_START_TIMEOUT = 120
_RESET_TIMEOUT = 60
"""Seconds. Both are generous, so that a busy machine does not fail a build."""


class Kernel:
    """One process of the running interpreter, whatever kernel the name python3 stands for."""

    def __init__(self, root: Path) -> None:
        self.folder = tempfile.TemporaryDirectory(prefix="finprev-", ignore_cleanup_errors=True)
        here = Path(self.folder.name)
        self.manager = AsyncKernelManager(connection_file=str(here / "kernel.json"), log=_QUIET)
        if os.name == "posix" and len(str(here)) <= _LONGEST_SOCKET_FOLDER:
            # Sockets in our own folder are private, and there is no race for ports.
            self.manager.transport = "ipc"
            self.manager.ip = str(here / "socket")
        start = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        start += ["--HistoryManager.enabled=False"]
        start += [f"--IPKernelApp.exec_lines={line}" for line in _ON_START]
        self.manager._kernel_spec = KernelSpec(argv=start, language="python")
        self.environment = (
            os.environ | ONE_THREAD | {"IPYTHONDIR": str(here), "PYTHONHASHSEED": "0", "TZ": "UTC"}
        )
        self.root = root
        self.runs = 0
        self.cell = 0
        self.client: Any = None
        self.notebook: Any = None
        self.process: psutil.Process | None = None

    async def launch(self) -> None:
        """Start the process, without waiting for it to be ready."""
        await self.manager.start_kernel(
            cwd=str(self.root / "analysis"),
            env=self.environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self.process = psutil.Process(getattr(self.manager.provisioner, "pid"))  # noqa: B009

    async def prepare(self, own_code: bool) -> None:
        """Connect to the kernel, or clear every name that the last notebook left in it."""
        if self.process is None:
            await self.launch()
        if self.client is None:
            self.client = self.manager.client()
            self.client.allow_stdin = False
            self.client.start_channels(hb=False)
            await self.client.wait_for_ready(timeout=_START_TIMEOUT)
            # The build can have set more variables since the launch.
            added = {name: os.environ[name] for name in os.environ.keys() - self.environment.keys()}
            code = f"__import__('os').environ.update({added!r})"
            if own_code:  # Altair's default output needs scripts from the network
                code += "; __import__('altair').renderers.enable('svg')"
            await self.client.execute_interactive(code, silent=True, timeout=_START_TIMEOUT)
        else:
            code = "get_ipython().reset()"
            if self.runs == 2:  # each reset collects garbage, and need not search the modules again
                code += "; __import__('gc').freeze()"
            reply = await self.client.execute_interactive(
                code, silent=True, timeout=_RESET_TIMEOUT, output_hook=lambda message: None
            )
            if reply["content"]["status"] != "ok":
                raise RuntimeError("the kernel could not be cleared")

    def kill(self) -> None:
        """Kill the kernel and its children. Any thread may call this."""
        if self.process is None:
            return
        with suppress(psutil.Error):
            for process in [*self.process.children(recursive=True), self.process]:
                process.kill()

    def close(self) -> None:
        self.kill()
        if self.client is not None:
            self.client.stop_channels()
        if self.manager.has_kernel:
            run_sync(self.manager.shutdown_kernel)(now=True)
        self.folder.cleanup()


class _WarmEngine(Engine):  # type: ignore[misc]
    """papermill's own client, given a kernel and a connection that are already open."""

    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **options: Any) -> None:
        kernel: Kernel = options["kernel"]
        kernel.notebook = copy.copy(nb_man.nb)
        client = PapermillNotebookClient(
            nb_man,
            km=kernel.manager,
            timeout=options["execution_timeout"],
            record_timing=False,
            coalesce_streams=True,
            log=_QUIET,
            on_cell_execute=lambda cell, cell_index: setattr(kernel, "cell", cell_index),
        )
        client.kc = kernel.client
        client.execute()
        # papermill ends by turning its copy into text, which is slow, and is thrown away.
        nb_man.nb.cells = []
        nb_man.nb.metadata.papermill.parameters = {}


papermill_engines.register("finprev", _WarmEngine)
# An older project's notebook may not list a parameter that a newer release passes.
logging.getLogger("papermill").setLevel(logging.ERROR)
if sys.platform == "win32":  # whose default event loop cannot watch pyzmq's sockets
    if sys.version_info < (3, 16):
        asyncio.set_event_loop_policy(asyncio.WindowsSelectorEventLoopPolicy())
    else:  # there are no policies, so pyzmq watches them in a thread, and warns that it does
        warnings.filterwarnings("ignore", "Proactor event loop", RuntimeWarning)


def _failure(notebook: Any, running: int, cause: str) -> tuple[int, str] | None:
    """The cell that failed and why, if any did."""
    for index, cell in enumerate(notebook.cells):
        for output in cell.get("outputs", []):
            if output.output_type == "error":
                return index, f"{output.ename}: {output.evalue}"
    return (running, cause) if cause else None


class Worker:
    """Runs notebooks one after another, for one thread. Only `abort` may be called by others."""

    def __init__(self, root: Path, timeout: int) -> None:
        self.root = root
        self.timeout = timeout
        self.aborted = threading.Event()
        self.kernel: Kernel | None = None

    def warm_up(self) -> None:
        """Launch a kernel now, so that it does its imports while the caller does other work."""
        self.kernel = Kernel(self.root)
        with suppress(OSError):  # as when analysis/ is missing, which the build's checks report
            run_sync(self.kernel.launch)()

    def abort(self) -> None:
        self.aborted.set()
        if kernel := self.kernel:
            kernel.kill()

    def close(self) -> None:
        kernel = self.kernel
        self.kernel = None
        if kernel:
            kernel.close()

    def execute(self, template: Template, parameters: dict[str, Any], label: str) -> Any:
        most_runs = _NOTEBOOKS_PER_KERNEL if template.shareable else 1
        if self.kernel and self.kernel.runs >= most_runs:
            self.close()
        kernel = self.kernel = self.kernel or Kernel(self.root)
        kernel.runs = kernel.runs + 1
        kernel.notebook = None
        cause = ""
        try:
            run_sync(kernel.prepare)(not template.shareable)
            if self.aborted.is_set():
                raise RuntimeError("the build was stopped")
            papermill.execute_notebook(
                template.node(),
                None,
                parameters,
                engine_name="finprev",
                kernel_name="python3",
                language="python",
                progress_bar=False,
                kernel=kernel,
                execution_timeout=self.timeout,
            )
        except CellTimeoutError:
            cause = (
                f"It timed out after {self.timeout} seconds. If it needs longer, raise --timeout."
            )
        except DeadKernelError:
            cause = "The kernel died. It may have run out of memory."
        except (RuntimeError, TimeoutError) as error:
            raise BuildError(f"{label} could not be run: {error}.") from None
        notebook = kernel.notebook
        failure = _failure(notebook, kernel.cell, cause)
        if failure:
            cell, reason = failure
            raise BuildError(f"{label} failed in {template.describe(notebook, cell)}\n{reason}")
        if not template.shareable:
            self.close()
        return notebook
