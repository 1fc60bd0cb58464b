import pytest

from finprev_pipeline.inputs.parameters.settings import Programme
from finprev_pipeline.inputs.tables import formats, reader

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
            COUNTS + "2020-W53,9,1\n2021-W01,8,2\n",
            {"2020-W53": (1, 9), "2021-W01": (2, 8)},
        ),
        (COUNTS + "2026-12,9,1\n2027-01,8,2\n", {"2026-12": (1, 9), "2027-01": (2, 8)}),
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
        (COUNTS + "2026-W41,9,1\n2026-W42,9,1\n2026-10-13,9,1\n", "This is a week or month"),
        (COUNTS + "13/01/2026,9,1\n01/14/2026,9,1\n", "--date-order"),
        ("when,tested,positives\n2026-01-05,9,1\n2026-01-12,9,2\n", "--column date=when"),
        ("month,id,result\n1,a,neg\n2,a,pos\n", "--column round=month"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, text, said):
    found, messages = read(text)
    assert found is None and said in messages, messages


def rounds(heading, *names):
    rows = (f'"{name}",50,{count % 9}\n' for count, name in enumerate(names, 1))
    return f"{heading},tested,positives\n" + "".join(rows)


@pytest.mark.parametrize(
    ("heading", "names", "options", "dates"),
    [
        (
            "week",
            ["Dec 21 - Dec 27", "Dec 28 - Jan 3", "Jan 4 - Jan 10"],
            "",
            "2020-12-21 2020-12-28 2021-01-04",
        ),
        (
            "date",
            ["Jan 4-10", "28 Dec to 3 Jan", "21-27 Dec"],
            "",
            "2020-12-21 2020-12-28 2021-01-04",
        ),
        ("week", ["Dec 28 - Jan 3, 2021", "Jan 4 - Jan 10, 2021"], "", "2020-12-28 2021-01-04"),
        ("date", ["30/12", "2/1", "28/12"], "", "2020-12-28 2020-12-30 2021-01-02"),
        ("date", ["10-Jan", "10-Oct"], "--order file", "2020-01-10 2020-10-10"),
        ("date", ["10-Jan", "10-Oct"], "--order reverse", "2020-10-10 2021-01-10"),
        (
            "date",
            [f"1 {m}" for m in ["Jan", "Apr", "Jul", "Oct", "Jan"]],
            "",
            "2020-01-01 2020-04-01 2020-07-01 2020-10-01 2021-01-01",
        ),
    ],
)
def test_dates_without_a_year_roll_over_the_new_one(read, heading, names, options, dates):
    said = read(rounds(heading, *names), "--year", 2020, *options.split())[1]
    assert [row["date"] for row in read.rows] == dates.split(), said


def test_week_numbers_take_their_year_or_are_asked_about(read, gives):
    text = rounds("week", 51, 52, 1)
    assert list(read(text, "--year", 2025)[0]) == ["2025-W51", "2025-W52", "2026-W01"]
    gives(text, "", "run over a new year")
    gives(rounds("week", *range(1, 53), 1, 2), "", "two years would be summed")
    gives(rounds("date", "10-Jan", "10-Oct"), "--year 2020", "--order file")


def test_a_year_column_completes_dates_and_one_bad_date_is_its_own_error(read, gives):
    read("year,date,tested,positives\n2021,3 Jan,9,1\n2020,3 Jan,9,2\n")
    assert [row["date"] for row in read.rows] == ["2020-01-03", "2021-01-03"]
    gives(rounds("week", "13/01/2026", "02/02/2026", "31/02/2026"), "", "line 4")


def test_dates_can_be_gathered_by_year(read):
    text = COUNTS + "2024-01-03,90,1\n2024-12-31,80,2\n2025-01-01,70,4\n"
    assert read(text, "--strict", "--period", "year")[0] == {"2024": (3, 170), "2025": (4, 70)}
    assert [row["date"] for row in read.rows] == ["2024-01-01", "2025-01-01"]


def test_a_rounds_own_file_may_list_a_year_of_weeks():
    table = b"week,tested,positives\n2026-01-05,90,1\n2026-12-21,80,2\n"
    [round] = reader.read([formats.Source(table, "a.csv", "a")], Programme(), one_round=True).rounds
    assert (round.tallies[""].positives, round.tallies[""].tested) == (3, 170)
    assert round.files == ["a.csv"]


@pytest.mark.parametrize("cell", ["", "unknown"])
def test_rows_with_no_date_can_be_left_out_as_advised(follows, cell):
    table = f"date,tested,positives\n2026-01-05,40,2\n{cell},9,1\n2026-01-12,30,3\n"
    assert follows(table, "", f"--where date!={cell}") == [(2, 40), (3, 30)]


def test_no_advice_drops_a_row_that_another_option_would_place_in_a_round(gives):
    named = "round,date,tested,positives\nA,2026-01-05,40,2\nA,NA,9,1\n"
    assert "--where" not in gives(named, "", "--column date=")
    assert "--where" not in gives("date,tested,positives\n03/04/2026,40,2\n", "", "--date-order")
