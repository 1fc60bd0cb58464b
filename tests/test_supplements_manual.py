"""docs/supplements.md, run word for word from `finprev init` to a compiled PDF."""

import html
import os
import re
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pypdf
import pytest

from installing import run
from projects import NEEDS_PDFLATEX, ROOT, page

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="the manual uses a POSIX shell"),
]
MANUAL = (ROOT / "docs/supplements.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"(?:Save this as `([^`]+)`:\n\n)?```(\w+)\n(.*?)```", MANUAL, re.DOTALL)
STEPS = [
    f"cat > {path} <<'END'\n{body}END\n" if path else body
    for path, kind, body in BLOCKS
    if path or kind == "sh"
]
CELLS = [(kind, body) for path, kind, body in BLOCKS if not path and kind != "sh"]


def shell(script, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return run("sh", "-ec", script, env=os.environ | {"PATH": path}, cwd=folder)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """The cells of the manual's next section go in before the build, so that one build serves."""
    folder = tmp_path_factory.mktemp("manual")
    *writing, building, _ = STEPS
    shell("".join(writing), folder)
    path = folder / "paper/analysis/simulation.ipynb"
    notebook = nbformat.read(path, as_version=4)
    makers = {"python": nbformat.v4.new_code_cell, "markdown": nbformat.v4.new_markdown_cell}
    notebook.cells[-1:-1] = [makers[kind](source) for kind, source in CELLS]
    nbformat.write(notebook, path)
    shell(building, folder / "paper")
    return folder / "paper"


def promised_ranking():
    rows = re.findall(r"(?m)^\| (\w+ \|.*\(\d\)) \|$", MANUAL)
    assert len(rows) == 3
    return [row.replace(" | ", " ") for row in rows]


def test_the_page_has_the_ranking_and_the_users_own_table_and_figure(project):
    words = html.unescape(re.sub("<[^>]*>", " ", page(project, "supplements/comparison")))
    text = " ".join(words.split())
    assert [row for row in promised_ranking() if row not in text] == []
    assert "Table 8 and Figure 9 keep to" in text and "Results of a Screening Test" in text
    files = project / "_site/page-files/supplements/comparison"
    table, figure = (pd.read_csv(files / f"{kind}-rare.csv") for kind in ("table", "figure"))
    assert list(table) == ["population", "method", "coverage"] and len(table) == 9
    pd.testing.assert_frame_equal(table, figure)


@NEEDS_PDFLATEX
def test_the_zip_compiles_by_itself_to_a_pdf_that_compares_the_intervals(project):
    shell(STEPS[-1], project)
    submission = project.parent / "submission"
    log = (submission / "comparison.log").read_text(errors="replace")
    assert not re.findall("LaTeX Warning.*|Overfull.*|Missing character.*", log)
    sheets = pypdf.PdfReader(submission / "comparison.pdf").pages
    text = "".join("".join(sheet.extract_text() for sheet in sheets).split())
    expected = [*promised_ranking(), "Table 8 and Figure 9 keep to", "True prevalence"]
    expected += ["Estimating Prevalence from the Results", "Enhanced inference"]
    assert [phrase for phrase in expected if "".join(phrase.split()) not in text] == []
    assert not any(sheet.images for sheet in sheets)  # the figures are vectors
