"""A fault for a build to meet, in a process of its own."""

import errno
import os
import signal
import sys
from pathlib import Path

from finprev_pipeline.build import publish


def arm(kind, at, swap):
    """A kill or a full disk at change `at` to the project's files. With 0, list the changes."""
    root, changes = str(Path.cwd()), []

    def watch(event, arguments):
        writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if not (writes or event in ("os.mkdir", "os.rename", "os.remove", "os.rmdir")):
            return
        path = str(arguments[0])
        if Path(path).is_absolute() and not path.startswith(root):
            return
        changes.append(path)
        if not at:
            print(event, *arguments[:2])
        elif kind == "kill" and len(changes) == at:
            os.kill(os.getpid(), signal.SIGKILL)
        elif kind == "full" and len(changes) >= at and writes:
            raise OSError(errno.ENOSPC, "No space left on device")

    if swap == "rename":  # as on Windows, or a file system that cannot swap two folders
        publish._exchange = lambda a, b: False
    sys.addaudithook(watch)
