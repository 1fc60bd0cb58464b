import pytest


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
        (results("23.4", "", ""), "--cutoff <40", "No result is negative"),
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
