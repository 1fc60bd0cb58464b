"""What users stored or wrote with an earlier release must work. Never edit tests/stored."""

import csv
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from projects import RENDERERS, build, history, page, project, tree

STORED = Path(__file__).with_name("stored")
RELEASE = STORED / "release-1.0"
RELEASE_1_1 = STORED / "release-1.1"


def released(root, name, release=RELEASE):
    """A project with the notebooks, _quarto.yml, index.qmd and assets of a release."""
    shutil.copytree(release / "template", root)
    return shutil.copytree(release / name, root, dirs_exist_ok=True)


def addresses_in(folder):
    """Of the pictures, only each trend.svg is an address. The others are parts of a page."""
    names = (folder / "addresses.txt").read_text().split()
    return [name for name in names if not name.endswith(".svg") or name.endswith("/trend.svg")]


def results(folder):
    with (folder / "results.csv").open() as file:
        return list(csv.DictReader(file))


def assert_only_totals_were_revised(root, stored):
    """Release 1.0 gave totals another interval. That is shown as a correction, not as new data."""
    before = (stored / "history.jsonl").read_bytes()
    assert (root / "history.jsonl").read_bytes().startswith(before)
    for entry in history(root)[before.count(b"\n") - 1 :]:
        assert entry["groups"]
        assert "a corrected method, not new data" in page(root, f"rounds/{entry['round']}")


def rebuilt(root, name, **options):
    """Build a project of release 1.1, which must revise nothing."""
    released(root, name, RELEASE_1_1)
    build(root, **options)
    stored = RELEASE_1_1 / name / "history.jsonl"
    assert (root / "history.jsonl").read_bytes() == stored.read_bytes()
    return root


def assert_holds(new, old):
    """Keys may be added, and a figure's last digits may differ between machines."""
    if isinstance(old, dict):
        for key in old:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-6) if isinstance(old, float) else old)


def figures(folder):
    """The cells of results.csv, header first, with numbers as numbers."""
    with (folder / "results.csv").open() as file:
        rows = list(csv.reader(file))
    return [[float(c) if re.fullmatch(r"\d+\.\d+", c) else c for c in row] for row in rows]


def assert_as_published(root):
    site, before = root / "_site", root / "published"
    addresses = addresses_in(before)
    assert [name for name in addresses if not (site / name).exists()] == []
    assert_holds(figures(site), figures(before))
    assert_holds(*(json.loads((folder / "latest.json").read_text()) for folder in (site, before)))


def test_a_format_1_project_builds_with_its_history_and_no_false_revision(tmp_path):
    root = project(tmp_path / "p", {})
    shutil.copytree(STORED / "format-1", root, dirs_exist_ok=True)
    build(root)
    assert_only_totals_were_revised(root, STORED / "format-1")
    assert "Reason: Late results" in page(root, "rounds/2026-W03")
    assert "1,000 cattle were seropositive" in page(root, "rounds/2026-W02")


@pytest.mark.slow
def test_the_released_example_builds_with_its_own_notebooks_and_no_revision(tmp_path):
    root = released(tmp_path / "p", "example")
    build(root)
    assert (root / "history.jsonl").read_bytes() == (RELEASE / "example/history.jsonl").read_bytes()
    assert "3.8% to 13.9%" in page(root, "rounds/2026-W41")
    assert (root / "_site/rounds/2026-W48.pdf").exists()


@pytest.mark.slow
@pytest.mark.parametrize("renderer", RENDERERS)
def test_a_released_grouped_project_keeps_its_addresses_figures_and_revision(tmp_path, renderer):
    root = released(tmp_path / "p", "grouped")
    build(root, renderer=renderer, kernels=True)
    site, before = root / "_site", root / "published"
    addresses = addresses_in(before)
    assert [name for name in addresses if not (site / name).exists()] == []
    assert_only_totals_were_revised(root, RELEASE / "grouped")
    assert len(history(root)) > len(history(RELEASE / "grouped"))
    assert "Two late results from Elm." in page(root, "rounds/2026-W11")
    for old, new in zip(results(before), results(site), strict=True):
        moved = ("low", "high") if old["method"] == "stratified" else ()
        assert old | {key: new[key] for key in moved} == new
    old, new = (json.loads((folder / "latest.json").read_text()) for folder in (before, site))
    assert old.keys() <= new.keys() and old["alert"] == new["alert"]
    assert new["change"].keys() == old["change"].keys() | {"only_groups"}


@pytest.mark.slow
def test_the_1_1_example_builds_with_its_own_notebooks_and_no_revision(tmp_path):
    root = rebuilt(tmp_path / "p", "example")
    assert "3.8% to 13.9%" in page(root, "rounds/2026-W41")
    for ending in ("html", "pdf", "summary.pdf", "docx"):
        assert (root / f"_site/rounds/2026-W48.{ending}").exists()


@pytest.mark.slow
@pytest.mark.parametrize("renderer", RENDERERS)
def test_a_1_1_pooled_project_keeps_its_addresses_figures_and_revision(tmp_path, renderer):
    root = rebuilt(tmp_path / "p", "pooled", renderer=renderer, kernels=True)
    assert_as_published(root)
    assert "A late pool from Elm." in page(root, "rounds/2026-W11")
    assert "New test kit." in page(root, "rounds/2026-W12")


@pytest.mark.slow
def test_a_1_1_project_with_small_counts_hides_them_and_keeps_its_history_whole(tmp_path):
    root = rebuilt(tmp_path / "p", "suppressed")
    shown = {(row["round"], row["group"]): row for row in results(root / "_site")}
    for row in results(root / "_private"):
        small = min(int(row["positives"]), int(row["tested"]) - int(row["positives"])) < 5
        seen = shown[row["round"], row["group"]]
        assert seen["low"] and seen["high"]
        if row["group"]:
            assert seen["positives"] == ("" if small else row["positives"])
    assert shown["2026-W11", "Yew"]["positives"] == "" != shown["2026-W11", "Oak"]["positives"]
    assert [
        name for name in addresses_in(root / "published") if name not in tree(root / "_site")
    ] == []
    assert "Revised" not in page(root, "rounds/2026-W11")


@pytest.mark.slow
@pytest.mark.parametrize("release", [RELEASE, RELEASE_1_1], ids=["1_0", "1_1"])
def test_a_script_that_uses_every_released_name_and_flag_runs(tmp_path, release):
    done = subprocess.run(
        [sys.executable, release / "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
