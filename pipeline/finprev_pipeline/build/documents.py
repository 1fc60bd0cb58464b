"""A page as PDF, Word or LaTeX. The embedded Pandoc and Typst serve either renderer."""

import html
import io
import re
import zipfile
from pathlib import Path

import typst
import vl_convert

from finprev_pipeline.build import BuildError, citations, fonts, latex
from finprev_pipeline.build.markdown import SUMMARY_END, set_charts_aside
from finprev_pipeline.build.pages import LATEX, SUMMARY
from finprev_pipeline.build.render import LAYOUT, Setting, pandoc, workspace

_A4 = (
    '<w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1134" w:right="1134" w:bottom="1134" '
    'w:left="1134" w:header="567" w:footer="567" w:gutter="0"/>'
)
_TABLE_TEXT = (
    '<w:style w:type="paragraph" w:customStyle="1" w:styleId="TableText"><w:name w:val="Table '
    'Text"/><w:basedOn w:val="Compact"/><w:rPr><w:sz w:val="15"/></w:rPr></w:style>'
)
_ALWAYS_DRAWN = "\u03c0\u03c6\u2013\u2014\u2018\u2019\u201c\u201d\u2026\u2212"
_OPEN_XML = "http://schemas.openxmlformats.org"
_FOOTER = (
    f'<w:ftr xmlns:w="{_OPEN_XML}/wordprocessingml/2006/main"><w:p><w:r><w:rPr>'
    '<w:sz w:val="16"/></w:rPr><w:t>{}</w:t></w:r></w:p></w:ftr>'
)
_FOOTER_LINK = '<w:footerReference w:type="default" r:id="footer"/>'
_FOOTER_ENTRIES = {
    "[Content_Types].xml": '<Override PartName="/word/footer.xml" ContentType="application/'
    'vnd.openxmlformats-officedocument.wordprocessingml.footer+xml"/>',
    "word/_rels/document.xml.rels": '<Relationship Id="footer" Target="footer.xml" '
    f'Type="{_OPEN_XML}/officeDocument/2006/relationships/footer"/>',
}
_PICTURE_PPI = 200
"""Sharp enough to print, without making a Word file too large to email."""
_LAST_LATIN = "\u024f"
"""Typst's own fonts have every character up to this one."""
_MISSING_SHOWN = 20


def _restyled(docx: bytes, footer: str) -> bytes:
    """A4 and smaller type, since at Pandoc's sizes the supplement's numbers break across lines."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(docx)) as old, zipfile.ZipFile(result, "w") as new:
        for member in old.infolist():
            content = old.read(member)
            if member.filename == "word/styles.xml":
                xml = re.sub(
                    r"<w:rFonts w:asciiTheme[^>]*>",
                    '<w:rFonts w:ascii="Arial" w:hAnsi="Arial"/>',
                    content.decode(),
                )
                xml = xml.replace('<w:sz w:val="24"', '<w:sz w:val="20"', 1)
                content = xml.replace("</w:styles>", f"{_TABLE_TEXT}</w:styles>").encode()
            elif member.filename == "word/document.xml":
                xml = re.sub(
                    r"(?s)<w:tbl>.*?</w:tbl>",
                    lambda table: table[0].replace('"Compact"', '"TableText"'),
                    content.decode(),
                )
                if footer:
                    xml = xml.replace("<w:sectPr>", f"<w:sectPr>{_FOOTER_LINK}")
                content = xml.replace("</w:sectPr>", f"{_A4}</w:sectPr>").encode()
            elif footer and member.filename in _FOOTER_ENTRIES:
                head, mark, tail = content.rpartition(b"</")
                content = head + _FOOTER_ENTRIES[member.filename].encode() + mark + tail
            new.writestr(member, content)
        if footer:
            new.writestr(zipfile.ZipInfo("word/footer.xml"), _FOOTER.format(html.escape(footer)))
    return result.getvalue()


def _word(path: str, text: str, files: dict[str, bytes], setting: Setting) -> bytes:
    bitmaps = {  # Word needs them
        f"{name}.png": vl_convert.svg_to_png(svg.decode(), scale=1, ppi=_PICTURE_PPI)
        for name, svg in files.items()
        if name.endswith(".svg")
    }
    look = setting.look
    up = "../" * path.count("/")
    with workspace(files | bitmaps) as folder:
        footer = ""
        if look.footer:
            plain = ["--to=plain", "--standalone=false"]
            footer = pandoc(path, look.footer, plain, setting, folder).decode().strip()
        options = ["--to=docx", "--output=-"]
        if look.logo:
            options.append(f"--metadata=logo:{up}{look.logo}")
        return _restyled(pandoc(path, text, options, setting, folder), footer)


def _undrawable(source: str, folder: Path) -> str:
    """The characters that no installed font has. Typst names them only when making PDF/A."""
    unusual = sorted(
        {c for c in source if c > _LAST_LATIN and c.isprintable()} - set(_ALWAYS_DRAWN)
    )
    if not unusual:
        return ""
    probe = folder / "probe.typ"
    probe.write_text(" ".join(unusual), "utf-8")
    try:
        typst.compile(str(probe), pdf_standards=["a-2b"], timestamp=0)
    except RuntimeError as error:
        diagnostic = str(getattr(error, "diagnostic", error))
        named = re.findall(r"(?m)^.*could not be displayed.*$", diagnostic)
        return "".join(c for c in unusual if any(c in line for line in named))
    return ""


def _pdf(path: str, text: str, files: dict[str, bytes], setting: Setting) -> tuple[bytes, str]:
    with workspace(files) as folder:
        source = folder / f"{path}.typ"
        options = ["--to=typst-citations", f"--template={LAYOUT / 'page.typ'}"]
        source.write_bytes(pandoc(path, text, options, setting, folder))
        try:
            made = bytes(typst.compile(str(source), root=str(folder), font_paths=fonts.installed()))
        except RuntimeError as error:
            if keys := re.findall(r"label `<ref-(.+?)>` does not exist", str(error)):
                raise BuildError(f"{path}: {citations.missing(keys)}") from None
            raise BuildError(f"Typst, on {path}, failed: {error}") from None
        missing = _undrawable(source.read_text("utf-8"), folder)
    if not missing:
        return made, ""
    notice = (
        f"No installed font has {missing[:_MISSING_SHOWN]}, so a PDF shows boxes there. Install "
        "one, such as Noto, and build with --force."
    )
    return made, notice


def make(
    kind: str, path: str, text: str, charts: dict[str, bytes], setting: Setting
) -> tuple[bytes, str]:
    """The document, and a notice if it is flawed."""
    files = setting.support | charts
    text, _ = set_charts_aside(text)  # a document has their pictures
    if kind == SUMMARY:
        text = text.partition(SUMMARY_END)[0].replace("---\n", "---\none-page: true\n", 1)
    if kind == LATEX:
        return latex.archive(path, text, files, setting)
    if kind == "docx":
        return _word(path, text, files, setting), ""
    return _pdf(path, text, files, setting)
