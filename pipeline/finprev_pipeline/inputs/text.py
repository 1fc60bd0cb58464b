"""Bytes to text, and the tolerant comparison of names."""

import codecs
import re
import unicodedata
from pathlib import Path

from finprev_pipeline.inputs.problems import InputError, Problem, option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LEGACY = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "cp850"]
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_HEAD = 2000
"""Bytes. In UTF-16, about half of them are zero."""
_SAMPLE = 200_000
"""Bytes from which a code page is guessed: plenty of text, and still quick."""


def read_bytes(path: Path, name: str, limit: int) -> bytes:
    try:
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                raw = file.read(limit + 1)
            if len(raw) <= limit:  # checked again, since a pipe has no size
                return raw
    except OSError as error:
        raise InputError(
            Problem(name, f"It cannot be read ({error.strerror}). Check its name and folder.")
        ) from None
    raise InputError(Problem(name, f"It is over the limit of {limit // 2**20} MB. Split it."))


def _marked(raw: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, leave in no doubt."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:_HEAD]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _guess(raw: bytes, name: str, fault: int, notices: list[str]) -> str:
    """The code page of a file that is not UTF-8 at the byte `fault`."""
    from charset_normalizer import from_bytes

    lenient = raw[: fault + _SAMPLE].decode("utf-8", "replace")
    if len(re.findall("[\u00a0-\u017f\u2013-\u201d]", lenient)) > lenient.count("\ufffd"):
        message = "The file is UTF-8 but for a character here. Retype it, and save as UTF-8."
        raise InputError(Problem(name, message, raw.count(b"\n", 0, fault) + 1))
    start = raw.rfind(b"\n", 0, fault) + 1
    sample = raw[start : start + _SAMPLE]
    fits = from_bytes(sample.rsplit(b"\n", 1)[0], cp_isolation=_LEGACY)
    # Western text has a few accents among plain letters; other scripts have long runs of them.
    western = not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample)
    best = fits.best()
    encoding = "cp1252" if western or best is None else best.encoding
    notices.append(
        f"The file is not UTF-8 and was read as {encoding}. If names look wrong, save it as "
        f"UTF-8 or, for a table, set {option('encoding', 'NAME')}."
    )
    return encoding


def decode(raw: bytes, name: str, notices: list[str], encoding: str | None = None) -> str:
    """The text, with plain line ends. A guess at a legacy code page is added to `notices`."""
    marked = _marked(raw)
    try:
        try:
            text = raw.decode(marked or encoding or "utf-8")
        except UnicodeDecodeError as error:
            if marked or encoding:
                raise
            text = raw.decode(_guess(raw, name, error.start, notices))
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        message = (
            "It holds bytes that are not text in its encoding. Save it again as UTF-8 or, for a "
            f"table, set {option('encoding', 'NAME')}."
        )
        raise InputError(Problem(name, message))
    for character in _INVISIBLE:
        text = text.replace(character, "")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        if "\r" in text:  # quicker than a search for the whole line end
            text = text.replace(line_end, "\n")
    return text


def fold(name: str) -> str:
    """A name without case, accents, spacing or punctuation. A percent sign is kept."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return "".join(c for c in letters if c.isalnum() or c == "%")


def label(text: str) -> str:
    """A label on one line, without the apostrophe that `inert` adds."""
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    return text[1:] if text[:1] == "'" and text[1:].startswith(_FORMULA_STARTS) else text


def inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def natural(text: str) -> tuple[list[tuple[str, int]], str]:
    """A sort key that puts round 2 before round 10."""
    parts = re.findall(r"(\D*)(\d{0,30})", text)
    return [(fold(words), int(digits or -1)) for words, digits in parts], text
