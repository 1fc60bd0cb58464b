"""A project that sets much of what Quarto offers, under each renderer."""

import html
import zipfile

import pypdf
import pytest
import yaml

from finprev_pipeline.build.config import Config
from finprev_pipeline.build.look import Look
from finprev_pipeline.build.project_files import ProjectFiles
from projects import PROGRAMME, RENDERERS, abridged, build, page, project, rounds, tree, write

PICTURE = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="30"><text y="20">{}</text></svg>'
)
PAGE = """---
title: About
---
Ask {{< var team.name >}}. {{< include _part.qmd >}} {{< kbd Ctrl-C >}}

![A map](<../images/site map.svg>) [Raw](../counts.csv) [Roster](../private/roster.csv)

```{python}
import finprev
print("Tested", finprev.load().results.tested.sum())
```
""".replace(" {{< include _part.qmd >}} ", "\n\n{{< include _part.qmd >}}\n\n")
FILES = {
    "params/programme.yml": PROGRAMME
    + "data: counts.csv\ndocuments: [pdf, docx]\nnote: \U00018b00\n",
    "counts.csv": "round,tested,positives,remark\nr1,60,6,SECRET\n",
    "private/roster.csv": "SECRET",
    "data/raw.csv": "SECRET",
    "forms/consent.csv": "public",
    "CNAME": "report.example",
    ".nojekyll": "",
    "images/logo.svg": PICTURE.format("Crest"),
    "images/site map.svg": PICTURE.format("Map"),
    "about/index.qmd": PAGE,
    "about/_part.qmd": "An included sentence.",
    "_variables.yml": "team: {name: the night team}",
    "_brand.yml": (
        "color: {palette: {plum: '#5a2a6e'}, primary: plum}\nlogo: {small: images/logo.svg}\n"
    ),
    "theme/own.scss": "/*-- scss:rules --*/\n.own-rule { color: red }",
    "theme/head.html": '<meta name="own" content="head">',
}


def customised(root):
    settings = yaml.safe_load((project(root, FILES) / "_quarto.yml").read_text())
    settings["project"] |= {"output-dir": "public", "resources": ["*.csv"]}
    settings["project"]["render"].append("about/*.qmd")
    settings["website"] = {
        "site-url": "https://report.example",
        "page-footer": "Issued by the *health unit*",
        "sidebar": {"contents": ["index.qmd", "about/index.qmd"]},
    }
    settings["format"]["html"] |= {
        "theme": ["default", "brand", "theme/own.scss"],
        "include-in-header": "theme/head.html",
    }
    return write(root, {"_quarto.yml": yaml.safe_dump(settings)})


@pytest.mark.parametrize("renderer", RENDERERS)
def test_a_users_settings_are_followed_or_named_and_no_data_is_published(tmp_path, renderer):
    said = build(root := customised(tmp_path / "p"), renderer=renderer)
    site = tree(root / "public")
    about = site["about/index.html"].decode()
    for words in (
        "the night team",
        "An included sentence",
        "health unit</em>",
        "logo.svg",
        'name="own"',
    ):
        assert words in about
    assert {"images/site map.svg", "images/logo.svg", "forms/consent.csv"} <= set(site)
    assert {"CNAME", ".nojekyll"} <= set(site)
    assert "about/index.html" in site["rounds/r1.html"].decode()
    styles = b"".join(content for name, content in site.items() if name.endswith((".css", ".html")))
    assert b"#5a2a6e" in styles
    assert not any(b"SECRET" in content for content in site.values())
    assert "Not published" in said and "counts.csv" in said and "PDF shows boxes" in said
    if renderer == "quarto":
        assert b".own-rule" in styles and b"report.example/rounds/r1.html" in site["sitemap.xml"]
        assert "Tested 60" in about and "ignored" not in said
    else:
        ignored = said.partition("these are ignored")[2]
        assert all(w in ignored for w in ("html.theme", "site-url", "kbd shortcode", "a code cell"))

    first = pypdf.PdfReader(root / "public/rounds/r1.pdf").pages[0].extract_text()
    assert "Crest" in first and "health unit" in first
    with zipfile.ZipFile(root / "public/rounds/r1.docx") as word:
        assert b"Issued by the health unit" in word.read("word/footer.xml")
        assert b"logo.svg.png" in word.read("word/document.xml")


@pytest.mark.parametrize("folder", [".", "..", "data", "params/out"])
def test_the_site_may_not_replace_the_project(tmp_path, folder):
    write(tmp_path, {"_quarto.yml": f"project: {{type: website, output-dir: {folder}}}"})
    with pytest.raises(ValueError, match="own files"):
        ProjectFiles(tmp_path)


def test_the_navbars_addresses_and_the_language_reach_pandocs_pages_as_typed(tmp_path):
    addresses = [
        "https://a.example/covid--19",
        "https://a.example/@health",
        "https://a.example/_a_/it's...*b*?c=1&d=$2$",
        "https://a.example/README.md",
    ]
    root = abridged(tmp_path / "p", rounds(6))
    settings = yaml.safe_load((root / "_quarto.yml").read_text())
    links = [*addresses, "analysis/methods.qmd#top"]
    settings["website"]["navbar"]["right"] = [{"text": "Link", "href": href} for href in links]
    build(write(root, {"_quarto.yml": yaml.safe_dump(settings).replace("en-GB", "no")}))
    shown = html.unescape(page(root, "index"))
    for address in (*addresses, "analysis/methods.html#top"):
        assert f'href="{address}"' in shown
    assert '<html lang="no">' in shown


def look_of(root, setting, files):
    write(root, files | {"_quarto.yml": f"project: {{type: website}}\n{setting}"})
    read = ProjectFiles(root).files
    return Look.read(Config.read(read, "Title", []), read)


@pytest.mark.parametrize(
    ("name", "setting", "logo"),
    [
        ("_brand.yaml", "", "crest.svg"),
        ("_brand/_brand.yml", "", "_brand/crest.svg"),
        ("house/style.yml", "brand: ./house/style.yml", "house/crest.svg"),
        ("house/style.yml", "brand: house/style.yml", "crest.svg"),
        ("house/style.yml", "brand: {light: house/style.yml}", "house/crest.svg"),
    ],
)
def test_a_brand_and_its_logo_are_found_where_quarto_looks(tmp_path, name, setting, logo):
    brand = "color: {primary: '#5a2a6e'}\nlogo: {small: crest.svg}\ntypography: {base: Lato}"
    look = look_of(tmp_path, setting, {name: brand, logo: PICTURE})
    assert (look.colour, look.logo) == ("#5a2a6e", logo)
    assert look.ignored == (f"typography in {name}",)


def test_a_brand_can_be_turned_off_and_a_missing_one_is_named(tmp_path):
    files = {"_brand.yml": "color: {primary: '#5a2a6e'}"}
    assert look_of(tmp_path, "brand: false", files).colour == "#14578c"
    assert "the brand gone.yml" in look_of(tmp_path, "brand: gone.yml", files).ignored[0]
