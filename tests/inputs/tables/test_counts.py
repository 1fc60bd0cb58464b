from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")
COUNTS = "date,tested,positives\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("round,tested,positives\na,200.000,24.000\nb,90.0,1.0\n", {"a": (24, 200), "b": (1, 90)}),
        ("round;tested;positives\na;1.000;24\n", {"a": (24, 1000)}),
        (
            COUNTS + "2026-01-05,9,1\n" + COUNTS + ("2026-01-12,,\n2026-01-19,8,2\n2026-01-26,,\n"),
            {"2026-01-05": (1, 9), "2026-01-12": (0, 0), "2026-01-19": (2, 8)},
        ),
    ],
)
def test_files_as_people_keep_them_are_read_right(read, text, expected):
    found, messages = read(text)
    assert found and list(found.items()) == list(expected.items()), messages


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("round,tested,positives\na,200.000,24.000\n", "--decimal"),
        (COUNTS + "2026-01-05,200,\n", "count is missing"),
        (COUNTS + "2026-01-05,200,2.5\n", "not a count"),
        ("round,tested,positives\na,9,1\nb;9;1\n", "another separator"),
        ("round,tested,positives,negatives\na,10,1,8\n", "positives plus negatives"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, text, said):
    found, messages = read(text)
    assert found is None and said in messages, messages


def test_rounds_summed_over_the_same_columns_say_so_once(read):
    first = "a,f,x,9,1\na,m,x,20,0\na,m,y,45,2\n"
    second = "b,f,x,11,1\nb,f,y,23,0\nb,m,y,51,2\n"
    found, said = read("round,sex,lab,tested,positives\n" + first + second)
    assert found == {"a": (3, 74), "b": (3, 85)}
    assert said.count("were summed") == 1 and 'differ in "sex" and "lab"' in said


def test_an_empty_column_is_no_column(gives):
    gives(CASES / "empty_column.csv", "--strict", [(14, 310), (9, 280), (17, 295)])


def test_a_day_may_report_late_positives_if_its_week_is_sound(gives):
    gives(CASES / "late_positive.csv", "--strict --period iso-week", [(4, 750)])
    gives(CASES / "late_positive.csv", "", "swapped")
    gives(f"{COUNTS}2026-03-02,900,9\n2026-03-03,3,80\n", "--period iso-week", "swapped")


def test_a_dash_is_no_count_and_never_zero(gives, follows):
    gives(f"{COUNTS}2026-01-05,9,1\n2026-01-12,-,-\n2026-01-19,8,2\n", "", [(1, 9), (0, 0), (2, 8)])
    text = f"{COUNTS}2026-01-05,9,1\n2026-01-12,7,-\n"
    assert follows(text, "", "--where positives!=-") == [(1, 9)]


def test_a_percentage_is_not_a_count(gives, follows):
    named = '--column round=year --column "positives=Borrelia (%)"'
    counts = follows(CASES / "percent_as_count.csv", named, "--percent")
    assert counts == [(20, 50), (27, 100), (24, 200)]
    gives("tested,positives\n500,140\n", "--percent", "up to 100")
    gives(
        "tested,Over 30% inhibition\n50,4\n", "--column 'positives=Over 30% inhibition'", [(4, 50)]
    )


def test_a_percentage_with_three_decimals_does_not_pass_for_thousands(gives):
    gives(
        'round,tested,positives\n1,"2,000",12.345\n2,400,5\n', "--percent", [(247, 2000), (20, 400)]
    )


def test_proportions_do_not_pass_for_percentages(gives):
    text = "tested,share\n4000,0.075\n"
    gives(text, "--percent --column positives=share", "may be proportions")
    gives(text, "--percent --rename share=percent --column positives=percent", [(3, 4000)])


BLANKS = "round,tested,positives\n1,40,2\n1,30,\n1,20,-\n2,,\n3,50,NA\n4,,\n"


def test_blanks_that_mean_none_keep_their_tests(follows):
    assert follows(BLANKS, "", "--blank-is-zero") == [(2, 90), (0, 0), (0, 50)]


def test_blank_is_zero_invents_no_tests_and_refuses_a_line_list(gives):
    gives("tested,positives\n,3\n", "--blank-is-zero", "above tested (0)")
    gives("positives,negatives\n3,\n,7\n", "--blank-is-zero", [(3, 10)])
    gives("id,result\na,\nb,pos\n", "--blank-is-zero", "is for counts")


def test_a_fraction_among_the_counts_stops_its_mark_from_being_taken_for_thousands(gives):
    gives("round,tested,positives\n1,40,1.026\n2,30,2.5\n", "", "thousands or decimals")
    sizes = "round,population,tested,positives\n1,1.026,4,1\n2,950.5,3,2\n"
    gives(sizes, "", "thousands or decimals")
