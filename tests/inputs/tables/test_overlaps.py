from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")
HEAD = "round,kind,level,tested,positives\n"
COUNTS = "date,tested,positives\n"
MONDAY, TUESDAY = "2026-01-05,50,2\n", "2026-01-06,60,1\n"


def rounds(*rows):
    return HEAD + "".join(
        f"{n},{row.format(100 + 7 * (n % 3) + n)}\n" for n in range(1, 6) for row in rows
    )


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (HEAD + "1,sex,f,60,3\n1,sex,m,40,2\n1,age,y,70,1\n1,age,o,29,4\n", "", "breakdowns"),
        (
            HEAD + "1,sex,f,60,3\n1,sex,m,40,2\n1,age,y,70,1\n1,age,o,29,4\n",
            "--distinct",
            [(10, 199)],
        ),
        (HEAD + "1,A,f,60,3\n1,A,m,40,2\n1,B,f,70,1\n1,B,m,30,4\n", "", [(10, 200)]),
        (HEAD + "1,A,,50,2\n1,B,,50,2\n", "", [(4, 100)]),
        (rounds("p,,{},3", "q,,{},9"), "", "same number tested"),
        (rounds("p,,100,3", "q,,100,9"), "", [(12, 200)] * 5),
        (HEAD + "1,a,,50,2\n1,b,,30,1\n1,,,80,3\n", "", "seems to be their total"),
        (HEAD + "1,a,,50,2\n1,b,,30,1\n1,,,80,3\n", "--where kind!=", [(3, 80)]),
        (HEAD + "1,a,,50,2\n1,b,,30,1\n1,c,,80,6\n", "", [(9, 160)]),
        ("tested,positives\n50,2\n30,1\n80,3\n", "", '--where "line!=4"'),
        ("tested,positives\n50,2\n30,1\n80,3\n", "--where line!=4", [(3, 80)]),
        ("group,population,tested,positives\nA,90,50,2\nB,60,30,1\nUK,150,80,3\n", "", "total"),
        (
            "group,population,tested,positives\nA,90,50,2\nB,60,30,1\nC,99,80,3\n",
            "--where group!=B",
            [(5, 130), (2, 50), (3, 80)],
        ),
        (
            "area,tested,positives\nN,40,2\nN,60,3\nN,100,5\nS,30,1\nS,50,4\nS,80,5\n",
            "",
            "subtotal",
        ),
        (COUNTS + MONDAY * 2, "--distinct", [(4, 100)]),
        ([COUNTS + MONDAY, COUNTS + MONDAY], "", "delivered twice"),
        ([COUNTS + MONDAY, COUNTS + MONDAY + TUESDAY], "--period iso-week", "delivered twice"),
        ([COUNTS + MONDAY, "Date;Tested;Positive\n5.1.2026;50;2\n"], "", "delivered twice"),
        ([COUNTS + MONDAY, COUNTS + MONDAY], "--distinct", [(4, 100)]),
        ([COUNTS + MONDAY, COUNTS + "2026-01-06,50,2\n"], "--period iso-week", [(4, 100)]),
        (["tested,positives\n50,0\n"] * 2, "--order name", [(0, 50)] * 2),
    ],
    ids=range(21),
)
def test_rows_that_hold_the_same_people_stop_the_reading_and_others_do_not(
    gives, text, options, expected
):
    gives(text, options, expected)


def test_a_row_that_equals_the_rest_once_in_several_rounds_is_a_warning(read):
    text = rounds("a,,50,2", "b,,30,1", "c,,90,3").replace("2,c,,90", "2,c,,80")
    found, said = read(text)
    assert found["2"] == (6, 160) and "Line 7 is about the sum" in said


@pytest.mark.parametrize("mode", ["", "--strict --ignore pos_f"])
def test_a_coded_total_is_named_by_its_label_and_not_by_another_count(follows, mode):
    counts = follows(CASES / "total_wrong_column.csv", mode, "--where age_band!=0")
    assert counts == [(38, 760), (40, 780)]


def test_pathogens_cannot_be_added_up_as_groups(follows):
    groups = "--group flu=300 --group RSV=300 --group COVID=300"
    counts = follows(CASES / "pathogens_as_groups.csv", groups, "--where pathogen=flu")
    assert [pair for pair in counts if pair[1]] == [(24, 120)] * 2 + [(22, 115)] * 2


def test_groups_with_equal_planned_samples_are_not_questioned(gives):
    rows = [(1, 50), (2, 50), (3, 60), (4, 60)]
    text = "".join(f"{week},{ward},{n},{week % 2}\n" for week, n in rows for ward in "EW")
    said = gives(
        f"round,group,tested,positives\n{text}",
        "--strict --group E=99 --group W=99",
        [pair for week, n in rows for pair in [(2 * (week % 2), 2 * n), *[(week % 2, n)] * 2]],
    )
    assert "same number" not in said


def test_households_of_one_row_a_person_are_no_breakdowns(gives):
    gives(CASES / "household_flags.csv", "", [(7, 40)] * 2)


ONE_COLUMN = (
    "who,tested,positives\nSex: F,110,12\nSex: M,90,8\nAge: under 40,120,14\nAge: 40+,80,6\n"
)


@pytest.mark.parametrize("mode", ["", "--strict", "--strict --ignore who"])
def test_breakdowns_written_in_one_column(follows, mode):
    assert follows(ONE_COLUMN, mode, "--where 'who=Sex: F'") == [(20, 200)]
    unknown_age = ONE_COLUMN.replace("80,6", "78,6")
    assert follows(unknown_age, mode, "--where 'who=Sex: F'") == [(20, 200)]


def test_breakdowns_that_nothing_names_are_found_by_their_sums(gives, follows):
    text = ONE_COLUMN.replace("Sex: ", "").replace("Age: ", "")
    gives(text, "", [(40, 400)], warned=True)
    assert follows(text, "--strict --ignore who", "--where line!=4") == [(20, 200)]


def test_ignoring_a_column_hides_a_total_only_from_a_reading_that_is_not_strict(gives):
    text = "age,tested,positives\n1,50,2\n2,30,1\n0,80,3\n"
    gives(text, "--ignore age", [(6, 160)])
    gives(text, "--ignore age --strict", '--where "age!=0"')


def test_a_merged_count_is_not_counted_for_two_groups(gives):
    gives(CASES / "merged_count.xlsx", "", "This merged cell")
