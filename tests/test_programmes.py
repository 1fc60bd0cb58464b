"""A prison's programme over some weeks, built and read as its users would."""

import csv
import hashlib
import io
import json
import re
import zipfile

import pypdf
import pytest

import finprev
import forked
from projects import RENDERERS, abridged, add_cell, build, executed, page, project, tree, write

PROGRAMME = """title: Prison screening
sensitivity: 80%
specificity: 99.5%
alert_threshold: 5%
groups:
  - {name: A Wing, population: 300}
  - {name: B Wing, population: 200}
  - {name: C Wing, population: 180}
  - {name: E Wing, population: 120}
  - {name: Healthcare, population: 6}
data: data/results.csv
"""
TESTED = {"A Wing": 60, "B Wing": 40, "C Wing": 40, "E Wing": 30, "Healthcare": 4}


def table(weeks):
    return "round,group,tested,positives\n" + "".join(
        f"2026-W{week},{name},{TESTED[name]},{x}\n"
        for week, counts in weeks.items()
        for name, x in zip(TESTED, counts, strict=True)
        if x is not None
    )


def rows(root, file="_site/results.csv"):
    return list(csv.DictReader(io.StringIO((root / file).read_text())))


def check(root):
    before = tree(root)
    done = forked.run(root, "check")
    assert done.returncode == 0 and tree(root) == before, done.stderr
    return " ".join((done.stdout + done.stderr).split())


@pytest.mark.slow
def test_no_earlier_figure_moves_except_by_a_correction(tmp_path):
    weeks = {45: (6, 2, 1, 3, 4), 46: (0, 0, 0, 0, 0)}
    root = abridged(tmp_path / "p", {"params/programme.yml": PROGRAMME})

    def publish(changes=""):
        programme = PROGRAMME + f"changes: [{changes}]\n"
        write(root, {"data/results.csv": table(weeks), "params/programme.yml": programme})
        return check(root), build(root), rows(root)

    said, log, first = publish()
    assert (
        "Round 2026-W45, from 2 November 2026 by its name (new)" in said
        and "A Wing 300 60 6 80% 99.5% 11.9%" in said
    )
    assert "may identify people" in log and "2026-W45 Healthcare" in log
    assert float(first[6]["prevalence"]) == 0 < float(first[6]["high"])

    weeks[45] = 8, 2, 1, 3, 4
    said, log, corrected = publish()
    assert "would revise round 2026-W45. What changed: the counts" in said and "(new)" not in said
    assert "A Wing positives from 6 to 8" in said and "Revised round 2026-W45" in log
    assert "Revised" not in build(root)
    assert [row["group"] for row, was in zip(corrected, first, strict=True) if row != was] == [
        "",
        "A Wing",
    ]

    weeks[47], kit = (3, 1, 0, 2, 0), "{from: 2026-W47, sensitivity: 92%, reason: New test kit.}"
    said, log, later = publish(kit)
    assert later[:12] == corrected and executed(log) == {"index", "rounds/2026-W47"}
    assert "Sensitivity 92%. New test kit." in page(root, "rounds/2026-W47").replace("\\", "")

    weeks[48] = 3, 1, 0, None, 0
    closure = "{from: 2026-11-23, groups: [{name: E Wing, closed: true}]}"
    said, log, last = publish(f"{kit}, {closure}")
    assert last[:18] == later and "revise" not in (said + log).lower()
    assert (last[18]["population"], last[18]["sensitivity"]) == ("686", "0.92")
    assert "E Wing closed" in page(root, "index") and "of 806" not in page(root, "index")
    assert "diamond marks a change" in page(root, "index")

    (root / "history.jsonl").unlink()
    assert "history.jsonl is gone" in check(root) and "history.jsonl is gone" in build(root)


def texts(site):
    for name, content in tree(site).items():
        if name.endswith(".pdf"):
            yield name, " ".join(p.extract_text() for p in pypdf.PdfReader(site / name).pages)
        elif name.endswith(".docx"):
            with zipfile.ZipFile(site / name) as word:
                parts = [
                    n for n in word.namelist() if n == "word/document.xml" or n.endswith("svg")
                ]
                yield name, " ".join(word.read(part).decode() for part in parts)
        elif not name.startswith(("site_libs", "analysis", "assets", "page-files/charts.js")):
            yield name, content.decode()


@pytest.mark.slow
@pytest.mark.parametrize("renderer", RENDERERS)
def test_no_file_of_the_site_holds_a_hidden_figure(tmp_path, renderer):
    """The figures of the hidden counts are numbers that nothing else on the site could give."""
    lines = ["round,group,population,invited,tested,positives", "r1,Open,3000,700,600,60"]
    lines += ["r1,Ward,7919,4001,3931,3", "r1,Wing,7927,4003,3943,1237", "r2,Ward,7933,4007,3947,2"]
    lines += ["r3,Open,3000,700,600,90", "r3,Ward,8000,4000,3000,600"]
    settings = "sensitivity: 0.9\nspecificity: 1\nalert_threshold: 9%\ndata: data/d.csv\n"
    files = {
        "params/programme.yml": settings,
        "data/d.csv": "\n".join(lines).replace("1237", "1231"),
    }
    root = project(tmp_path / "p", files)
    add_cell(root, "result.counts")  # a user's own cell
    build(root)  # first published in full, and then revised
    files["params/programme.yml"] += "suppress_below: 5\ndocuments: [pdf, docx]\n"
    write(root, files | {"data/d.csv": "\n".join(lines)})
    assert "_private/results.csv" in build(root, renderer=renderer)

    full, shown = rows(root, "_private/results.csv"), rows(root)
    assert [float(row["positives"]) for row in full] == finprev.load(
        root
    ).results.positives.tolist()
    concealed = [
        row for row, seen in zip(full, shown, strict=True) if "suppressed" in seen["flags"]
    ]
    assert [(row["round"], row["group"]) for row in concealed] == [
        ("r1", ""),
        ("r1", "Ward"),
        ("r2", ""),
        ("r2", "Ward"),
    ]
    secrets = [r"(?<![\w.])1,?300(?!\w)", r"0\.085%"]  # the first total, and the ward's estimate
    for row in concealed:
        secrets += [
            re.escape(row[key][:10]) for key in ("prevalence", "standard_error", "apparent")
        ]
    secrets.append(hashlib.sha256((root / "data/d.csv").read_bytes()).hexdigest())
    read = dict(texts(root / "_site"))
    assert {name.rpartition(".")[2] for name in read} == {
        "html",
        "svg",
        "csv",
        "json",
        "ipynb",
        "pdf",
        "docx",
    }
    leaks = {
        n: found[0]
        for n, text in read.items()
        if (found := re.search("|".join(secrets), re.sub(r' (w:)?w(idth)?="\d+"', "", text)))
    }
    assert leaks == {}
    assert re.search("|".join(secrets), (root / "_private/results.csv").read_text())

    said = page(root, "rounds/r1")
    assert "0 to 4" in said and "What changed: the counts" in said
    assert "Alert" in said and "1 to 4 tested positive" in page(root, "rounds/r2")
    assert json.loads(read["latest.json"])["alert"]["raised"]
