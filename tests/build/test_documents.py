import html
import io
import re
import zipfile

import nbformat
import pypdf
import pytest

from finprev_pipeline.build import documents
from finprev_pipeline.build.config import Config
from finprev_pipeline.build.look import Look
from finprev_pipeline.build.render import Setting
from finprev_pipeline.report import wording
from projects import PROGRAMME, ROOT, abridged, add_cell, build, page, project, rounds


def cells_under(heading):
    text = (ROOT / "docs/parameters.md").read_text().partition(f"### {heading}\n")[2]
    text = re.split(r"\n##+ (?:Changing|Running)", text)[0]
    return re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL)


@pytest.mark.slow
def test_the_manuals_changed_chart_reaches_html_pdf_and_word(tmp_path):
    def site_of(name, source):
        files = rounds(6, 9)
        files["params/rounds/r2.yml"] += "documents: [pdf, docx]\n"
        root = abridged(tmp_path / name, files)
        path = root / "analysis/round.ipynb"
        notebook = nbformat.read(path, as_version=4)
        [cell] = [cell for cell in notebook.cells if cell.source == "report.main_points()"]
        cell.source = source
        nbformat.write(notebook, path)
        build(root)
        return root / "_site"

    def pictures(site):
        with zipfile.ZipFile(site / "rounds/r2.docx") as word:
            return {word.read(name) for name in word.namelist() if name.endswith(".png")}

    [(_, source)] = cells_under("Changing a chart")
    changed, plain = site_of("changed", source), site_of("plain", "report.main_points()")
    assert "Against our target" in (changed / "rounds/r2.html").read_text()
    assert 'stroke="red"' in (changed / "page-files/rounds/r2/trend.svg").read_text()
    for name in ("r2.pdf", "r2.summary.pdf"):
        first = pypdf.PdfReader(changed / "rounds" / name).pages[0]
        assert "Against our target" in first.extract_text()
    assert len(pictures(changed) - pictures(plain)) == len(pictures(plain) - pictures(changed)) == 1


@pytest.mark.slow
def test_the_manuals_own_section_reaches_html_pdf_and_word(tmp_path):
    files = rounds(6) | {"params/programme.yml": PROGRAMME + "documents: [pdf, docx]\n"}
    root = project(tmp_path / "p", files)
    for kind, source in cells_under("A section of your own"):
        add_cell(root, source, kind=kind)
    build(root, kernels=True)  # the kernel is set up to draw a user's Altair chart

    sheets = pypdf.PdfReader(root / "_site/rounds/r1.pdf").pages
    with zipfile.ZipFile(root / "_site/rounds/r1.docx") as word:
        docx = word.read("word/document.xml").decode()
    web, pdf = page(root, "rounds/r1"), " ".join(sheet.extract_text() for sheet in sheets)
    assert "<w:drawing>" in docx.partition("Staff cover")[2] and "r1/chart-" in web
    assert "Shifts to cover" in pdf  # the chart's axis
    for text in (web, pdf, docx):
        own = html.unescape(re.sub("<[^>]*>", " ", text)).partition("Staff cover")[2]
        # 5 of 85 in a population of 300, at five shifts each.
        assert re.search(r"fewest\s+shifts\s+most\s+.*credible\s+\d+\s+88\s", own), own


def sheets(body):
    files = {"_quarto.yml": b"project: {type: website}"}
    config = Config.read(files, "Trial", [])
    setting = Setting(config, Look.read(config, files), {}, None, 120)
    pdf, _ = documents.make("pdf", "rounds/r1", f"---\ntitle: Trial\n---\n\n{body}\n", {}, setting)
    return pypdf.PdfReader(io.BytesIO(pdf)).pages


def text_of(body):
    return " ".join(sheet.extract_text() for sheet in sheets(body))


def test_a_link_to_nowhere_is_text_and_a_link_to_a_heading_works():
    [page] = sheets("## Here\n\nSee [the gap](#nowhere) and [the top](#here).")
    assert "See the gap and the top." in page.extract_text()
    assert len(page["/Annots"]) == 1


def test_a_commentary_links_to_the_web_alone():
    typed = "[a], [b], [c]\n\n[a]: #nowhere\n\n[b]: file:notes\n\n[c]: https://a.example/"
    links = sheets(wording.markdown(typed))[0]["/Annots"]
    assert [link.get_object()["/A"]["/URI"] for link in links] == ["https://a.example/"]


def test_text_that_starts_like_typst_markup_is_shown_as_typed():
    labels = ["= a", "== b", "+ c", "- d", "/ e", "/ f: g", "07. h"]
    places = ["| A |\n|---|\n| {} |", "| A |\n|---|\n| x<br>{} |", "- {}", "{}", "**{}**", "### {}"]
    body = [place.format(wording.escape(label)) for label in labels for place in places]
    shown = " ".join(text_of("\n\n".join([*body, "**i**.j **k**;l **m**(n)"])).split())
    assert {label: shown.count(label) for label in labels} == dict.fromkeys(labels, len(places))
    assert "i.j k;l m(n)" in shown
