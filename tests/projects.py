"""Making and building small projects."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

import forked
from finprev_pipeline.commands import init

ROOT = Path(__file__).parents[1]
PROGRAMME = "title: Trial\npopulation: 300\nsensitivity: 0.9\nspecificity: 0.95\n"
DEFAULTS = "--population", 5000, "--sensitivity", 0.9, "--specificity", 0.95
NEEDS_QUARTO = pytest.mark.skipif(not shutil.which("quarto"), reason="Quarto is not on PATH")
NEEDS_PDFLATEX = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
RENDERERS = ["pandoc", pytest.param("quarto", marks=[NEEDS_QUARTO, pytest.mark.slow])]
SHORT_METHODS = "---\ntitle: Methods\n---\nA short page.\n"


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")
    return root


def project(root, files):
    """The template, with these files in place of the example's parameters."""
    init.run(root)
    shutil.rmtree(root / "params")
    return write(root, {"params/programme.yml": PROGRAMME} | files)


def abridged(root, files):
    """A project for tests of the cache, the history and publishing, which builds in half the time.

    It lacks the text of the methods page, and a round's appendix and cells for Jupyter alone.
    """
    project(root, {"analysis/methods.qmd": SHORT_METHODS} | files)
    path = root / "analysis/round.ipynb"
    notebook = nbformat.read(path, as_version=4)
    notebook.cells = [cell for cell in notebook.cells if not _dispensable(cell)]
    nbformat.write(notebook, path)
    return root


def _dispensable(cell):
    if "RoundReport" in cell.source or "parameters" in cell.metadata.get("tags", []):
        return False
    return "notebook-only" in cell.metadata.get("tags", []) or cell.source == "report.appendix()"


def hasten(root):
    """Cut the replicates of the example's coverage study, which take most of its build."""
    study = root / "params/coverage.yml"
    text, found = re.subn(r"(?m)^replicates: .*", "replicates: [20]", study.read_text())
    assert found == 1
    study.write_text(text)
    return root


def example(root):
    init.run(root)
    return hasten(root)


def rounds(*positives):
    return {
        f"params/rounds/r{number}.yml": f"tested: 60\npositives: {count}\n"
        for number, count in enumerate(positives, 1)
    }


def command(*arguments, renderer="pandoc"):
    return [sys.executable, "-m", "finprev", "build", "--renderer", renderer, *arguments]


def build(root, *arguments, renderer="pandoc", status=0, kernels=False, **environment):
    """Build in a forked process, and return the log. One job, as test workers fill the cores."""
    arguments = "build", "--renderer", renderer, "--jobs", "1", *arguments
    return _log(forked.run(root, *arguments, kernels=kernels, **environment), status)


def build_afresh(root, *arguments, renderer="pandoc", **environment):
    """Build as a user does, with real kernels and a new Python, which obeys TZ or PYTHONPATH."""
    done = subprocess.run(
        command("--jobs", "1", *arguments, renderer=renderer),
        cwd=root,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=600,
    )
    return _log(done, 0)


def _log(done, status):
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done.stderr


def executed(log):
    lines = [line for line in log.splitlines() if line.startswith("Executed")]
    return set(lines[0].partition(": ")[2].split(", ")) if lines else set()


def tree(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def page(root, name):
    return " ".join((root / "_site" / f"{name}.html").read_text(encoding="utf-8").split())


def history(root):
    return [json.loads(line) for line in (root / "history.jsonl").read_text().splitlines()[1:]]


def add_cell(root, source, notebook="round", kind="python"):
    """Append a cell, and return its number."""
    path = root / "analysis" / f"{notebook}.ipynb"
    node = nbformat.read(path, as_version=4)
    make = nbformat.v4.new_code_cell if kind == "python" else nbformat.v4.new_markdown_cell
    node.cells.append(make(source))
    nbformat.write(node, path)
    return len(node.cells)
