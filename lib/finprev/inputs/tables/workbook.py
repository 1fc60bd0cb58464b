"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from datetime import datetime

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from finprev.inputs import limits
from finprev.inputs.problems import InputError, Problem, option, quote
from finprev.inputs.tables.columns import Layout
from finprev.inputs.tables.grid import Grid, check_size
from finprev.inputs.text import fold

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def _text(cell: object) -> str:
    if isinstance(cell, float):
        digits = str(int(cell)) if cell.is_integer() else f"{cell:.15g}"
        # A fourth decimal keeps the number 1.234 from reading as a thousands separator.
        return f"{digits}0" if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", digits) else digits
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return str(cell)


def _xlsx_extent(sheet: bytes) -> tuple[int, int]:
    """The last row and column that hold a value, or a little more."""
    wide = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"(?:[^>]*[^/])?>', sheet))
    letters = max(wide, key=lambda column: (len(column), column), default=b"A")
    columns = sum((code - 64) * 26**place for place, code in enumerate(letters[::-1]))
    end = max(sheet.rfind(b"</c>"), 0)
    last = re.match(rb'<c r="[A-Z]+(\d+)', sheet[sheet.rfind(b'<c r="', 0, end) : end])
    return int(last[1]) if last else 0, columns


def _ods_extent(sheet: bytes) -> tuple[int, int]:
    def repeats(tag: bytes) -> int:
        found = re.search(rb'-repeated="(\d{1,12})"', tag)
        return int(found[1]) if found else 1

    row = column = last_row = last_column = 0
    for tag in re.finditer(rb"<table:(?:covered-)?table-(row|cell)[\s/>][^<]*", sheet):
        if tag[1] == b"row":
            row, column = row + repeats(tag[0]), 0
        else:
            column += repeats(tag[0])
            if b"office:value-type" in tag[0]:
                last_row, last_column = row, max(last_column, column)
    return last_row, last_column


def _check_unpacked(raw: bytes, name: str) -> None:
    """A small file can unpack to gigabytes, or name one far cell and so imply billions."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(item.file_size for item in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
            size = limits.UNPACKED_WORKBOOK_BYTES // 2**20
            message = f"It unpacks to over the limit of {size} MB. Save the results as CSV."
            raise InputError(Problem(name, message))
        for member in archive.namelist():
            if member.startswith("xl/worksheets/"):
                check_size(name, *_xlsx_extent(archive.read(member)), limits.WORKBOOK_CELLS)
            elif member == "content.xml":
                for sheet in archive.read(member).split(b"</table:table>"):
                    check_size(name, *_ods_extent(sheet), limits.WORKBOOK_CELLS)


def _has_errors(raw: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        return any(b' t="e"' in archive.read(name) for name in sheets)


def _rows(sheet: CalamineSheet, name: str, most: int | None = None) -> list[list[str]]:
    last_row, last_column = sheet.end or (-1, -1)
    check_size(name, last_row + 1, last_column + 1, limits.WORKBOOK_CELLS)
    rows = sheet.to_python(skip_empty_area=False, nrows=most) if sheet.end else []
    return [[cell if type(cell) is str else _text(cell) for cell in row] for row in rows]


def _choose(book: CalamineWorkbook, name: str, wanted: str | None, layout: Layout) -> str:
    names = book.sheet_names
    listed = ", ".join(map(quote, names))
    if wanted is not None:
        matches = [n for n in names if n == wanted] or [n for n in names if fold(n) == fold(wanted)]
        if not matches and wanted.isdecimal() and 0 < int(wanted) <= len(names):
            matches = [names[int(wanted) - 1]]
        if not matches:
            message = f"The workbook has no such sheet. Choose from {listed}."
            raise InputError(Problem(name, message, key="sheet", value=wanted))
        return matches[0]
    visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    scores = {
        sheet: layout.find_header(_rows(book.get_sheet_by_name(sheet), name, limits.HEADER_WITHIN))[
            0
        ]
        for sheet in visible or names
    }
    tables = [sheet for sheet, score in scores.items() if score[0]]
    if len(tables) > 1:
        message = (
            f"The sheets {', '.join(map(quote, tables))} each hold a table. "
            f"Choose one with {option('sheet', 'NAME')}."
        )
        raise InputError(Problem(name, message))
    return max(scores, key=lambda sheet: scores[sheet])


def read(raw: bytes, name: str, wanted: str | None, layout: Layout) -> Grid:
    try:
        if raw.startswith(b"PK"):
            _check_unpacked(raw, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheet = book.get_sheet_by_name(_choose(book, name, wanted, layout))
        rows = _rows(sheet, name) or [[""]]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file can make the Rust reader panic
        message = (
            f"It cannot be opened as a workbook ({error}). Remove any password, and save it "
            "again as xlsx or CSV."
        )
        raise InputError(Problem(name, message)) from None
    _, index = layout.find_header(rows[: limits.HEADER_WITHIN])
    several = len(book.sheet_names) > 1
    name = f"{name}, sheet {quote(sheet.name)}" if several else name
    roles = layout.roles(rows[index], name, index + 1)
    cells = np.array(rows, dtype=object)
    labels = {roles.get(role) for role in ("round", "date", "group")}
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right and left in labels and index < top < len(cells):
            cells[top : bottom + 1, left] = cells[top, left]
    notices = [f"The sheet {quote(sheet.name)} was read."] if several and wanted is None else []
    if raw.startswith(b"PK") and _has_errors(raw):
        notices.append("The workbook has cells with errors such as #REF!, which read as blank.")
    lines = np.arange(index + 2, len(rows) + 1)
    return Grid(name, rows[index], roles, list(cells[index + 1 :].T), lines, notices=notices)
