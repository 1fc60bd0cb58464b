"""Timing, and reporting a measured value against its target."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

FINPREV = [sys.executable, "-m", "finprev"]
ROOT = Path(__file__).parents[1]
missed = []


def report(name, value, *, at_most=None, at_least=None, unit=""):
    target = ""
    if at_most is not None or at_least is not None:
        met = value <= at_most if at_least is None else value >= at_least
        bound = f"at most {at_most:g}" if at_least is None else f"at least {at_least:g}"
        target = f"  [{'ok' if met else 'MISSED'}: {bound}]"
        missed.extend([] if met else [name])
    print(f"{name:<68}{value:>10.4g} {unit}{target}", flush=True)


def seconds(function, repeats=3):
    """The shortest of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def run(command, cwd=None, **environment):
    return subprocess.run(
        command, cwd=cwd, env=os.environ | environment, check=True, capture_output=True, text=True
    )


def watched(command, cwd=None):
    """Seconds taken, and the peak memory in MB of the command and all its children."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.05)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - start, peak / 2**20


def machine():
    return f"{os.cpu_count()} cores, Python {sys.version.split()[0]}"
