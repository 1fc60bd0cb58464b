import _thread
import threading

import pytest

from finprev.build.pool import run_all


def test_an_interrupt_that_cannot_break_into_a_wait_still_stops_the_work():
    """interrupt_main sets a flag and sends no signal, as Ctrl-C does on Windows."""
    aborted, in_time = threading.Event(), []

    def work(thread, item):
        threading.Event().wait(0.3)
        _thread.interrupt_main()
        in_time.append(aborted.wait(20))

    with pytest.raises(KeyboardInterrupt):
        run_all("", [1], work, 1, aborted.set)
    assert False not in in_time and aborted.is_set()
