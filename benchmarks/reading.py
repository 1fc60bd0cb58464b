"""A simulated line list of a million rows, against pandas.read_csv, each in a new process."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from measure import FINPREV, report, run, seconds, watched

OPTIONS = "--period iso-week --population 5000000 --sensitivity 0.9 --specificity 0.99 --format csv"
READ_CSV = """import sys, time, pandas
start = time.perf_counter()
table = pandas.read_csv(sys.argv[1], dtype=str)
print(time.perf_counter() - start)"""


def line_list(path, rows):
    """A year of tests; about a third of them are of someone who is also tested another time."""
    rng = np.random.default_rng(rows)
    days = np.datetime64("2026-01-05") + rng.integers(0, 364, rows)
    words = rng.choice(["Not detected", "Detected", "Void", ""], rows, p=[0.92, 0.05, 0.02, 0.01])
    people = [f"P{person:08}" for person in rng.integers(0, 2 * rows, rows)]
    pd.DataFrame({"id": people, "date": days, "result": words}).to_csv(path, index=False)
    return [*FINPREV, "estimate", path, *OPTIONS.split()]


def main():
    with tempfile.TemporaryDirectory() as folder:
        commands = {
            rows: line_list(Path(folder, f"{rows}.csv"), rows) for rows in (10, 10**5, 10**6)
        }
        start_up, tenth, whole = (
            seconds(partial(run, command), 5) for command in commands.values()
        )
        timed = [sys.executable, "-c", READ_CSV, Path(folder, "1000000.csv")]
        baseline = min(float(run(timed).stdout) for _ in range(5))
        report("pandas.read_csv, as text", baseline, unit="s")
        report("start-up", start_up, unit="s")
        report("a million rows, less start-up / read_csv", (whole - start_up) / baseline, at_most=3)
        report("a million rows / 100,000", whole / tenth, at_most=12)
        report("a million rows", watched(commands[10**6])[1], at_most=400, unit="MB")
