"""A page as a journal takes it: a zip of a LaTeX file, with its tables, figures and references."""

import io
import re
import unicodedata
import zipfile
from pathlib import PurePosixPath

import typst

from finprev_pipeline.build import BuildError, fonts
from finprev_pipeline.build.project_files import read_tree
from finprev_pipeline.build.render import LAYOUT, Setting, pandoc, workspace
from finprev_pipeline.inputs.problems import listed

_OUT = "latex.out"
"""The folder that latex.lua fills."""
_UNIX, _READABLE_FILE = 3, 0o100644 << 16
"""A zip records the system that made it and each file's mode, which must not vary."""
_MISSING_SHOWN = 20
_PICTURE_ALONE = b"""#set document(date: none)
#set page(width: auto, height: auto, margin: 0pt)
#image("picture.svg")
"""

_LAST_LATIN = "\u017e"
_LATIN_GAPS = "\u0126\u0127\u0138\u013f\u0140\u0149\u0166\u0167"
"""pdflatex has every letter up to the last of Latin Extended-A, but for these."""
_ALSO_KNOWN = "\u0218\u0219\u021a\u021b\u2013\u2014\u2018\u2019\u201a\u201c\u201d\u201e\u2020\u2021"
_ALSO_KNOWN += "\u2022\u2026\u2030\u2039\u203a\u20ac\u2116\u2122"
_MATHS = {
    "\u2212": "-", "\u2264": r"\leq", "\u2265": r"\geq", "\u2260": r"\neq", "\u2248": r"\approx",
    "\u223c": r"\sim", "\u221e": r"\infty", "\u221a": r"\surd", "\u2211": r"\Sigma",
    "\u2208": r"\in", "\u2213": r"\mp", "\u22c5": r"\cdot", "\u2206": r"\Delta", "\u2032": "'",
    "\u2190": r"\leftarrow", "\u2191": r"\uparrow", "\u2192": r"\rightarrow",
    "\u2193": r"\downarrow", "\u03c2": r"\varsigma", "\u03d5": r"\phi", "\u03f5": r"\epsilon",
}  # fmt: skip
_SMALL_GREEK = (
    r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o "
    r"\pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega"
)
_CAPITAL_GREEK = (
    r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T \Upsilon \Phi X "
    r"\Psi \Omega"
)
_MATHS |= {chr(code): name for code, name in enumerate(_SMALL_GREEK.split(), ord("\u03b1"))}
_MATHS |= {chr(code): name for code, name in enumerate(_CAPITAL_GREEK.split(), ord("\u0391"))}
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u",
    "\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0323": "d",
    "\u0327": "c", "\u0328": "k",
}  # fmt: skip
_SHIFTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}


def _command(character: str) -> str | None:
    """How pdflatex can set a character, or None if it cannot."""
    is_latin = "\u00a0" <= character <= _LAST_LATIN and character not in _LATIN_GAPS
    if character.isascii() or is_latin or character in _ALSO_KNOWN:
        return character
    if character in _MATHS:
        return rf"\ensuremath{{{_MATHS[character]}}}"
    if unicodedata.category(character) == "Cf":  # invisible
        return ""
    if unicodedata.category(character) == "Zs":  # a space of another width
        return "~"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and marks and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            letter = rf"\{_ACCENTS[mark]}{{{letter}}}"
        return letter
    shift = _SHIFTS.get(unicodedata.decomposition(character).partition(" ")[0])
    plain = unicodedata.normalize("NFKC", character)
    if shift and (plain.isalnum() or plain in "+\u2212") and (shifted := _command(plain[0])):
        return f"{shift}{{{shifted}}}"
    return None


def for_pdflatex(source: str, missing: set[str]) -> str:
    """With a command for each symbol. One that has none shows its code, and joins `missing`."""

    def written(match: re.Match[str]) -> str:
        command = _command(match[0])
        if command is None:
            missing.add(match[0])
            return rf"\mbox{{[U+{ord(match[0]):04X}]}}"
        return command

    source = re.sub(",(?=,)", ",{}", source)  # two commas would be set as a quotation mark
    return re.sub(r"[^\x00-\x7f]", written, unicodedata.normalize("NFC", source))


def _as_pdf(name: str, svg: bytes) -> bytes:
    """By Typst, since vl-convert's PDF has other bytes on each run."""
    seen = re.sub(rb'<path [^<>]* opacity="0"/>', b"", svg)  # the rest only hold tooltips
    with workspace({"picture.svg": seen, "picture.typ": _PICTURE_ALONE}) as folder:
        try:
            return bytes(typst.compile(str(folder / "picture.typ"), font_paths=fonts.installed()))
        except RuntimeError as error:
            raise BuildError(f"Typst, on {name}, failed: {error}") from None


def _zipped(files: dict[str, bytes]) -> bytes:
    result = io.BytesIO()
    with zipfile.ZipFile(result, "w") as archive:
        for name, content in sorted(files.items()):
            member = zipfile.ZipInfo(name)  # dated 1980
            member.create_system = _UNIX
            member.external_attr = _READABLE_FILE
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return result.getvalue()


def _notice(path: str, missing: set[str], left_out: list[str]) -> str:
    sentences = []
    if missing:
        characters = "".join(sorted(missing))
        sentences.append(
            f"pdflatex cannot set {characters[:_MISSING_SHOWN]}, so the LaTeX of {path} has codes "
            f"such as [U+{ord(characters[0]):04X}] in their place. Reword it, or edit the file."
        )
    if left_out:
        sentences.append(
            f"The LaTeX of {path} leaves out {listed(left_out)}. A picture must be an SVG, PNG, "
            "JPEG or PDF file in the project."
        )
    return " ".join(sentences)


def archive(path: str, text: str, files: dict[str, bytes], setting: Setting) -> tuple[bytes, str]:
    """The zip, and a notice of whatever LaTeX could not take."""
    page = PurePosixPath(path)
    options = ["--to=latex", f"--template={LAYOUT / 'page.tex'}"]
    options += [f"--lua-filter={LAYOUT / 'latex.lua'}", "--metadata=link-citations:false"]
    options += ["--metadata=reference-section-title:References"]
    with workspace(files) as folder:
        made = {f"{page.name}.tex": pandoc(path, text, options, setting, folder)}
        made |= read_tree(folder / page.parent / _OUT, "*/*")
    members = {}
    missing: set[str] = set()
    left_out = []
    for name, content in made.items():
        if name.endswith(".tex"):
            members[name] = for_pdflatex(content.decode(), missing).encode()
        elif name.endswith(".svg"):
            members[f"{name.removesuffix('.svg')}.pdf"] = _as_pdf(name, content)
        elif name.startswith("left-out/"):
            left_out.append(content.decode())
        else:
            members[name] = content
    for name in setting.config.html("bibliography"):
        if name in files:
            members[PurePosixPath(name).name] = files[name]
    return _zipped(members), _notice(path, missing, left_out)
