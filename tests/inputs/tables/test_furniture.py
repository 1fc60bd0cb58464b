from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")


def test_a_long_result_on_the_last_row_is_no_note(gives):
    negative = '--result "No virus found=negative"'
    gives(CASES / "long_results.csv", negative, "same goes for line 9")
    gives(
        CASES / "long_results.csv", f'{negative} --result "Virus RNA detected=positive"', [(2, 8)]
    )


@pytest.mark.parametrize(
    "text", ["result\n22\n\n\n41\n", "id,result\nWell 1,22\nWell 2,41\nWell 3,\nWell 4,\n"]
)
def test_blank_wells_are_not_dropped_as_blank_rows_or_notes(gives, text):
    gives(text, "--cutoff <40", "nothing was detected")
    gives(text, "--cutoff <40 --result =negative", [(1, 4)])


def test_a_footnote_under_a_single_column_is_left_out(gives):
    gives("result\npos\nneg\n\nSource: the county laboratory\n", "", [(1, 2)])
