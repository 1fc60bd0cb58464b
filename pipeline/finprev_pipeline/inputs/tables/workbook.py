"""Excel and OpenDocument workbooks."""

import io
import re
from datetime import datetime

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from finprev_pipeline.inputs import limits
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import InputError, Problem, option, quote
from finprev_pipeline.inputs.tables import markup
from finprev_pipeline.inputs.tables.columns import Layout
from finprev_pipeline.inputs.tables.grid import Grid, check_size
from finprev_pipeline.inputs.text import fold

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DAYS_TO_1904 = 1462
"""How much later day 0 falls in a workbook that counts its dates from 1904."""
_OTHER_SHEETS = f"For another, set {option('sheet', 'NAME')}."


def _text(cell: object) -> str:
    if isinstance(cell, float):
        digits = str(int(cell)) if cell.is_integer() else f"{cell:.15g}"
        # A fourth decimal keeps the number 1.234 from reading as a thousands separator.
        return f"{digits}0" if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", digits) else digits
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return str(cell)


def _rows(sheet: CalamineSheet, name: str, most: int | None = None) -> list[list[str]]:
    last_row, last_column = sheet.end or (-1, -1)
    check_size(name, last_row + 1, last_column + 1, limits.WORKBOOK_CELLS)
    rows = sheet.to_python(skip_empty_area=False, nrows=most) if sheet.end else []
    return [[cell if type(cell) is str else _text(cell) for cell in row] for row in rows]


def _choose(book: CalamineWorkbook, name: str, wanted: str | None, layout: Layout) -> str:
    names = book.sheet_names
    listed = ", ".join(map(quote, names))
    if wanted is not None:
        if wanted in names:
            return wanted
        matches = [sheet for sheet in names if fold(sheet) == fold(wanted)]
        if not matches and wanted.isdecimal() and 0 < int(wanted) <= len(names):
            matches = [names[int(wanted) - 1]]
        if not matches:
            message = f"The workbook has no such sheet. Choose from {listed}."
            raise InputError(Problem(name, message, key="sheet", value=wanted))
        return matches[0]
    visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    scores = {}
    for sheet in visible or names:
        first_rows = _rows(book.get_sheet_by_name(sheet), name, limits.HEADER_WITHIN)
        scores[sheet], _, _ = layout.find_header(first_rows)
    tables = [sheet for sheet, score in scores.items() if score.complete]
    if len(tables) > 1:
        message = (
            f"The sheets {', '.join(map(quote, tables))} each hold a table. "
            f"Choose one with {option('sheet', 'NAME')}."
        )
        raise InputError(Problem(name, message))
    return max(scores, key=lambda sheet: scores[sheet])


def read(raw: bytes, name: str, reading: Reading, layout: Layout) -> Grid:
    try:
        if raw.startswith(b"PK"):
            markup.check_unpacked(raw, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheet = book.get_sheet_by_name(_choose(book, name, reading.sheet, layout))
        rows = _rows(sheet, name) or [[""]]
        marked = markup.read(raw, book.sheet_names.index(sheet.name))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file can make the Rust reader panic
        message = (
            f"It cannot be opened as a workbook ({error}). Remove any password, and save it "
            "again as xlsx or CSV."
        )
        raise InputError(Problem(name, message)) from None
    _, index, header = layout.find_header(rows[: limits.HEADER_WITHIN])
    several = len(book.sheet_names) > 1
    if several:
        name = f"{name}, sheet {quote(sheet.name)}"
    last = len(rows) - 1
    if raw.startswith(b"PK"):  # in the old xls format, an unreadable cell may be another sheet's
        last = max([last, *(row for row, _ in marked.unreadable)])
    check_size(name, last + 1, len(header), limits.WORKBOOK_CELLS)
    cells = np.array(rows + [[""] * len(header)] * (last + 1 - len(rows)), dtype=object)
    lines = np.arange(index + 2, len(cells) + 1)
    grid = Grid(name, reading, header, index + 1, list(cells[index + 1 :].T), lines)
    if marked.from_1904:
        grid.serial_shift = _DAYS_TO_1904
    if several and reading.sheet is None:
        grid.remarks.notices.append(f"The sheet {quote(sheet.name)} was read. {_OTHER_SHEETS}")
    for (row, column), cause in marked.unreadable.items():
        if index < row < len(cells) and column < len(header) and not cells[row, column]:
            grid.unreadable[row + 1, header[column]] = cause
    for (top, left), (bottom, _) in [*(sheet.merged_cell_ranges or ()), *marked.merged]:
        if index < top < len(cells) and left < len(header):
            cells[top : bottom + 1, left] = cells[top, left]
            below = range(top + 2, min(bottom + 1, len(cells)) + 1)
            grid.merged_from |= {(line, header[left]): top + 1 for line in below}
    return grid
