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
from playwright.sync_api import expect, sync_playwright

from projects import (
    NEEDS_QUARTO,
    PROGRAMME,
    RENDERERS,
    abridged,
    build,
    example,
    page,
    project,
    tree,
)

pytestmark = pytest.mark.slow
SCRIPT = "_site/page-files/charts.js"
SERIOUS = ("serious", "critical")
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


ALL_DRAWN = """() => [...document.querySelectorAll(".vega-chart")]
    .every(chart => !chart.checkVisibility() || chart.querySelector("[role=img] svg"))"""


def visit(browser, site, width=1200, only="*.html", scripts=True):
    """Each page of a site, served from disk with any other request refused as a fault."""
    tab = browser.new_page(viewport={"width": width, "height": 900}, java_script_enabled=scripts)
    faults = []

    def serve(route):
        path = site / unquote(route.request.url.removeprefix(ORIGIN))
        if route.request.url.startswith(ORIGIN) and path.is_file():
            route.fulfill(path=path)
        else:
            faults.append(route.request.url)
            route.abort()

    tab.route("**/*", serve)
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("console", lambda said: said.type == "error" and faults.append(said.text))
    for path in sorted(site.rglob(only)):
        name = path.relative_to(site).as_posix()
        tab.goto(ORIGIN + name)
        if scripts:
            tab.wait_for_function(ALL_DRAWN)
        yield name, tab
        assert faults == [], name
    tab.close()


def words(tab):
    """The page's text, without the labels inside its charts."""
    hidden = tab.add_style_tag(content=".vega-chart { visibility: hidden; }")
    text = tab.inner_text("main")
    hidden.evaluate("style => style.remove()")
    return " ".join(text.split())


@pytest.mark.parametrize("renderer", RENDERERS)
@pytest.mark.parametrize("kind", ["example", "hostile"])
def test_every_page_is_whole_accessible_and_offline(browser, built, kind, renderer):
    site, charts = built(kind, renderer) / "_site", 0
    for name, tab in visit(browser, site):
        images = tab.eval_on_selector_all(
            "main img, figure [role=img]",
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
                (v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in SERIOUS
            ] == [], name
    assert charts > 50
    for name, tab in visit(browser, site, width=360):
        assert tab.evaluate("document.documentElement.scrollWidth") <= 360, name


@pytest.mark.parametrize("renderer", RENDERERS)
def test_charts_fit_a_phone_at_full_size_and_their_points_have_tooltips(browser, built, renderer):
    site = built("example", renderer) / "_site"
    for _, tab in visit(browser, site, width=390, only="2026-W48.html"):
        tab.evaluate("document.querySelectorAll('details').forEach(folded => folded.open = true)")
        tab.wait_for_function(ALL_DRAWN)
        sizes = tab.eval_on_selector_all(
            ".vega-chart svg",
            "all => all.map(s => [s.getAttribute('width'), s.getBoundingClientRect().width])",
        )
        assert len(sizes) == 10
        assert all(320 < shown <= 390 and shown > 0.97 * float(drawn) for drawn, shown in sizes)
        tab.locator("#fig-trend .mark-symbol path").nth(7).hover()
        tip = tab.locator("#vg-tooltip-element.visible").inner_text()
        assert tip == "2026-W48: 3.8% (0.1% to 9.2%), 200 tested"


@pytest.mark.parametrize("renderer", RENDERERS)
def test_without_scripts_there_is_the_main_chart_and_a_table_of_each(browser, built, renderer):
    site = built("example", renderer) / "_site"
    # These charts show a numbered table of the same name. Every other has a table of its own.
    tabled = {"groups", "intervals", "standard-errors"}
    for only in ("index.html", "2026-W48.html", "simulation.html"):
        for name, tab in visit(browser, site, width=390, only=only, scripts=False):
            for holder in tab.locator(".vega-chart").all():
                label = Path(holder.get_attribute("data-picture")).stem
                table = f"#tbl-{label}" if label in tabled else f"[aria-label$='values of {label}']"
                assert tab.locator(f"{table} td").count() > 1, (name, label)
            if name in ("index.html", "rounds/2026-W48.html"):
                assert tab.locator("#fig-trend img").bounding_box()["width"] > 320


@pytest.mark.parametrize("renderer", RENDERERS)
def test_no_table_is_cut_off_on_paper(browser, built, renderer):
    a4 = 794  # pixels
    for name, tab in visit(browser, built("example", renderer) / "_site", width=a4):
        tab.emulate_media(media="print")
        hidden = tab.eval_on_selector_all(
            ".table-scroll", "all => all.map(box => box.scrollWidth - box.clientWidth)"
        )
        assert max(hidden, default=0) == 0, name


def test_a_long_series_can_be_zoomed(browser, tmp_path):
    weeks = "".join(f"2026-W{week:02},60,{6 + week % 5}\n" for week in range(1, 23))
    table = {"t.csv": "round,tested,positives\n" + weeks}
    root = abridged(tmp_path / "p", table | {"params/programme.yml": PROGRAMME + "data: t.csv\n"})
    build(root)
    for _, tab in visit(browser, root / "_site", only="index.html"):
        chart = tab.locator("#fig-trend svg")
        assert "Jan" in chart.text_content()
        tab.get_by_label("Zoom in on recent rounds").fill("0.8")
        expect(chart).not_to_contain_text("Jan")
        assert "25 May" in chart.text_content()
        serious = [v for v in Axe().run(tab).response["violations"] if v["impact"] in SERIOUS]
        assert serious == []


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
        if chart := {"rounds/r1.html": "groups", "index.html": "group-trends"}.get(name):
            labels = tab.locator(f"#fig-{chart} svg text").all_text_contents()
            assert set(GROUPS) <= set(labels)
        if name == "rounds/r1.html":
            names = tab.locator("#tbl-groups tbody td:first-child").all_inner_texts()
            assert sorted(names) == sorted([*GROUPS, "Total"])
            assert "Of 200 tested, 16 tested positive" in words(tab)
    assert headings == {f"Round {id}" for id in [*IDS, "r1", "people"]}
    assert len({path.name.casefold() for path in site.glob("rounds/*.html")}) == 8
    script = (site.parent / SCRIPT).read_text()
    assert "Ward" not in script and script == (built("example", renderer) / SCRIPT).read_text()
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
