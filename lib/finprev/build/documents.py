"""A page as a PDF or a Word file. The embedded Pandoc and Typst serve either renderer."""

import typst
import vl_convert

from finprev.build import BuildError
from finprev.build.config import Config
from finprev.build.render import LAYOUT, pandoc, workspace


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
            return pandoc(path, text, ["--to=docx", "--output=-"], config, folder, timeout)
        source = folder / f"{path}.typ"
        options = ["--to=typst-citations", f"--template={LAYOUT / 'page.typ'}"]
        source.write_bytes(pandoc(path, text, options, config, folder, timeout))
        try:
            return bytes(typst.compile(str(source), root=str(folder)))
        except RuntimeError as error:
            raise BuildError(f"Typst, on {path}, failed: {error}") from None
