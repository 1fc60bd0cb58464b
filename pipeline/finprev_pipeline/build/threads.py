"""Work shared among threads, each of which drives a process, with a progress bar."""

import queue
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

T = TypeVar("T")


def run_all(
    title: str,
    items: Sequence[T],
    work: Callable[[int, T], None],
    threads: int,
    abort: Callable[[], None] = lambda: None,
    finish: Callable[[int], None] = lambda thread: None,
) -> None:
    """Call `work(thread, item)` for each item. The first failure calls `abort` and is raised."""
    if not items:
        return
    waiting: queue.SimpleQueue[T] = queue.SimpleQueue()
    for item in items:
        waiting.put(item)
    failures: list[BaseException] = []
    columns = *Progress.get_default_columns()[:2], MofNCompleteColumn()
    progress = Progress(*columns, console=Console(stderr=True), refresh_per_second=4)
    task = progress.add_task(title, total=len(items))

    def fail(error: BaseException) -> None:
        failures.append(error)
        abort()

    def loop(thread: int) -> None:
        try:
            while not failures:
                work(thread, waiting.get_nowait())
                progress.advance(task)
        except queue.Empty:
            pass
        except BaseException as error:
            fail(error)
        finally:
            finish(thread)

    running = [
        threading.Thread(target=loop, args=(i,), daemon=True)
        for i in range(min(threads, len(items)))
    ]
    with progress:
        for thread in running:
            thread.start()
        try:
            for thread in running:
                while thread.is_alive():  # on Windows, a join with no timeout ignores Ctrl-C
                    thread.join(0.2)
        except KeyboardInterrupt as interrupt:
            fail(interrupt)
    if failures:
        raise failures[0]
