import io
import json
import re
import subprocess
import unicodedata
import zipfile

import pypdf
import pytest

from finprev_pipeline.build import documents, latex
from finprev_pipeline.build.config import Config
from finprev_pipeline.build.look import Look
from finprev_pipeline.build.render import Setting
from finprev_pipeline.report.blocks import pipe_table
from finprev_pipeline.report.wording import escape
from projects import NEEDS_PDFLATEX, PROGRAMME, abridged, build

TYPED = r"50% & a_b #1 \input{x} $y$ ~ ^ <|> -- ,, [z]"
SIGNS = "\u2265 \u00b1 \u2212 \u00e9 \u03c0"


def archive(body):
    files = {
        "_quarto.yml": b"project: {type: website}\nwebsite: {page-footer: 'Unit 7 & co, 100%'}"
    }
    config = Config.read(files, "Trial", [])
    setting = Setting(config, Look.read(config, files), {}, None, 120)
    return documents.make("tex.zip", "rounds/r1", f"---\ntitle: T\n---\n\n{body}\n", {}, setting)


def compiled(zipped, folder, name="r1"):
    """The PDF's text without its spaces, and LaTeX's complaints."""
    zipfile.ZipFile(io.BytesIO(zipped)).extractall(folder)
    for _ in range(2):
        command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", f"{name}.tex"]
        done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
        assert done.returncode == 0, done.stdout
    text = "".join(sheet.extract_text() for sheet in pypdf.PdfReader(folder / f"{name}.pdf").pages)
    log = (folder / f"{name}.log").read_text(errors="replace")
    return squeezed(text), re.findall("LaTeX Warning.*|Overfull.*|Missing character.*", log)


def squeezed(text):
    return "".join(text.split())


def numbered(rows, label, caption="A table."):
    return f"{pipe_table(rows, 1)}\n\n: {caption} {{#tbl-{label}}}"


def test_what_latex_cannot_take_is_named_in_a_notice():
    zipped, notice = archive("Ward \u4e2d\n\n![](../assets/absent.png)")
    assert "cannot set \u4e2d" in notice and "leaves out ../assets/absent.png" in notice
    assert b"[U+4E2D]" in zipfile.ZipFile(io.BytesIO(zipped)).read("r1.tex")
    assert archive(SIGNS)[1] == ""


@NEEDS_PDFLATEX
@pytest.mark.slow
def test_users_text_stays_text_wherever_it_stands(tmp_path):
    typed = escape(f"{TYPED} {SIGNS}")
    rows = [{f"{TYPED} {SIGNS}": "*star", "B": f"{TYPED} {SIGNS}"}, {"A": "*star", "B": "[1]"}]
    places = [typed, f"## {typed}", f"- **{typed}**", numbered(rows, "a", typed)]
    places += [
        f"```\n{TYPED} {SIGNS}\n\\end{{verbatim}}\n```",
        r"\undefined ~~old~~ $\pi^2$ @tbl-a",
    ]
    text, complaints = compiled(archive("\n\n".join(places))[0], tmp_path)
    assert complaints == []
    shown = text.replace("\u02dc", "~").replace("\u02c6", "^")
    assert shown.count(squeezed(f"{TYPED} {SIGNS}")) == 7 and shown.count("*star") == 2
    assert "Unit7&co,100%" in text and "old\u03c02Table1" in text


@NEEDS_PDFLATEX
@pytest.mark.slow
def test_every_character_is_set_or_named(tmp_path):
    characters = (chr(code) for code in range(0xA0, 0x2300))
    typed = " ".join(c for c in characters if unicodedata.category(c)[0] not in "CM")
    typed = unicodedata.normalize("NFC", typed)
    missing = set()
    latex.for_pdflatex(typed, missing)
    assert "\u0416" in missing and not missing & set("\u0159\u0142\u1ec5\u03a9\u2082\u2265")
    known = " ".join(c for c in typed if c not in missing)
    zipped, notice = archive(f"{escape(known)} \u0416 `{SIGNS}`")
    text, complaints = compiled(zipped, tmp_path)
    assert complaints == [] and text.count("[U+") == 1 and "cannot set \u0416," in notice


@NEEDS_PDFLATEX
@pytest.mark.slow
def test_long_and_wide_tables_fit_the_page_and_each_can_be_input_alone(tmp_path):
    long = [{"Ward": f"Ward {at} " + "of many words " * 9, "Cases": at} for at in range(80)]
    wide = [{f"Heading{at}": "1,234,567" for at in range(16)}]
    body = [pipe_table(long, 1), numbered(long, "long"), numbered(wide, "wide"), "See @tbl-wide."]
    zipped, _ = archive("\n\n".join(body))
    text, complaints = compiled(zipped, tmp_path)
    assert complaints == [] and text.count("Ward79") == 2 and "SeeTable2." in text

    preamble = r"\documentclass{article}\usepackage{array,booktabs,graphicx,longtable}"
    inputs = r"\begin{document}\input{tables/long}\input{tables/wide}\end{document}"
    (tmp_path / "paper.tex").write_text(preamble + inputs)
    assert "Heading15" in compiled(zipped, tmp_path, "paper")[0]


@pytest.mark.slow
def test_a_rounds_zip_has_the_same_bytes_in_any_folder_and_compiles(tmp_path):
    groups = [
        {"name": name, "population": 150, "tested": 40, "positives": 6} for name in (TYPED, "B")
    ]
    files = {
        "params/programme.yml": PROGRAMME.replace("Trial", json.dumps(TYPED)) + "documents: tex\n",
        "params/rounds/r1.yml": f"groups: {json.dumps(groups)}\n",
    }
    first, second = (abridged(tmp_path / name, files) for name in ("first", "second"))
    build(first)
    build(second, TZ="Asia/Tokyo")
    zipped = (first / "_site/rounds/r1.tex.zip").read_bytes()
    assert zipped == (second / "_site/rounds/r1.tex.zip").read_bytes()
    assert 'href="r1.tex.zip"' in (first / "_site/rounds/r1.html").read_text(encoding="utf-8")
    names = zipfile.ZipFile(io.BytesIO(zipped)).namelist()
    assert {"r1.tex", "tables/groups.tex", "figures/groups.pdf", "references.bib"} <= set(names)

    if NEEDS_PDFLATEX.args[0]:
        pytest.skip(NEEDS_PDFLATEX.kwargs["reason"])
    text, complaints = compiled(zipped, tmp_path / "unpacked")
    assert complaints == [] and "11.8%" in text  # (6/40 - 0.05) / 0.85
