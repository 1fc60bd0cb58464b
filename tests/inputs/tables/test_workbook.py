import datetime
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

from finprev_pipeline.inputs import limits


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (b"PK\x03\x04broken", "cannot be opened"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, text, said):
    found, messages = read(text)
    assert found is None and said in messages, messages


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_workbooks_are_read_from_the_sheet_that_holds_the_table(read, suffix):
    path = Path(__file__).with_name("workbooks") / f"counts.{suffix}"
    assert read(path)[0] == {"2026-01-05": (36, 1200), "2026-01-12": (41, 980)}
    assert read.rows[0]["sensitivity"] == 0.85
    assert '"Results"' in read(path, "--sheet", "Data")[1]


def test_two_sheets_with_tables_need_a_choice_and_typed_numbers_are_not_respelt(read, tmp_path):
    book = openpyxl.Workbook()
    for sheet, tested in ((book.active, 1.234), (book.create_sheet("Late"), 50)):
        for row in (
            ["date", "group", "population", "tested", "positives"],
            [43301, "X", 2000, tested, 1],
            [None, "Y", 90, 9, 2],
        ):
            sheet.append(row)
        sheet.merge_cells("A2:A3")
    book.save(path := tmp_path / "book.xlsx")
    assert "--sheet" in read(path)[1]
    assert "not a count" in read(path, "--sheet", "1")[1]
    assert read(path, "--sheet", "late")[0]["2018-07-20"] == (3, 59)


def test_dates_that_excel_half_converted_are_refused(read, tmp_path):
    book = openpyxl.Workbook()
    for day in ("date", datetime.date(2027, 4, 1), datetime.date(2027, 11, 1), "18/01/2027"):
        book.active.append([day, *(("tested", "positives") if day == "date" else (50, 5))])
    book.save(path := tmp_path / "book.xlsx")
    assert "swapped day and month" in read(path)[1]
    assert "2027-11-01" in read(path, "--date-order", "dmy")[0]


def test_a_workbook_that_implies_billions_of_cells_is_refused(read, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "tested", 1
    book.save(tmp_path / "far.xlsx")
    assert "over the limit" in read(tmp_path / "far.xlsx")[1]
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        row = '<table:table-row table:number-rows-repeated="1000000">'
        cell = '<table:table-cell table:number-columns-repeated="90" office:value-type="float"/>'
        archive.writestr("content.xml", row + cell)
    assert "over the limit" in read(packed.getvalue())[1]


def test_a_workbook_that_unpacks_too_large_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 1000)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", " " * 2000)
    assert "over the limit" in read(packed.getvalue())[1]
