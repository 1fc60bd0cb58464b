"""finprev installed outside the checkout, and docs/walkthrough.md run there word for word."""

import csv
import io
import json
import os
import re
import zipfile

import pytest

from finprev_pipeline.commands import init
from installing import activated, install, run
from projects import PROGRAMME, ROOT, page, rounds, tree, write

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="the walkthrough uses a POSIX shell"),
]


def test_the_wheel_carries_the_template_and_no_history(wheel, installed, tmp_path):
    run("finprev", "init", "x", env=installed, cwd=tmp_path)
    assert init.template().items() <= tree(tmp_path / "x").items()
    names = zipfile.ZipFile(wheel).namelist()
    assert "finprev_pipeline/template/index.qmd" in names
    assert [name for name in names if name.endswith("history.jsonl")] == []


def test_the_wheel_builds_the_example(built_example):
    assert len(list(built_example.glob("_site/rounds/*.html"))) == 8
    assert "Pandoc" in json.loads((built_example / "_site/build.json").read_text())["renderer"]


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this copy is not a git repository")
def test_the_last_commit_installs_from_a_git_url_and_builds(tmp_path):
    install(f"git+{ROOT.as_uri()}", tmp_path / "environment")
    environment = activated(tmp_path / "environment")
    run("finprev", "init", "x", "--empty", env=environment, cwd=tmp_path)
    root = write(tmp_path / "x", {"params/programme.yml": PROGRAMME} | rounds(6))
    run("finprev", "build", "--jobs", "1", env=environment, cwd=root)
    assert "An estimated 5.9%" in page(root, "rounds/r1")  # (6/60 - 0.05) / 0.85


def test_the_walkthrough_does_what_it_says(installed, tmp_path):
    script, promised = [], []
    blocks = r"(?:Save this as `([^`]+)`:\n\n)?```(\w+)\n(.*?)```"
    for path, kind, body in re.findall(
        blocks, (ROOT / "docs/walkthrough.md").read_text(), re.DOTALL
    ):
        if kind == "text":
            promised += body.splitlines()
        else:
            script.append(f"cat > {path} <<'END'\n{body}END\n" if path else body)
    said = run("sh", "-ec", "".join(script), env=installed, cwd=tmp_path)
    assert len(promised) > 5 and [line for line in promised if line not in said] == [], said

    published = tree(tmp_path / "published")
    rows = list(csv.DictReader(io.StringIO(published["results.csv"].decode())))
    assert [(row["group"], row["population"]) for row in rows] == [
        ("", "300"),
        ("East", "180"),
        ("West", "120"),
    ]
    assert (rows[0]["tested"], rows[0]["positives"]) == ("125", "12")
    assert "rounds/2027-W01.pdf" in published
    pages = [
        content
        for name, content in published.items()
        if name.endswith((".html", ".csv", ".ipynb", ".json"))
    ]
    assert not any(re.search(rb"\bR\d{1,3}\b", content) for content in pages)
