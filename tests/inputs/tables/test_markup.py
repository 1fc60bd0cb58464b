import io
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

HEAD = ["date", "tested", "positives", "sensitivity", "remark"]


def workbook(*rows, merge=None, epoch=None):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (HEAD, *rows):
        sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.epoch = epoch or book.epoch
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ([43301, 50, 5, "=0.7"], "line 2: sensitivity: The cell holds a formula"),
        ([43301, "=25*2", "=5"], "no stored value"),
        ([43301, 50, 5, "#REF!"], "line 2: sensitivity: The cell holds an error"),
        ([43301, 50, 5, None, "#DIV/0!"], [(5, 50)]),
    ],
)
def test_a_cell_with_no_value_is_never_a_blank_or_a_default(gives, row, expected):
    gives(workbook(row), "", expected)


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_errors_and_merged_cells_in_older_formats(gives, read, suffix):
    path = Path(__file__).with_name("workbooks") / f"marked.{suffix}"
    gives(path, "", "line 4: sensitivity: The cell holds an error")
    read(path, "--where", "line!=4")
    assert [(row["date"], row["sensitivity"]) for row in read.rows] == [
        ("2022-07-21", 0.7),
        ("2022-07-28", 0.7),
    ]


def test_a_bare_serial_date_follows_the_workbooks_system(read):
    assert list(read(workbook([43301, 50, 5]))[0]) == ["2018-07-20"]
    assert list(read(workbook([43301, 50, 5], epoch=CALENDAR_MAC_1904))[0]) == ["2022-07-21"]


def test_a_merged_count_fills_other_rounds_but_is_not_counted_twice_in_one(gives):
    gives(workbook([43301, 50, 5], [43308, None, 2], merge="B2:B3"), "", [(5, 50), (2, 50)])
    gives(workbook([43301, 50, 5], [43301, None, 2], merge="B2:B3"), "", "merged cell")
