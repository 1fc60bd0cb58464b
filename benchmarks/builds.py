"""Whole builds of simulated programmes: cold, weekly and unchanged."""

import shutil
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from finprev_pipeline.commands import init
from measure import FINPREV, report, run, seconds, watched

PROGRAMME = """population: 1000
sensitivity: 0.9
specificity: 0.95
simulated: true
plan: {prevalence: 10%, margin: 5%}
"""
LOOP = """for file in params/rounds/*.yml; do
  "$0" -m papermill analysis/round.ipynb out.ipynb -f "$file" -k python3 --no-progress-bar || exit
done"""


def add_round(root, number):
    """Every round has its own sample size, so that none can reuse another's work."""
    rng = np.random.default_rng(number)
    tested, day = int(rng.integers(180, 221)), date(2020, 1, 6) + timedelta(weeks=number)
    text = f'date: "{day}"\ntested: {tested}\npositives: {rng.binomial(tested, 0.13)}\n'
    (root / "params" / "rounds" / f"{day}.yml").write_text(text)


def write_programme(root, text):
    """In place of the example's parameters."""
    shutil.rmtree(root / "params")
    (root / "params" / "rounds").mkdir(parents=True)
    (root / "params" / "programme.yml").write_text(text)


def write_rounds(root, count):
    write_programme(root, PROGRAMME)
    for number in range(count):
        add_round(root, number)


def project(root, rounds):
    init.run(root)
    write_rounds(root, rounds)
    return root


def build(renderer="pandoc"):
    return [*FINPREV, "build", "--renderer", renderer]


def one_more(root, rounds, renderer):
    """The shortest time to add a round, each time to a fresh copy of the built project."""
    run(build(renderer), root)
    times, logs = [], []
    for _ in range(3):
        copy = shutil.copytree(root, root.with_name("copy"))
        add_round(copy, rounds)
        times.append(seconds(lambda copy=copy: logs.append(run(build(renderer), copy).stderr), 1))
        shutil.rmtree(copy)
    # The planning page is laid out again for its table of recent margins, but not executed.
    assert all("Executed 2:" in log and "Rendered 3:" in log for log in logs), logs
    return min(times)


def main():
    with tempfile.TemporaryDirectory() as folder:
        eight, year, decade = (project(Path(folder, str(n)), n) for n in (8, 52, 520))
        cold, _ = watched(build(), year)
        loop = seconds(lambda: run(["sh", "-c", LOOP, sys.executable], eight), 1) * 52 / 8
        report("52 rounds from cold", cold, unit="s")
        report("a shell loop of papermill / that", loop / cold, at_least=5)

        unchanged = seconds(lambda: run(build(), year), 7)
        pandas = seconds(lambda: run([sys.executable, "-c", "import pandas"]), 7)
        report("no change / import pandas", unchanged / pandas, at_most=2)

        renderers = ["pandoc", "quarto"] if shutil.which("quarto") else ["pandoc"]
        for renderer in renderers:
            ninth, late = one_more(eight, 8, renderer), one_more(year, 52, renderer)
            report(f"adding round 53, {renderer}", late, unit="s")
            report(f"adding round 53 / round 9, {renderer}", late / ninth, at_most=1.3)

        long, memory = watched(build(), decade)
        report("520 rounds / 52", long / cold, at_most=11)
        report("520 rounds, all processes", memory, at_most=2048, unit="MB")
