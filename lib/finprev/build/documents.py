"""A page as a PDF or a Word file. The embedded Pandoc and Typst serve either renderer."""

import io
import re
import zipfile

import typst
import vl_convert

from finprev.build import BuildError
from finprev.build.config import Config
from finprev.build.render import LAYOUT, pandoc, workspace

_A4 = (
    '<w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1134" w:right="1134" w:bottom="1134" '
    'w:left="1134" w:header="567" w:footer="567" w:gutter="0"/>'
)
_TABLE_TEXT = (
    '<w:style w:type="paragraph" w:customStyle="1" w:styleId="TableText"><w:name w:val="Table '
    'Text"/><w:basedOn w:val="Compact"/><w:rPr><w:sz w:val="15"/></w:rPr></w:style>'
)


def _restyled(docx: bytes) -> bytes:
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
                content = xml.replace("</w:sectPr>", f"{_A4}</w:sectPr>").encode()
            new.writestr(member, content)
    return result.getvalue()


def make(
    kind: str, path: str, text: str, files: dict[str, bytes], config: Config, timeout: int
) -> bytes:
    """`files` holds the page's charts and the bibliography."""
    if kind == "docx":  # Word needs bitmaps
        charts = {name: content for name, content in files.items() if name.endswith(".svg")}
        files = files | {
            f"{name}.png": vl_convert.svg_to_png(svg.decode(), scale=1, ppi=200)
            for name, svg in charts.items()
        }
    with workspace(files) as folder:
        if kind == "docx":
            return _restyled(
                pandoc(path, text, ["--to=docx", "--output=-"], config, folder, timeout)
            )
        source = folder / f"{path}.typ"
        options = ["--to=typst-citations", f"--template={LAYOUT / 'page.typ'}"]
        source.write_bytes(pandoc(path, text, options, config, folder, timeout))
        try:
            return bytes(typst.compile(str(source), root=str(folder)))
        except RuntimeError as error:
            raise BuildError(f"Typst, on {path}, failed: {error}") from None
