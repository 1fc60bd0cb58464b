"""The example and a hostile project, built by each renderer and read in a browser."""

import csv
import html
import io
import json
import os
import re
import shutil
import subprocess
import zipfile
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pypdf
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from projects import NEEDS_QUARTO, PROGRAMME, RENDERERS, build, example, page, project, tree

pytestmark = pytest.mark.slow
ORIGIN = "http://site.test/"
LABELS = Path(__file__).parents[1] / "inputs/tables/awkward/labels.csv"
GROUPS = [row["group"] for row in csv.DictReader(io.StringIO(LABELS.read_text()))]
TITLE = '<i>T</i> "q" it\'s -- {{< env HOME >}} $x$ @ge *é* \\n &amp; `c` #1'
IDS = ["../x", "index", "Week 1", "week 1", "{{< env HOME >}}", "=A1"]
PEOPLE = "id,result\nSECRET-1,pos\nSECRET-2,neg\nSECRET-2,pos\nSECRET-3,void\n"


def hostile(root):
    text = json.dumps(TITLE)
    words = "".join(f"{key}: {text}\n" for key in ("title", "note", "subjects", "accuracy_source"))
    table = LABELS.read_text() + "".join(f"{id},NA,100,20,2\n" for id in IDS)
    settings = (
        PROGRAMME.replace("title: Trial\n", words)
        + "data: results.csv\norder: name\nalert_threshold: 2%\n"
    )
    files = {"params/programme.yml": settings, "results.csv": table, "data/list.csv": PEOPLE}
    files["params/rounds/r1.yml"] = "documents: [pdf, docx]\n"
    files["params/rounds/people.yml"] = "data: data/list.csv\nspecificity: 95/100\n"
    project(root, files)


@pytest.fixture(scope="module")
def built(once, request):
    def site_of(kind, renderer):
        def make(root):
            if renderer == "quarto":  # from a copy, so that its cache can serve
                shutil.copytree(site_of(kind, "pandoc"), root)
            else:
                hostile(root)
            assert renderer in build(root, renderer=renderer).lower()

        if (kind, renderer) == ("example", "pandoc"):
            return request.getfixturevalue("built_example")
        return once(f"{kind}-{renderer}", make)

    return site_of


@pytest.fixture(scope="module")
def browser():
    names = os.environ.get("FINPREV_BROWSER"), "chromium", "chromium-browser", "google-chrome"
    program = next(filter(None, map(shutil.which, filter(None, names))), None)
    if not program:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("no Chromium on PATH; install it, or set FINPREV_BROWSER")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def visit(browser, site, width=1200):
    """Each page of a site, served from disk with any other request refused as a fault."""
    tab, faults = browser.new_page(viewport={"width": width, "height": 900}), []

    def serve(route):
        path = site / unquote(route.request.url.removeprefix(ORIGIN))
        if route.request.url.startswith(ORIGIN) and path.is_file():
            route.fulfill(path=path)
        else:
            faults.append(route.request.url)
            route.abort()

    tab.route("**/*", serve)
    tab.on("pageerror", lambda error: faults.append(error))
    for path in sorted(site.rglob("*.html")):
        name = path.relative_to(site).as_posix()
        tab.goto(ORIGIN + name)
        yield name, tab
        assert faults == [], name
    tab.close()


def words(tab):
    return " ".join(tab.inner_text("main").split())


@pytest.mark.parametrize("renderer", RENDERERS)
@pytest.mark.parametrize("kind", ["example", "hostile"])
def test_every_page_is_whole_accessible_and_offline(browser, built, kind, renderer):
    site, charts = built(kind, renderer) / "_site", 0
    for name, tab in visit(browser, site):
        images = tab.eval_on_selector_all(
            "main img, svg[role=img]",
            "all => all.map(i => [i.getBoundingClientRect().width, i.alt || i.ariaLabel])",
        )
        assert all(width > 200 and len(alt) > 20 for width, alt in images), name
        assert images or not name.startswith(("index", "rounds", "planning")), name
        charts += len(images)
        for link in tab.eval_on_selector_all("a[href]", "all => all.map(a => a.href)"):
            if link.startswith(ORIGIN):
                parts = urlsplit(link)
                target = site / re.sub("(^|/)$", r"\1index.html", unquote(parts.path[1:]))
                assert target.is_file(), (name, link)
                assert (
                    not parts.fragment or f'id="{unquote(parts.fragment)}"' in target.read_text()
                ), link
        shown = words(tab).replace(TITLE, "").replace(GROUPS[0], "").replace(GROUPS[1], "")
        leak = re.search(
            r"report\.\w+\(|import |:::|@\w|\{[#{.]|\?\?|\*\*|\\|\$|\bnan\b|None\b|<\w", shown
        )
        assert not leak, (name, shown[max(leak.start() - 40, 0) : leak.end() + 40])
        if name == "analysis/methods.html":
            heights = tab.eval_on_selector_all(
                "math[display=block]:has(mfrac)",
                "all => all.map(m => m.getBoundingClientRect().height)",
            )
            assert len(heights) >= 8 and min(heights) > 30
            assert "Enhanced Inference" in shown
        if not re.match(r"rounds/2026-W4[2-7]", name):  # these differ from W41 in numbers alone
            found = Axe().run(tab).response["violations"]
            assert [
                (v["id"], v["nodes"][0]["html"])
                for v in found
                if v["impact"] in ("serious", "critical")
            ] == [], name
    assert charts > 50
    for name, tab in visit(browser, site, width=360):
        assert tab.evaluate("document.documentElement.scrollWidth") <= 360, name


@pytest.mark.parametrize("renderer", RENDERERS)
def test_users_text_is_shown_as_typed(browser, built, renderer):
    site, headings = built("hostile", renderer) / "_site", set()
    for name, tab in visit(browser, site):
        assert TITLE in tab.title(), name
        assert tab.inner_text(".brand, .navbar-title") == TITLE
        assert str(Path.home()) not in tab.content()
        assert ("Enhanced Inference" in words(tab)) == ("methods" in name)
        if name.startswith("rounds/"):
            programme, _, round = tab.inner_text(".subtitle").partition(" \u00b7 ")
            headings.add(round)
            assert programme == TITLE and TITLE in tab.inner_text("h1")
            assert f"Note: {TITLE}" in words(tab)
        if name == "rounds/r1.html":
            names = tab.locator("#tbl-groups tbody td:first-child").all_inner_texts()
            assert sorted(names) == sorted([*GROUPS, "Total"])
            assert "Of 200 tested, 16 tested positive" in words(tab)
    assert headings == {f"Round {id}" for id in [*IDS, "r1", "people"]}
    assert len({path.name.casefold() for path in site.glob("rounds/*.html")}) == 8
    for chart in ("rounds/r1/groups", "index/group-trends"):
        drawn = (site / "page-files" / f"{chart}.svg").read_text()
        assert "&lt;b&gt;Ward&lt;/b&gt;" in drawn and GROUPS[2] in drawn
    for path in site.rglob("*.csv"):
        assert not [
            cell
            for row in csv.reader(io.StringIO(path.read_text()))
            for cell in row
            if cell[:1] == "="
        ]


@pytest.mark.parametrize("renderer", RENDERERS)
def test_no_person_leaves_the_data_folder_and_the_page_accounts_for_the_rows(built, renderer):
    root = built("hostile", renderer)
    assert [path for path, content in tree(root).items() if b"SECRET" in content] == [
        "data/list.csv"
    ]
    account = re.sub(r"\s*<[^>]*>\s*", "", page(root, "rounds/people"))
    assert re.search(r"this round4Left out: inconclusive.*?1Left out: retest.*?1Used2", account)
    assert (root / "results.csv").read_text().startswith(LABELS.read_text())


@NEEDS_QUARTO
@pytest.mark.parametrize("kind", ["example", "hostile"])
def test_both_renderers_give_the_same_addresses_and_numbers(browser, built, kind):
    def numbers(renderer):
        pages = visit(browser, built(kind, renderer) / "_site")
        return {
            name: re.findall(r"\d[\d.,]*\d|\d", words(tab).partition("References Bayer")[0])
            for name, tab in pages
        }

    assert numbers("pandoc") == numbers("quarto")
    pandoc, quarto = (
        {
            n: c
            for n, c in tree(built(kind, r) / "_site").items()
            if not re.search(r"\.html$|^site_libs|^build", n)
        }
        for r in ("pandoc", "quarto")
    )
    assert pandoc == quarto


@NEEDS_QUARTO
def test_quarto_render_on_a_fresh_project_gives_the_figures_of_a_build(browser, built, tmp_path):
    root = example(tmp_path / "p")
    done = subprocess.run(["quarto", "render"], cwd=root, capture_output=True, text=True)
    assert done.returncode == 0 and "WARN" not in done.stderr, done.stderr
    ours, theirs = built("example", "quarto") / "_site", root / "_site"
    texts = [{name: words(tab) for name, tab in visit(browser, site)} for site in (ours, theirs)]
    assert texts[0] == texts[1]
    downloads = {
        n: c for n, c in tree(ours).items() if not re.search(r"html$|^site_libs|^build", n)
    }
    assert downloads.items() <= tree(theirs).items()
    assert not [name for name in tree(theirs) if name.startswith(("data/", "params/"))]
    assert "_displaced" not in build(root)


@NEEDS_QUARTO
def test_plain_quarto_render_expands_no_shortcode_in_users_text(built, tmp_path):
    root = shutil.copytree(built("hostile", "pandoc"), tmp_path / "p")
    subprocess.run(["quarto", "render"], cwd=root, capture_output=True, check=True)
    home = bytes(Path.home())
    assert [path.name for path in root.glob("_site/**/*.html") if home in path.read_bytes()] == []
    assert (root / "_site/results.csv").read_text().startswith("round,date,group")


def test_the_examples_results_are_right_and_labelled(built):
    root = built("example", "pandoc")
    rows = list(csv.DictReader(io.StringIO((root / "_site/results.csv").read_text())))
    rows = [row for row in rows if not row["group"]]
    assert [row["round"] for row in rows] == [f"2026-W{week}" for week in range(41, 49)]
    first = [float(rows[0][key]) for key in ("prevalence", "standard_error", "low", "high")]
    assert first == pytest.approx([0.08235294118, 0.02565468351, 0.03823338117, 0.1386375818])
    latest = json.loads((root / "_site/latest.json").read_text())
    assert (latest["round"], latest["high"], latest["alert"]) == (
        "2026-W48",
        float(rows[-1]["high"]),
        {"threshold": 0.1, "status": "below", "raised": False},
    )
    assert (latest["trend"]["verdict"], latest["change"]["verdict"]) == ("falling", "uncertain")
    assert "Simulated data" in page(root, "index") and "Simulated data" in page(
        root, "rounds/2026-W41"
    )
    assert "367 of the 378" in page(root, "supplements/simulation")
    assert "recent rounds reached" in page(root, "planning/index")
    alert = json.loads((built("hostile", "pandoc") / "_site/latest.json").read_text())["alert"]
    assert alert == {"threshold": 0.02, "status": "likely-above", "raised": True}


@pytest.mark.parametrize(
    ("kind", "name", "expected"),
    [
        ("example", "rounds/2026-W41", ["3.8% to 13.9%", "Figure 5"]),
        ("example", "supplements/simulation", ["96.9% [0.424]", "Panel B"]),
        ("hostile", "rounds/r1", [TITLE, *GROUPS]),
    ],
)
def test_the_pdf_and_word_files_hold_the_page(built, kind, name, expected):
    site = built(kind, "pandoc") / "_site"
    pdf = "".join(sheet.extract_text() for sheet in pypdf.PdfReader(site / f"{name}.pdf").pages)
    with zipfile.ZipFile(site / f"{name}.docx") as word:
        assert sum(member.endswith(".png") for member in word.namelist()) >= 2
        docx = html.unescape(re.sub(r"<[^>]*>", "", word.read("word/document.xml").decode()))
    for text in ("".join(document.split()) for document in (pdf, docx)):
        assert [phrase for phrase in expected if "".join(phrase.split()) not in text] == []
        assert "Download" not in text


def test_the_first_page_stands_alone_and_is_the_summary(built):
    rounds = built("example", "pandoc") / "_site/rounds"
    (summary,) = pypdf.PdfReader(rounds / "2026-W48.summary.pdf").pages
    for sheet in (summary, pypdf.PdfReader(rounds / "2026-W48.pdf").pages[0]):
        said = " ".join(sheet.extract_text().split())
        for part in ("3.8% of staff", "falling", "Night shift", "Threshold: 10%", "canteen"):
            assert part in said
        assert not re.search("credible|stratified|melded|standard error", said)


def test_a_project_can_be_supplements_alone(tmp_path):
    study = "populations: [30]\nreplicates: 50\nfigure: {tested: 9, smallest: 10, largest: 30}\n"
    root = project(
        tmp_path / "p",
        {"params/one.yml": study, "params/supplements/two.yml": study + "level: 80%"},
    )
    (root / "params/programme.yml").unlink()
    build(root)
    assert "supplements/one.html" in page(root, "index") and "Latest round" not in page(
        root, "index"
    )
    assert "at the 80% level" in page(root, "supplements/two")
