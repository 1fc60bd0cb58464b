import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

CASES = Path(__file__).with_name("cases")


def stata(frame, **options):
    pd.DataFrame(frame).to_stata(saved := io.BytesIO(), write_index=False, **options)
    return saved.getvalue()


@pytest.mark.parametrize("name", ["stata_left_aligned_dates.dta", "stata_day_numbers.dta"])
def test_stata_counts_days_from_1960(read, name):
    assert read(CASES / name)[0] == {"2026-10-05": (10, 100), "2026-10-12": (12, 100)}


def test_excel_serials_in_a_stata_file_stay_serials(read):
    content = stata({"date": [46300], "tested": [9], "positives": [1]})
    assert read(content)[0] == {"2026-10-05": (1, 9)}


def test_stata_keeps_its_own_weeks(read):
    found, _ = read(CASES / "stata_weeks.dta", "--period", "iso-week")
    assert list(found) == ["2026-W51", "2026-W52", "2027-W01", "2027-W02"]
    assert list(read(CASES / "stata_weeks.dta")[0])[2] == "2027-01-01"


def test_a_labelled_missing_code_gives_its_reason_and_is_no_result_unless_declared(gives):
    dot_a = 2_147_483_622
    labels = {1: "Positive", 2: "Negative", dot_a: "Refused", dot_a + 1: "No"}
    codes = np.array([1, 2, 77, 78], dtype=np.int8)
    content = stata({"result": codes, "id": list("abcd")}, value_labels={"result": labels})
    # pandas cannot write .a and .b, which in a column of bytes are 102 and 103.
    content = content.replace(b"\x4dc\x4ed", b"\x66c\x67d")
    said = gives(content, "", [(1, 2)])
    assert "1 for refusal to be tested; 1 for blank result" in said
    gives(content, "--result No=negative", [(1, 3)])


@pytest.mark.parametrize("version", [114, 117])
def test_an_old_stata_file_takes_an_encoding(read, version):
    name = "Čadca".encode("cp1250").decode("latin-1")
    table = {"group": [name], "population": [90], "tested": [9], "positives": [1]}
    assert "t Čadca" in read(stata(table, version=version), "--encoding", "cp1250")[0]


def test_two_codes_can_share_a_label(gives):
    gives(CASES / "stata_repeated_label.dta", "", [(2, 3)])
