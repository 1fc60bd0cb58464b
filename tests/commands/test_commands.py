import csv
import io
import json
from collections import Counter
from itertools import combinations

import openpyxl
import pytest
from scipy import stats

from finprev.stats import drawing
from projects import tree, write

TEST = "--sensitivity", "90%", "--specificity", 0.95
EXAMPLE = "--positives", 24, "--tested", 200, "--population", 1000
ROSTER = "Staff ID,Name,Ward\n" + "".join(f"{i:03},Name {i},{'AB'[i >= 30]}\n" for i in range(40))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sheet(path):
    return list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8-sig"))))


def test_estimate_gives_the_worked_example_in_each_format(finprev):
    assert "3.8% to 13.9%" in finprev("estimate", *EXAMPLE, *TEST).stdout
    [row] = json.loads(finprev("estimate", *EXAMPLE, *TEST, "--format", "json").stdout)
    assert (row["low"], row["high"]) == pytest.approx((0.03823338117, 0.1386375818))
    header, values = finprev(
        "estimate", *EXAMPLE, *TEST, "--format", "csv", "--interval", "exact"
    ).stdout.split()
    assert header == (
        "round,date,group,population,tested,positives,sensitivity,specificity,apparent,prevalence,"
        "standard_error,method,level,low,high,cases,flags"
    )
    assert ",exact,0.95,0.036,0.139," in values


def test_estimate_shows_what_other_accuracy_would_give_and_the_change(finprev, tmp_path):
    said = finprev("estimate", *EXAMPLE, *TEST).stdout
    assert "to 100% would give 1.3% to 13.3%" in said  # 0.01 / 0.79, and 0.12 / 0.9
    assert "80.0% would give 9.3%" in said  # 0.07 / 0.75
    write(tmp_path, {"t.csv": "round,tested,positives\n1,200,24\n2,0,0\n3,200,50\n"})
    command = "estimate", "t.csv", "--population", 1000, *TEST
    assert "rose" in finprev(*command).stdout
    first, gap, last = (
        row["change"] for row in json.loads(finprev(*command, "--format", "json").stdout)
    )
    assert (first, gap, last["since"], last["verdict"]) == (None, None, "1", "rose")


def test_a_validation_study_makes_melded_the_headline(finprev):
    validated = (
        "estimate",
        *EXAMPLE,
        "--sensitivity",
        "103/122",
        "--specificity",
        0.95,
        "--format",
        "csv",
    )
    assert ",melded," in finprev(*validated).stdout
    assert "accuracy_treated_as_known" in finprev(*validated, "--interval", "credible").stdout


def test_notices_go_to_standard_error_and_only_when_due(finprev):
    assert finprev("estimate", *EXAMPLE, *TEST).stderr == ""
    done = finprev("estimate", "--positives", 0, "--tested", 100, "--population", 1000, *TEST)
    assert "contradict" in done.stderr
    assert "0% to 1.6%" in done.stdout and "0.59%" in done.stdout


@pytest.mark.parametrize(
    "arguments",
    [
        ("estimate", *EXAMPLE, "--sensitivity", 0.9),
        ("estimate", *EXAMPLE, *TEST, "--period", "month"),
        ("estimate", "missing.csv", *TEST),
        ("estimate", ".", *TEST),
        ("plan", "--population", 500, *TEST, "--prevalence", 0.1),
        ("plan", "--population", 500, *TEST, "--prevalence", 0.1, "--margin", 3),
        ("plan", "--population", 500, *TEST, "--design-prevalence", 0.1, "--tested", 501),
        ("draw", "missing.csv", "--size", 5),
        ("build",),
        ("check",),
    ],
)
def test_bad_input_exits_with_2_and_a_message(finprev, arguments, tmp_path):
    done = finprev(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr and "Unexpected" not in done.stderr
    assert not list(tmp_path.iterdir())


def test_plan_gives_the_size_or_the_best_there_is(finprev):
    wanted = "plan", *TEST, "--prevalence", "10%"
    assert "Test 391 of 500" in finprev(*wanted, "--population", 500, "--margin", "3%").stdout
    assert "3.7 points" in finprev(*wanted, "--population", 200, "--margin", "2%").stderr
    split = finprev(
        *wanted, "--group", "A=400", "--group", "B=100", "--margin", 0.05, "--format", "json"
    )
    whole, a, b = (row["tested"] for row in json.loads(split.stdout))
    assert whole == a + b and a == pytest.approx(4 * b, abs=4)


def test_plan_gives_the_detection_probability_of_a_design(finprev):
    design = "--population", 500, "--design-prevalence", "5%", "--tested", 100, "--cutoff", 5
    done = finprev("plan", *design, "--sensitivity", 0.9, "--specificity", 0.98, "--format", "json")
    assert json.loads(done.stdout)[0]["detection_probability"] == pytest.approx(0.792148617002725)


def test_init_writes_a_sound_project_and_overwrites_nothing(finprev, tmp_path, monkeypatch):
    assert finprev("init", "x").returncode == 0
    write(tmp_path / "x", {"index.qmd": "mine"})
    before = tree(tmp_path)
    assert finprev("init", "x").returncode == 2
    monkeypatch.chdir(tmp_path / "x")
    assert "Rounds: 8" in finprev("check").stdout
    assert tree(tmp_path) == before


def test_every_sample_is_equally_likely_and_so_is_every_person():
    ids = list("abcdef")
    draws = [frozenset(drawing.draw(ids, 3, seed=1, round=str(week))) for week in range(20_000)]
    samples, people = Counter(draws), Counter(id for drawn in draws for id in drawn)
    assert stats.chisquare([samples[frozenset(s)] for s in combinations(ids, 3)]).pvalue > 0.001
    assert list(people.values()) == pytest.approx([10_000] * 6, abs=4 * 20_000**0.5 / 2)


def test_a_draw_repeats_from_its_recorded_seed_in_any_order_and_differs_by_round(finprev, tmp_path):
    header, *people = ROSTER.splitlines(keepends=True)
    write(tmp_path, {"r.csv": ROSTER, "backward.csv": header + "".join(people[::-1])})
    finprev("draw", "r.csv", "--size", 12, "--round", "w1")
    first = sheet(tmp_path / "sample-w1.csv")
    again = "--size", 12, "--seed", first[0]["seed"]
    finprev("draw", "backward.csv", *again, "--round", "w1", "--output", "again.csv")
    finprev("draw", "r.csv", *again, "--round", "w2")
    assert len(first) == 12 and sheet(tmp_path / "again.csv") == first
    assert {r["id"] for r in sheet(tmp_path / "sample-w2.csv")} != {r["id"] for r in first}
    assert "Name" not in (tmp_path / "sample-w1.csv").read_text()


def test_a_filled_in_stratified_sheet_is_a_line_list(finprev, tmp_path):
    write(tmp_path, {"r.csv": ROSTER.replace(",B", ",=B")})
    finprev(
        "draw", "r.csv", "--size", 12, "--stratify", "--date", "2027-01-01", "--output", "s.xlsx"
    )
    book = openpyxl.load_workbook(tmp_path / "s.xlsx")
    for number, row in enumerate(book.active.iter_rows(min_row=2)):
        assert row[2].data_type == row[4].data_type == "s"
        row[5].value = "positive" if number % 3 == 0 else "negative"
    book.save(tmp_path / "s.xlsx")
    rows = json.loads(finprev("estimate", "s.xlsx", *TEST, "--format", "json").stdout)
    found = [(r["round"], r["group"], r["population"], r["tested"], r["positives"]) for r in rows]
    assert found == [
        ("2026-W53", "", 40, 12, 4),
        ("2026-W53", "A", 30, 9, 3),
        ("2026-W53", "=B", 10, 3, 1),
    ]


@pytest.mark.parametrize(
    ("roster", "options", "said"),
    [
        (
            ROSTER + "007,Again,A\n",
            ("--size", 5),
            'line 42: Staff ID = "007": This duplicate id is also on line 9',
        ),
        (ROSTER + ",No id,A\n", ("--size", 5), "id is missing"),
        (ROSTER, ("--size", 41), "cannot be drawn from 40"),
        (ROSTER, ("--group", "A=5"), "Give it a size too"),
        (ROSTER, ("--size", 5, "--output", "r.csv"), "It exists"),
    ],
    ids=range(5),
)
def test_a_faulty_draw_writes_nothing(finprev, tmp_path, roster, options, said):
    before = tree(write(tmp_path, {"r.csv": roster}))
    done = finprev("draw", "r.csv", *options)
    assert done.returncode == 2 and said in done.stderr
    assert tree(tmp_path) == before
