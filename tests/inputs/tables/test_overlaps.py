import pytest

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
