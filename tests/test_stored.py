"""What users stored or wrote with an earlier release must work. Never edit tests/stored."""

import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from projects import RENDERERS, build, history, page, project

STORED = Path(__file__).with_name("stored")
RELEASE = STORED / "release-1.0"


def released(root, name):
    """A project with the notebooks, _quarto.yml, index.qmd and assets of release 1.0."""
    shutil.copytree(RELEASE / "template", root)
    return shutil.copytree(RELEASE / name, root, dirs_exist_ok=True)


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


def test_a_format_1_project_builds_with_its_history_and_no_false_revision(tmp_path):
    root = project(tmp_path / "p", {})
    shutil.copytree(STORED / "format-1", root, dirs_exist_ok=True)
    build(root)
    assert_only_totals_were_revised(root, STORED / "format-1")
    assert "Reason: Late results" in page(root, "rounds/2026-W03")
    assert "1,000 cattle were seropositive" in page(root, "rounds/2026-W02")


def test_the_released_example_builds_with_its_own_notebooks_and_no_revision(tmp_path):
    root = released(tmp_path / "p", "example")
    build(root)
    assert (root / "history.jsonl").read_bytes() == (RELEASE / "example/history.jsonl").read_bytes()
    assert "3.8% to 13.9%" in page(root, "rounds/2026-W41")
    assert (root / "_site/rounds/2026-W48.pdf").exists()


@pytest.mark.parametrize("renderer", RENDERERS)
def test_a_released_grouped_project_keeps_its_addresses_figures_and_revision(tmp_path, renderer):
    root = released(tmp_path / "p", "grouped")
    build(root, renderer=renderer)
    site, before = root / "_site", root / "published"
    addresses = (before / "addresses.txt").read_text().split()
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


def test_a_script_that_uses_every_released_name_and_flag_runs(tmp_path):
    done = subprocess.run(
        [sys.executable, RELEASE / "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
