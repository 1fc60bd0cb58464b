import pytest


@pytest.mark.parametrize(
    ("rows", "options", "expected"),
    [
        ("1.0,1.0,9,1\n1,2.0,9,2\n", "--group 1=50 --group 2=50", ["1", "1 1", "1 2"]),
        ("1.0,1.0,9,1\n", "--group 1.0=50", ["1.0", "1.0 1.0"]),
        ("1.0,,9,1\n2.0,,9,2\n", "", ["1.0", "2.0"]),
        ("1.0,,9,1\n1.5,,9,2\n", "", ["1.0", "1.5"]),
        ("1,,9,1\n\N{FULLWIDTH DIGIT ONE},,8,2\n", "", ["1"]),
        ("46300.0,,9,1\n", "", ["2026-10-05"]),
    ],
)
def test_rounds_and_groups_written_as_floats_are_codes(read, rows, options, expected):
    found, said = read("round,group,tested,positives\n" + rows, *options.split())
    assert list(found or ()) == expected, said


def test_under_strict_a_lone_sp_is_not_taken_for_the_specificity(read, follows):
    assert follows("sp,tested,positives\n1,200,20\n", "--strict", "--ignore sp")
    assert read.rows[0]["specificity"] == 0.95
    assert read("se,sp,tested,positives\n0.8,1,200,20\n", "--strict")[0]


def test_rename_mends_a_heading_that_the_table_needs(gives):
    gives("round,tested,Postive\n1,200,20\n", "--strict --rename Postive=positives", [(20, 200)])


def test_under_strict_a_guessed_role_gives_way_to_ignore(read, follows):
    text = "Year,Sampled,tested,positives\n2016,2005,100,30\n2013,2011,100,10\n2017,2011,90,20\n"
    options = "--strict --column round=Sampled"
    assert follows(text, options, "--ignore Year") == [(30, 100), (30, 190)]
    found, _ = read(text, *options.split(), "--ignore", "Year")
    assert found == {"2005": (30, 100), "2011": (30, 190)}
