import html
import re
import zipfile

import pypdf
import pytest

from projects import PROGRAMME, ROOT, add_cell, build, page, project, rounds


@pytest.mark.slow
def test_the_manuals_own_section_reaches_html_pdf_and_word(tmp_path):
    manual = (ROOT / "docs/parameters.md").read_text().partition("### A section of your own")[2]
    files = rounds(6) | {"params/programme.yml": PROGRAMME + "documents: [pdf, docx]\n"}
    root = project(tmp_path / "p", files)
    for kind, source in re.findall(r"```(\w+)\n(.*?)```", manual, re.DOTALL):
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
