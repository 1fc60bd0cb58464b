from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")
HEAD = "date,tested,positives\n"


def weeks(*counts, head=HEAD):
    return head + "".join(f"2026-01-{day:02},{pair}\n" for day, pair in enumerate(counts, 1))


RISING = weeks("100,1", "150,3", "210,3", "260,8")
BY_LAB = (
    "date,lab,tested,positives\n2026-01-01,a,10,1\n2026-01-01,b,50,2\n2026-01-03,a,60,4\n"
    "2026-01-03,b,70,4\n"
)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (RISING, "--cumulative", [(1, 100), (2, 50), (0, 60), (5, 50)]),
        (RISING, "--cumulative --period month", [(8, 260)]),
        (RISING, "--no-cumulative", [(1, 100), (3, 150), (3, 210), (8, 260)]),
        (weeks("100,1", "90,3", "210,3", "260,8"), "--period month", [(15, 660)]),
        (weeks("100,1", "NA,NA", "210,3"), "--cumulative", [(1, 100), (0, 0), (2, 110)]),
        (HEAD + "2026-01-09,150,3\n2026-01-02,100,1\n", "--cumulative", [(1, 100), (2, 50)]),
        (BY_LAB, "--cumulative", [(3, 60), (5, 70)]),
        (
            weeks("a,9,1", "b,20,1", "a,30,2", "b,45,2", head="date,shift,tested,positives\n"),
            "--cumulative --period month",
            [(2, 45)],
        ),
        (
            BY_LAB,
            "--cumulative --column group=lab --group a=99 --group b=99 --period month",
            [(8, 130), (4, 60), (4, 70)],
        ),
        (
            [HEAD + "2026-01-01,100,1\n", HEAD + "2026-01-02,150,3\n"],
            "--cumulative",
            [(1, 100), (2, 50)],
        ),
        (weeks("100,5", "150,3"), "--cumulative", "line 3: The running total falls, from 5 of 100"),
        (
            weeks("100,5", head="date,cum_tests,positives\n"),
            "--column tested=cum_tests",
            "--cumulative",
        ),
        ("id,result\na,pos\n", "--cumulative", "line list"),
    ],
    ids=range(13),
)
def test_running_totals(gives, text, options, expected):
    gives(text, options, expected)


def test_counts_that_only_rise_read_as_they_are_with_a_warning_that_one_fall_does_not_silence(
    gives,
):
    gives(RISING, "--period month", [(15, 720)], warned=True)
    slip = weeks(*(f"{100 * day},{day}" for day in (1, 2, 3, 1, 5, 6, 7, 8)))
    gives(slip, "--period month", [(33, 3300)], warned=True)


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("tests_total_accumulated", "Are these running totals?"),
        ("COVID_TEST_CUMSUM", "Are these running totals?"),
        ("cumTests", "Are these running totals?"),
        ("Tests kumuliert", "Are these running totals?"),
        ("Cumbria tests", [(5, 100)]),
        ("documented tests", [(5, 100)]),
    ],
)
def test_a_heading_that_speaks_of_running_totals_is_asked_about(gives, heading, expected):
    text = weeks("100,5", head=f"date,{heading},positives\n")
    gives(text, f"--column 'tested={heading}'", expected)


def test_a_fortnight_of_rising_counts_is_asked_about(follows):
    counts = follows(CASES / "running_totals.csv", "--period iso-week", "--cumulative")
    assert counts == [(84, 861), (182, 1253)]


def test_running_totals_may_gain_late_positives_within_a_sound_round(gives):
    text = weeks("100,1", "200,3", "200,5")
    gives(text, "--cumulative --period month", [(5, 200)])
    gives(text, "--cumulative", "gains more positives than tests")


def test_strict_asks_about_a_few_rising_rounds_only_if_they_are_headed_as_totals(gives):
    gives(weeks("100,1", "150,3"), "--strict", [(1, 100), (3, 150)])
    totals = weeks("100,1", "150,3", head="date,total_tests,positives\n")
    gives(totals, "--strict", "--cumulative")


def test_totals_that_often_stall_and_are_twice_corrected_are_still_doubted(gives):
    tested = [10, 30, 30, 28, 90, 90, 200, 200, 190, 400, 400, 700, 900]
    gives(weeks(*(f"{n},2" for n in tested)), "--strict", "--cumulative")


def test_the_days_of_one_running_total_are_not_added_up(gives):
    days = "month,day,tested,positives\n1,1,110,10\n1,2,150,20\n2,1,260,31\n2,2,300,32\n"
    options = "--strict --cumulative --column round=month --ignore day"
    gives(days, options, "the days of one total")
    gives(days, f"{options} --where day=2", [(20, 150), (12, 150)])
    gives(days, f"{options} --distinct", [(30, 260), (33, 300)])
    gives(days.replace("260,31", "120,11"), options, [(30, 260), (13, 160)])
