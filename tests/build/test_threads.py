import _thread
import signal
import threading

import pytest

from finprev_pipeline.build.threads import run_all


def test_an_interrupt_that_cannot_break_into_a_wait_still_stops_the_work():
    """interrupt_main sets a flag and sends no signal, as Ctrl-C does on Windows."""
    aborted, in_time = threading.Event(), []

    def work(thread, item):
        threading.Event().wait(0.3)
        _thread.interrupt_main()
        in_time.append(aborted.wait(20))

    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    with pytest.raises(KeyboardInterrupt):
        run_all("", [1], work, 1, aborted.set)
    signal.signal(signal.SIGINT, before)
    assert False not in in_time and aborted.is_set()
