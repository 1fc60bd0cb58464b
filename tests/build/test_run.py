"""Only what changed is redone, and the result is what a full build gives."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile

import pytest

from finprev_pipeline import LIBRARY, PIPELINE
from finprev_pipeline.build import snapshot
from projects import (
    PROGRAMME,
    RENDERERS,
    abridged,
    add_cell,
    build,
    build_afresh,
    executed,
    history,
    page,
    project,
    rounds,
    tree,
    write,
)

TABLE = "round,tested,positives\nr1,60,6\nr2,60,9\nr3,60,12\n"
SETTINGS = PROGRAMME + "data: results.csv\nplan: {prevalence: 10%, margin: 10%}\n"
STUDY = "populations: [30]\nreplicates: 50\nfigure: {tested: 9, smallest: 10, largest: 30}\n"
ROUNDS = {"rounds/r1", "rounds/r2", "rounds/r3"}
DAY = {"SOURCE_DATE_EPOCH": "1800000000"}  # 15 January 2027


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    files = {"params/programme.yml": SETTINGS, "results.csv": TABLE, "params/study.yml": STUDY}
    root = abridged(tmp_path_factory.mktemp("built") / "p", files)
    build(root, SOURCE_DATE_EPOCH="1790000000")  # 21 September 2026
    return root


@pytest.fixture
def root(built, tmp_path):
    return shutil.copytree(built, tmp_path / "a {copy} é")


def editing(name, text):
    return lambda root: write(root, {name: text})


def add_prose(root):
    add_cell(root, "Checked weekly.", kind="markdown")


EDITS = {
    "a new row": (editing("results.csv", TABLE + "r4,60,3\n"), {"index", "rounds/r4"}),
    "a late result": (
        editing("results.csv", TABLE.replace("60,6", "61,7")),
        {"index", "rounds/r1", "rounds/r2", "rounds/r3"},
    ),
    "a removed round": (
        editing("results.csv", TABLE.replace("r2,60,9\n", "")),
        {"index", "rounds/r3"},
    ),
    "a round's file": (editing("params/rounds/r2.yml", "note: Holiday\n"), {"rounds/r2"}),
    "a default": (
        editing("params/programme.yml", SETTINGS + "level: 90%\n"),
        {"index", "planning/index", *ROUNDS},
    ),
    "a comment": (editing("params/programme.yml", SETTINGS + "# Reviewed\n"), set()),
    "a supplement": (editing("params/study.yml", STUDY + "seed: 5\n"), {"supplements/study"}),
    "a notebook": (add_prose, ROUNDS),
    "a written page": (editing("analysis/methods.qmd", "---\ntitle: Ours\n---\nText\n"), set()),
    "the stylesheet": (editing("assets/style.css", "p { color: navy }"), set()),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_redoes_only_what_it_touches_and_equals_a_forced_build(root, edit):
    change, expected = EDITS[edit]
    before = tree(root / "_site")
    change(root)
    assert executed(build(root)) == expected
    incremental = tree(root / "_site")
    assert "Executed" in build(root, "--force")
    assert incremental == tree(root / "_site") != before
    assert (edit == "a removed round") != any("r2" in path for path in incremental)


def test_nothing_is_done_when_only_times_and_the_folder_change(root):
    for path in root.rglob("*"):
        os.utime(path, (1, 1))
    assert "Up to date" in build(root)
    assert (root / "_site" / "index.html").stat().st_mtime == 1


@pytest.mark.slow
def test_a_change_to_the_software_redoes_everything(root, tmp_path):
    library = shutil.copytree(PIPELINE, tmp_path / "lib" / "finprev_pipeline")
    source = library / "report" / "main_points.py"
    source.write_text(source.read_text().replace("An estimated", "Perhaps"))
    assert executed(build_afresh(root, PYTHONPATH=str(library.parent))) >= ROUNDS
    assert "Perhaps" in page(root, "rounds/r1")


def test_the_statistics_count_as_software(tmp_path):
    def software():
        code = "from finprev_pipeline.build import snapshot; print(snapshot.software())"
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", code], env=environment)

    library = shutil.copytree(LIBRARY, tmp_path / "finprev")
    before = software()
    write(library, {"stats/added.py": "ADDED = 1\n"})
    assert software() != before


def test_a_packages_version_counts_as_software(tmp_path, monkeypatch):
    before = snapshot.software()
    (tmp_path / "site-packages" / "scipy-99.dist-info").mkdir(parents=True)
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    assert snapshot.software() != before


def test_a_revision_shows_both_values_with_its_date_and_reason(root):
    assert "Revised" not in page(root, "rounds/r3")
    write(root, {"results.csv": TABLE.replace("60,12", "60,18")})
    published, site = (root / "history.jsonl").read_bytes(), tree(root / "_site")
    build(root, "--draft")
    assert "Revised" in (root / "_draft/rounds/r3.html").read_text()
    assert ((root / "history.jsonl").read_bytes(), tree(root / "_site")) == (published, site)

    write(root, {"params/rounds/r3.yml": "revision_reason: Late <results>\n"})
    build(root, **DAY)
    for words in (
        "Revised on 15 January 2027",
        "21 September 2026 as 17.6%",
        "now 29.4%",
        "Late &lt;results&gt;",
    ):
        assert words in page(root, "rounds/r3") and words in page(root, "index")
    assert [(e["round"], e["positives"]) for e in history(root)] == [
        ("r1", 6),
        ("r2", 9),
        ("r3", 12),
        ("r3", 18),
    ]
    assert json.loads((root / "_site/latest.json").read_text())["revised"]

    (root / "history.jsonl").write_bytes(
        published.rsplit(b"\n", 2)[0] + b"\n"
    )  # it is an input too
    assert executed(build(root)) == {"index", "rounds/r3"}
    assert "Revised" not in page(root, "rounds/r3")


@pytest.mark.slow
@pytest.mark.parametrize("renderer", RENDERERS)
def test_the_same_inputs_give_the_same_bytes_anywhere_and_in_any_order(tmp_path, renderer):
    files = rounds(6, 0, 12) | {"params/programme.yml": PROGRAMME + "documents: [pdf, docx]\n"}
    files["params/rounds/r1.yml"] += "date: 2026-01-05\n"
    here, there = project(tmp_path / "here", files), project(tmp_path / "there" / "too", files)
    build_afresh(here, "--jobs", "1", renderer=renderer, TZ="Pacific/Kiritimati")
    (there / "params/rounds/r3.yml").rename(tmp_path / "r3.yml")
    build_afresh(there, "--jobs", "3", renderer=renderer, TZ="America/Adak", **DAY)
    (tmp_path / "r3.yml").rename(there / "params/rounds/r3.yml")
    log = build_afresh(there, renderer=renderer, TZ="America/Adak", LC_ALL="C")
    assert "Rendered 2: rounds/r3, index" in log
    # r3 ran last on a warm kernel in one project, and first on a new kernel in the other.
    site = tree(here / "_site")
    assert site == tree(there / "_site")
    with zipfile.ZipFile(here / "_site/rounds/r1.docx") as word:
        site |= {member: word.read(member) for member in word.namelist()}
    local = tempfile.gettempdir().encode() + os.sep.encode(), sys.prefix.encode()
    assert [name for name, content in site.items() if any(p in content for p in local)] == []
