"""What the workbook reader does not tell, taken from the file's own markup.

It reads an error, or a formula that was never calculated, as a blank; it gives no merged cells for
ods and no date system; and it would fill the memory before it could say that a sheet is too large.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from xml.etree import ElementTree

from finprev_pipeline.inputs import limits
from finprev_pipeline.inputs.problems import InputError, Problem
from finprev_pipeline.inputs.tables.grid import check_size

Cell = tuple[int, int]
"""A row and a column, from 0."""
ERROR = "The cell holds an error, such as #REF! or #N/A. Mend it, or clear it."
UNCALCULATED = (
    "The cell holds a formula with no stored value. Open the workbook in Excel and save it again."
)


@dataclass
class Markup:
    unreadable: dict[Cell, str] = field(default_factory=dict)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    from_1904: bool = False


def _column_number(letters: bytes) -> int:
    """1 for A, and 27 for AA."""
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number


def _xlsx_extent(sheet: bytes) -> tuple[int, int]:
    """The last row and column that hold a value, or a little more."""
    wide = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"(?:[^>]*[^/])?>', sheet))
    end = max(sheet.rfind(b"</c>"), 0)
    last = re.match(rb'<c r="[A-Z]+(\d+)', sheet[sheet.rfind(b'<c r="', 0, end) : end])
    return int(last[1]) if last else 0, max(map(_column_number, wide), default=1)


def _number(attribute: bytes, tag: bytes) -> int:
    match = re.search(attribute + rb'="(\d{1,12})"', tag)
    return int(match[1]) if match else 1


def _ods_cells(sheet: bytes) -> Iterator[tuple[Cell, Cell, bytes]]:
    """Each cell that holds something: its first and last place, as it can repeat, and its tag."""
    top = bottom = column = 0
    for tag in re.finditer(rb"<table:(?:covered-)?table-(row|cell)[\s/>][^<]*", sheet):
        repeats = _number(b"-repeated", tag[0])
        if tag[1] == b"row":
            top = bottom
            bottom = bottom + repeats
            column = 0
            continue
        if b"office:value-type" in tag[0] or b"table:formula" in tag[0]:
            yield (top, column), (bottom - 1, column + repeats - 1), tag[0]
        column += repeats


def check_unpacked(raw: bytes, name: str) -> None:
    """A small file can unpack to gigabytes, or name one far cell and so imply billions."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        members = archive.namelist()
        if sum(item.file_size for item in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
            size = limits.UNPACKED_WORKBOOK_BYTES // 2**20
            message = f"It unpacks to over the limit of {size} MB. Save the results as CSV."
            raise InputError(Problem(name, message))
        if not any(member == "content.xml" or member.startswith("xl/") for member in members):
            message = "This is a zip archive. Unpack it, and name the table inside."
            if "word/document.xml" in members:
                message = "This is a Word file. Copy its table into Excel, and save that."
            raise InputError(Problem(name, message))
        for member in members:
            if member.startswith("xl/worksheets/"):
                check_size(name, *_xlsx_extent(archive.read(member)), limits.WORKBOOK_CELLS)
            elif member == "content.xml":
                for sheet in archive.read(member).split(b"</table:table>"):
                    ends = [(0, 0), *(last for _, last, _ in _ods_cells(sheet))]
                    rows = max(row for row, _ in ends) + 1
                    columns = max(column for _, column in ends) + 1
                    check_size(name, rows, columns, limits.WORKBOOK_CELLS)


def _xlsx(archive: zipfile.ZipFile, position: int) -> Markup:
    book = archive.read("xl/workbook.xml")
    entry = ElementTree.fromstring(book).findall(".//{*}sheet")[position]
    id = next(value for key, value in entry.attrib.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == id)
    sheet = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    marked = Markup(from_1904=bool(re.search(rb'date1904="(1|true)"', book)))
    if re.search(rb'<(?:\w+:)?f[ >/]|t="e"', sheet):
        for cell in re.finditer(rb"(?s)<(?:\w+:)?c ([^>]*[^/])>(.*?)</(?:\w+:)?c>", sheet):
            stored = re.search(rb"v>[^<]", cell[2]) or re.search(rb't="(str|inlineStr)"', cell[1])
            uncalculated = re.match(rb"\s*<(?:\w+:)?f[ >/]", cell[2]) and not stored
            cause = ERROR if b't="e"' in cell[1] else UNCALCULATED if uncalculated else ""
            place = re.search(rb'\br="([A-Z]+)(\d+)"', cell[1]) if cause else None
            if place:
                marked.unreadable[int(place[2]) - 1, _column_number(place[1]) - 1] = cause
    return marked


def _ods(content: bytes, position: int) -> Markup:
    marked = Markup(from_1904=b'date-value="1904-01-01"' in content.partition(b"<table:table ")[0])
    for (top, left), (bottom, right), tag in _ods_cells(content.split(b"</table:table>")[position]):
        cells = product(range(top, bottom + 1), range(left, right + 1))
        if b'value-type="error"' in tag:
            marked.unreadable |= dict.fromkeys(cells, ERROR)
        elif b"value-type" not in tag:
            marked.unreadable |= dict.fromkeys(cells, UNCALCULATED)
        rows = _number(b"rows-spanned", tag)
        if rows > 1:
            marked.merged.append(((top, left), (top + rows - 1, left)))
    return marked


def _xls(raw: bytes) -> Markup:
    """The old binary format's records of errors and failed formulas, which may be of any sheet."""
    errors = (
        rb"(?s)\x05\x02\x08\0(.{4})..[\0-\x2b]\x01|\x06\0.\0(.{4})..\x02\0[\0-\x2b]\0{3}\xff\xff"
    )
    cells = (struct.unpack("<HH", record[1] or record[2]) for record in re.finditer(errors, raw))
    return Markup(dict.fromkeys(cells, ERROR), from_1904=b"\x22\0\x02\0\x01\0" in raw)


def read(raw: bytes, position: int) -> Markup:
    """The markup of the sheet at `position`."""
    if not raw.startswith(b"PK"):
        return _xls(raw)
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if "content.xml" in archive.namelist():
            return _ods(archive.read("content.xml"), position)
        return _xlsx(archive, position) if "xl/workbook.xml" in archive.namelist() else Markup()
