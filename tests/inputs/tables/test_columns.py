from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            ("sep=;\nRound;Tested;Positives\nround 10;9;1\nround 2;8;2\n"),
            {"round 2": (2, 8), "round 10": (1, 9)},
        ),
        ('round,No. tested,"% positive",Positive (n)\na,"1,200",3%,36\n', {"a": (36, 1200)}),
        (
            ("round,ward,population,tested,positives\na,X,40,9,1\na,Y,40,8,2\n"),
            {"a": (3, 17), "a X": (1, 9), "a Y": (2, 8)},
        ),
    ],
)
def test_files_as_people_keep_them_are_read_right(read, text, expected):
    found, messages = read(text)
    assert found and list(found.items()) == list(expected.items()), messages


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("round,tested,tested,positives\na,9,8,1\n", "could each be tested"),
        ("round,n,positives\na,9,1\n", "--column tested=NAME"),
        ("round,tested,positives,sensitivty\na,9,1,0.7\n", "--column sensitivity=sensitivty"),
        ("round,tested,positives,sensitivity\na,9,1,70\n", "70% or 0.7"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, text, said):
    found, messages = read(text)
    assert found is None and said in messages, messages


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--column id=who", "has no id"),
        ("--column date=blank", "but is empty"),
        ("--ignore whom", "no such column"),
    ],
)
def test_a_column_that_is_named_is_used_or_is_an_error(gives, options, said):
    gives("round,who,blank,tested,positives\n1,x,,9,1\n", options, said)


def test_a_row_of_results_is_not_taken_for_the_header(gives):
    gives("sex,age,our_outcome\nm,77,neg\n", "", '"our_outcome"')


def test_a_header_with_no_known_heading_is_listed_and_not_called_missing(gives):
    assert "--column tested=NAME" in gives(CASES / "header_called_missing.csv", "", '"cl_age90"')
    people = "Resident No,Name,PCR\nR1,Okafor,negative\nR2,Novak,positive\n"
    assert "--column result=NAME" in gives(people, "", '"PCR"')


def test_a_record_with_a_positive_and_a_negative_is_not_a_header_of_counts(gives):
    table = (
        "Patient_ID,Name,IgM result,IgG result\nP1,Ann,Negative,Negative\n"
        "P2,Bo,Positive,Negative\nP3,Cy,Negative,Positive\nP4,Di,Positive,Positive\n"
    )
    assert "Bo" not in gives(table, "", '"IgM result" and "IgG result"')
    gives(table, "--column result=Positive", "no such column")
    gives(table, "--column 'result=IgM result'", [(2, 4)])


def test_a_heading_may_hold_a_long_number(gives):
    gives("Sample No.,HCoV-229E,Weight\nP1,1.0,20.5\nP2,0.0,21.0\n", "", '"HCoV-229E"')


def test_a_long_header_says_how_much_of_it_is_not_shown(gives):
    table = ",".join(f"item{n}" for n in range(40)) + "\n" + ",".join(["3"] * 40) + "\n"
    gives(table, "", '"item28" and 11 more')
