import pytest

COUNTS = "date,tested,positives\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            ("week,tested,positives\n13/01/2026,9,1\n02/02/2026,8,2\n"),
            {"2026-01-13": (1, 9), "2026-02-02": (2, 8)},
        ),
        (
            ("round,tested,positives\nOct 2026,9,1\nJan 2027,8,2\n"),
            {"Oct 2026": (1, 9), "Jan 2027": (2, 8)},
        ),
        (
            "Year,Week,tested,positives\n2026,1,9,1\n2026,52,9,2\n2027,1,9,3\n",
            {"2026-W01": (1, 9), "2026-W52": (2, 9), "2027-W01": (3, 9)},
        ),
    ],
)
def test_files_as_people_keep_them_are_read_right(read, text, expected):
    found, messages = read(text)
    assert found and list(found.items()) == list(expected.items()), messages


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (COUNTS + "13/01/2026,9,1\n01/14/2026,9,1\n", "--date-order"),
        ("when,tested,positives\n2026-01-05,9,1\n2026-01-12,9,2\n", "--column date=NAME"),
        ("month,id,result\n1,a,neg\n2,a,pos\n", "--column round=NAME"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, text, said):
    found, messages = read(text)
    assert found is None and said in messages, messages
