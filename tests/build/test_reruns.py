import csv
import io
import json
import shutil
import subprocess
import zipfile

import pytest

from projects import (
    PROGRAMME,
    ROOT,
    SHORT_METHODS,
    abridged,
    build,
    executed,
    rounds,
    tree,
    write,
)

pytestmark = pytest.mark.slow

TOP, FILE = "params/programme.yml", "params/reruns/low test.yml"
SETTINGS = "sensitivity: 70%\nsuppress_below: 0\ndocuments: [pdf, docx]\n"
LABEL = "A rerun that holds small counts: not for publishing"
CHANGE = "changes: [{from: r2, sensitivity: 85%}]\n"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A programme that hides counts and has a revision, its files, and then its rerun."""
    programme = {TOP: PROGRAMME + "suppress_below: 5\nalert_threshold: 20%\n" + CHANGE}
    root = abridged(tmp_path_factory.mktemp("rerun") / "p", programme | rounds(2, 9))
    (root / ".gitignore").write_text("/_site/\n/.finprev/\n")  # as in release 1.0
    settings = (root / "_quarto.yml").read_text()
    write(root, {"_quarto.yml": settings.replace("  render:", "  resources: ['*.pdf']\n  render:")})
    build(root)
    write(root, rounds(2, 12))
    build(root)
    write(root, {FILE: SETTINGS})
    before = tree(root)
    build(root, "--params", FILE, "--force")
    return root, before, tree(root / "_private/low-test")


def text(content):
    return " ".join(content.decode().split())


def test_it_changes_no_file_but_its_own_and_leaves_the_next_build_nothing_to_do(built):
    root, before, _ = built
    after = tree(root)
    assert {"history.jsonl", "_site/index.html", "_private/results.csv"} <= before.keys()
    assert {name: after.get(name) for name in before} == before
    own = "_private/low-test/", ".finprev/"
    assert [name for name in after.keys() - before.keys() if not name.startswith(own)] == []
    assert "Up to date" in build(root)


def test_its_figures_are_those_of_a_copy_edited_by_hand(built, tmp_path):
    _, _, rerun = built
    programme = PROGRAMME.replace("0.9\n", "0.7\n") + "suppress_below: 0\nalert_threshold: 20%\n"
    copy = abridged(tmp_path / "copy", {TOP: programme} | rounds(2, 12))
    build(copy)
    assert rerun["results.csv"] == (copy / "_site/results.csv").read_bytes()
    latest = json.loads(rerun["latest.json"])
    assert latest.pop("rerun")["file"] == FILE
    by_hand = json.loads((copy / "_site/latest.json").read_text())
    assert latest == by_hand | {"title": "Rerun: Trial"}


def test_every_page_and_document_is_labelled_and_none_is_revised(built):
    root, _, rerun = built
    assert "Revised on" in text((root / "_site/rounds/r2.html").read_bytes())
    labelled = [name for name in rerun if name.endswith((".html", ".ipynb"))]
    assert len(labelled) == 7
    for name in labelled:
        assert LABEL in text(rerun[name]) and "revised" not in text(rerun[name]).lower(), name
    with zipfile.ZipFile(io.BytesIO(rerun["rounds/r2.docx"])) as word:
        assert LABEL in text(word.read("word/document.xml"))
        assert LABEL in text(word.read("word/footer.xml"))


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not on PATH")
@pytest.mark.parametrize("name", ["r2.pdf", "r2.summary.pdf"])
def test_every_sheet_of_a_pdf_is_labelled(built, name):
    path = built[0] / "_private/low-test/rounds" / name
    sheets = subprocess.check_output(["pdftotext", path, "-"]).split(b"\f")[:-1]
    assert sheets and all(LABEL in text(sheet) for sheet in sheets)


def test_the_overview_the_download_and_check_agree(built, finprev, monkeypatch):
    root, _, rerun = built
    first, second = csv.DictReader(io.StringIO(rerun["comparison.csv"].decode()))
    assert (first["programme_positives"], first["rerun_positives"]) == ("", "2")
    assert float(second["difference"]) == pytest.approx(0.15 / 0.65 - 0.15 / 0.8)
    monkeypatch.chdir(root)
    printed = finprev("check", "--params", FILE).stdout
    overview = text(rerun["index.html"])
    for words in ("The alert would differ in 1 of 2 rounds", "raises the alert in r2", "+4.3"):
        assert words in printed and words in overview
    assert 'id="fig-comparison"' in overview and overview.count("charts.js") == 1


@pytest.mark.skipif(not shutil.which("git"), reason="git is not on PATH")
def test_a_project_of_release_1_0_is_labelled_compared_and_kept_out_of_git(tmp_path):
    root = shutil.copytree(ROOT / "tests/stored/release-1.0/template", tmp_path / "p")
    files = {TOP: PROGRAMME, "analysis/methods.qmd": SHORT_METHODS, "low.yml": "sensitivity: 70%"}
    write(root, files | rounds(12))
    build(root, "--params", "low.yml")
    rerun = tree(root / "_private/low")
    for name in ("index.html", "rounds/r1.html", "analysis/methods.html"):
        assert "A rerun, not the published results" in text(rerun[name])
    assert "23.1% (" in text(rerun["index.html"]) and "17.6% (" in text(rerun["index.html"])
    assert not {"_site", "_generated", "rounds", "history.jsonl"} & {p.name for p in root.iterdir()}
    subprocess.run(["git", "init", "--quiet"], cwd=root, check=True)
    listed = subprocess.check_output(["git", "status", "--porcelain"], cwd=root, text=True)
    assert "low.yml" in listed and "_private" not in listed

    assert "Up to date" in build(root, "--params", "low.yml")
    write(root, {"low.yml": "sensitivity: 80%"})
    assert executed(build(root, "--params", "low.yml")) == {"index", "rounds/r1"}
