import re
from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")


def results(*cells):
    return "id;result\n" + "".join(f"{n};{cell}\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (results("1.1", "1,09", "<0.1", ">8", 0, 1, "void"), "--cutoff >=1.1", [(2, 6)]),
        (results("1.1", "<1.1"), "--cutoff >1.1", [(0, 2)]),
        (results("1:160", "1:40", "<1:20"), "--cutoff >=1:80", [(1, 3)]),
        (results("23.4", 40, ">40", "Not detected"), "--cutoff <40", [(1, 4)]),
        (results(5, "<2"), "--cutoff >=1.1", "line 3"),
        (results("1,200", 3), "--cutoff >=50", "set `decimal`"),
        (results("1,200", 3), "--cutoff >=50 --decimal point", [(1, 2)]),
        (results("23.4", 0, 41), "--cutoff <40", "line 3"),
        (results("23.4", 0, 41), "--cutoff <40 --result 0=negative", [(1, 3)]),
        (results("23.4", "", ""), "--cutoff <40", "--result =negative"),
        (results("23.4", "", ""), "--cutoff <40 --result =negative", [(1, 3)]),
        (results(1), "--cutoff 1.1", "Say which results are positive"),
        ("tested,positives\n9,1\n", "--cutoff >1", "table of counts"),
        (results(2, 0.1) + "Total;2.1\n", "--cutoff >1", [(1, 2)]),
        (results(0, 1, 2), "--result 2=excluded", [(1, 2)]),
        (results(1, 2, 2), "--result 2=negative", [(1, 3)]),
        (results(0, 1, 1), "--result 0=positive", "line 3"),
    ],
    ids=range(17),
)
def test_measurements_and_codes(gives, text, options, expected):
    gives(text, options, expected)


def test_advice_assumes_no_meaning_and_gives_each_cause_once(gives):
    said = gives(results("weak", "trace", *["weak"] * 30), "", "assume nothing")
    assert len(said.splitlines()) == 2 and "=positive" not in said and "trace" in said


def test_refusals_are_reported_as_such(gives):
    said = gives(results("pos", "Refused", "declined", "void"), "", [(1, 1)])
    assert "2 for refusal to be tested" in said


@pytest.mark.parametrize(
    ("name", "options", "as_negative", "as_excluded"),
    [
        ("absent.csv", "", (4, 40), (4, 30)),
        ("ct_blank.csv", "--column result=Cq --cutoff <40", (4, 60), (4, 6)),
    ],
)
def test_each_answer_offered_gives_its_counts(gives, name, options, as_negative, as_excluded):
    offered = re.findall(r"\((--[^)]+)\)", gives(CASES / name, options, "line"))
    for answer, expected in zip(offered, (as_negative, as_excluded), strict=True):
        gives(CASES / name, f"{options} {answer}", [expected])


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (("Present", "Absent", "absent"), "", [(1, 3)]),
        (("detected", "absent"), "", [(1, 2)]),
        (("positive", "negative", "present"), "", "--result present=excluded"),
        (("yes", "no", "negative"), "", [(1, 3)]),
        ((23.4, 45, 45, ""), "--cutoff <40", [(1, 3)]),
        ((23.4, 45, 45, ""), "--cutoff <40 --strict", "--result =excluded"),
        ((23.4, "Not detected", "", ""), "--cutoff <40", [(1, 2)]),
        ((41, "", ""), "--cutoff <40", "--result =negative"),
        (("1.0", "0.0", "999.0"), "", "assume nothing"),
        (("1.0", "2.0", "2"), "--result 2.0=negative", [(1, 3)]),
    ],
)
def test_results_are_doubted_only_where_they_have_two_meanings(gives, cells, options, expected):
    gives(results(*cells), options, expected)


def test_codes_are_not_taken_for_measurements(gives):
    assert "cutoff" not in gives(CASES / "float_codes.csv", "--column result=para", "--result")
    codes = "--column result=para --result 1=positive --result 2=negative"
    gives(CASES / "float_codes.csv", codes, [(9, 40)])
