"""From the bytes of a file to its cells."""

import gzip
import io
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

from finprev_pipeline.inputs import limits, text
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import InputError, Problem
from finprev_pipeline.inputs.tables import delimited, stata, workbook
from finprev_pipeline.inputs.tables.columns import Layout
from finprev_pipeline.inputs.tables.grid import Grid

_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
_STATA_IN_UTF8 = re.compile(rb"<stata_dta><header><release>(?!117)")
_OTHERS = {
    rb"\$FL[23]": "an SPSS file. In SPSS, choose File, Export, CSV Data",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS file. Write it as CSV with PROC EXPORT",
    rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]": "an R data file. In R, load it and use write.csv",
    rb"PAR1|ARROW1": (
        "a Parquet or Arrow file. Write it as CSV, or pass it to finprev.estimate_table as a "
        "DataFrame"
    ),
    rb"SQLite format|\0\x01\0\0Standard (Jet|ACE)": (
        "a database. Export the table of results as CSV"
    ),
    rb"%PDF-": "a PDF. Ask for the table as CSV or Excel",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a": (
        "a compressed archive. Unpack it, and name the table inside"
    ),
}


@dataclass(frozen=True)
class Source:
    """`stem` names the round of a table that has no rounds or dates."""

    raw: bytes
    name: str
    stem: str

    @classmethod
    def of(cls, path: Path, name: str) -> "Source":
        stem = Path(re.sub(r"(?i)\.gz$", "", path.name)).stem
        return cls(text.read_bytes(path, name, limits.TABLE_BYTES), name, text.label(stem))


def _unpacked(raw: bytes, name: str) -> bytes:
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(limits.TABLE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(Problem(name, "This gzip file is damaged. Copy it again.")) from None
    if len(content) > limits.TABLE_BYTES:
        message = f"It unpacks to over the limit of {limits.TABLE_BYTES // 2**20} MB. Split it."
        raise InputError(Problem(name, message))
    return content


def _stata(raw: bytes, name: str, reading: Reading, layout: Layout) -> Grid:
    notices: list[str] = []
    try:
        table = stata.as_csv(raw, reading, layout, notices)
    except InputError:
        raise
    except Exception as error:  # pandas raises many kinds for a damaged file
        message = (
            f"It cannot be read as a Stata file ({type(error).__name__}). In Stata, use `export "
            "delimited`."
        )
        raise InputError(Problem(name, message)) from None
    encoding = "utf-8" if _STATA_IN_UTF8.match(raw) else reading.encoding
    as_text = reading.model_copy(update={"separator": "comma", "encoding": encoding})
    grid = delimited.read(table, name, as_text, layout)
    grid.remarks.notices += notices
    return grid


def grid_of(source: Source, reading: Reading, layout: Layout) -> Grid:
    """The kind of file is told by its content, since exports often carry the wrong extension."""
    raw = source.raw
    name = source.name
    if raw.startswith(b"\x1f\x8b"):
        raw = _unpacked(raw, name)
    for signature, kind in _OTHERS.items():
        if re.match(signature, raw):
            raise InputError(Problem(name, f"This is {kind}."))
    if raw.startswith(workbook.SIGNATURES):
        return workbook.read(raw, name, reading, layout)
    if _STATA.match(raw):
        return _stata(raw, name, reading, layout)
    return delimited.read(raw, name, reading, layout)
