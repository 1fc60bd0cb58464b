import pytest

WEEKLY = ["--period", "iso-week"]
PEOPLE = "id,date,result\n" + "".join(f"{i},2026-10-{5 + i % 3:02},neg\n" for i in range(40))


def test_a_date_of_birth_stops_the_reading_unquoted(read):
    found, said = read(f"{PEOPLE}x,1938-09-29,pos\n", *WEEKLY)
    assert found is None and "line 42" in said and "1938" not in said
    found, _ = read(f"{PEOPLE}x,1938-09-29,pos\n", *WEEKLY, "--year", "1938")
    assert found == {"1938-W39": (1, 1), "2026-W41": (0, 40)}


@pytest.mark.parametrize("day", ["2027-10-06", "2025-10-06"])
def test_a_mistyped_year_is_warned_of(read, day):
    found, said = read(f"{PEOPLE}x,{day},pos\n", *WEEKLY)
    assert len(found) == 2 and "The date on line 42 is about a year or more" in said


@pytest.mark.parametrize(
    "table",
    [
        PEOPLE + "".join(f"x{i},2028-01-05,neg\n" for i in range(5)),  # a programme starts again
        "date,tested,positives\n"
        + "".join(f"{y}-03-01,50,{y % 7}\n" for y in (1990, *range(2010, 2022))),
    ],
)
def test_a_real_round_after_a_long_gap_is_not_questioned(read, table):
    found, said = read(table, *WEEKLY)
    assert found and "a year or more" not in said


def test_a_word_among_numbered_rounds_does_not_pass_for_the_latest(gives):
    table = "round,tested,positives\n2009,50,9\n2010,70,5\n2011,40,5\nND,3,0\n"
    gives(table, "--strict", "line 5 has no number")
    gives(table, "--strict --where round!=ND", [(9, 50), (5, 70), (5, 40)])
    gives(table, "--strict --order ND,2009,2010,2011", [(0, 3), (9, 50), (5, 70), (5, 40)])
