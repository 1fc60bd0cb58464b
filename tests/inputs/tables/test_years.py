from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")


def weeks(*pairs):
    rows = (f"{year},{week},{50 + n},1\n" for n, (year, week) in enumerate(pairs))
    return "year,week,tested,positives\n" + "".join(rows)


def test_each_answer_offered_for_week_one_gives_its_counts(read, gives):
    case = CASES / "week_one_old_year.csv"
    said = gives(case, "", "line 4")
    assert "--order file" in said and "--order name" in said
    assert read(case, "--order", "file")[0]["2026-W01"] == (13, 105)
    assert read(case, "--order", "name")[0]["2025-W01"] == (6, 40)


@pytest.mark.parametrize(
    ("pairs", "week", "tested"),
    [
        ([(2026, 52), (2026, 53), (2027, 53), (2027, 1)], "2026-W53", 51 + 52),
        ([(2025, 1), (2025, 51), (2025, 52), (2026, 1)], "2026-W01", 50 + 53),
        ([*((2025, n) for n in range(1, 53)), (2025, 1), (2026, 1)], "2026-W01", 102 + 103),
    ],
)
def test_a_week_split_by_the_new_year_is_asked_about_and_joined(read, gives, pairs, week, tested):
    gives(weeks(*pairs), "", "across a new year")
    assert read(weeks(*pairs), "--order", "file")[0][week] == (2, tested)


def test_a_whole_year_of_weeks_is_not_doubted(read):
    year = [(2025, week) for week in range(1, 53)]
    assert len(read(weeks(*year, *year))[0]) == 52
