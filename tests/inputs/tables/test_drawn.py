"""A sheet from `finprev draw`, filled in by hand, with the slips that people make."""

import json
import re
from functools import partial
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from projects import write

CASES = Path(__file__).with_name("cases")
TEST = "--sensitivity", "90%", "--specificity", "99%", "--format", "json"
WINGS = "--group", "East=60", "--group", "West=40"
ROSTER = "id,group\n" + "".join(f"R{n},{'East' if n < 60 else 'West'}\n" for n in range(100))


@pytest.fixture
def drawn(finprev, tmp_path, monkeypatch):
    """Draws 30 and 20, fills in one positive in ten, and then types `slips` by row and column."""
    monkeypatch.chdir(tmp_path)

    def draw(name, slips=(), *options, filled=True, roster=ROSTER):
        write(tmp_path, {"private/roster.csv": roster})
        options = "--size", 50, "--stratify", "--seed", 1, "--round", "2027-W01", *options
        assert finprev("draw", "private/roster.csv", *options, "--output", name).returncode == 0
        path = tmp_path / name
        if filled:
            as_csv = path.suffix == ".csv"
            read = pd.read_csv if as_csv else partial(pd.read_excel, engine="openpyxl")
            sheet = read(path, dtype=object)
            sheet["result"] = ["negative" if row % 10 else "positive" for row in sheet.index]
            for row, column, text in slips:
                sheet.loc[row, column] = text
            (sheet.to_csv if as_csv else sheet.to_excel)(path, index=False)
        return path

    return draw


def total(done):
    whole = json.loads(done.stdout)[0]
    return whole["positives"], whole["tested"], whole["population"]


@pytest.mark.parametrize("declared", [(), WINGS], ids=["undeclared", "declared"])
@pytest.mark.parametrize("name", ["s.csv", "s.xlsx"])
@pytest.mark.parametrize(
    ("rows", "column", "text"),
    [
        ([3], "group", "Eats"),
        (range(3, 12), "group", "Eats"),
        ([49], "group", "Edith Okafor"),
        ([0], "round", "Edith Okafor"),
        ([49], "round", "EO"),
        ([7, 8], "round", "2027-W02"),
    ],
)
def test_a_slip_stops_and_is_not_quoted(finprev, drawn, declared, name, rows, column, text):
    done = finprev("estimate", drawn(name, [(row, column, text) for row in rows]), *TEST, *declared)
    assert done.returncode == 2 and f"line {rows[0] + 2}" in done.stderr, done.stderr
    assert text not in done.stdout + done.stderr


@pytest.mark.parametrize("word", ["absent", "No"])
def test_a_word_for_someone_away_is_asked_about(finprev, drawn, word):
    sheet = drawn("s.xlsx", [(3, "result", word)])
    assert f"--result {word}=excluded" in finprev("estimate", sheet, *TEST).stderr
    assert total(finprev("estimate", sheet, *TEST, "--result", f"{word}=excluded")) == (5, 49, 100)


def test_a_sheet_with_only_absences_has_no_negatives(finprev, drawn):
    slips = [(row, "result", "" if row else "absent") for row in range(50)]
    assert finprev("estimate", drawn("s.csv", slips), *TEST).returncode == 2


def test_groups_of_one_size_and_declared_exceptions_are_read(finprev, drawn):
    halves = "id,group\n" + "".join(f"R{n},{'AB'[n % 2]}\n" for n in range(100))
    assert total(finprev("estimate", drawn("a.csv", roster=halves), *TEST)) == (5, 50, 100)
    annex = drawn("b.csv", [(3, "group", "Annex")])
    assert total(finprev("estimate", annex, *TEST, *WINGS, "--group", "Annex=60")) == (5, 50, 160)
    late = drawn("c.csv", [(3, "round", "Late")])
    assert total(finprev("estimate", late, *TEST, "--order", "2027-W01,Late")) == (5, 49, 100)


def test_the_workbook_offers_results_that_are_read_under_a_frozen_header(finprev, drawn):
    path = drawn("s.xlsx", filled=False)
    book = openpyxl.load_workbook(path)
    [drop_down] = book.active.data_validations.dataValidation
    assert book.active.freeze_panes == "A2"
    assert book.active["E1"].value == "result" and str(drop_down.sqref) == "E2:E51"
    for row, word in enumerate(drop_down.formula1.strip('"').split(","), 2):
        book.active[f"E{row}"] = word
    book.save(path)
    assert total(finprev("estimate", path, *TEST))[:2] == (1, 2)


@pytest.fixture
def check(finprev, tmp_path):
    finprev("init", tmp_path, "--empty")
    programme = "strict: true\nsensitivity: 0.9\nspecificity: 0.99\ndata: private/sheets/*.xlsx\n"
    write(tmp_path, {"params/programme.yml": programme})
    return lambda: finprev("check")


def test_check_mentions_only_filled_sheets_that_nothing_reads(check, drawn):
    drawn("private/sheets/1.xlsx")
    drawn("private/sheets/2.csv", (), "--round", "2027-W02")
    drawn("sample-3.xlsx", (), "--round", "2027-W03")
    drawn("private/4.csv", (), "--round", "2027-W04", filled=False)
    unread = [line for line in check().stderr.splitlines() if "nothing reads it" in line]
    assert [line.split(": ")[1] for line in unread] == ["private/sheets/2.csv", "sample-3.xlsx"]


def test_an_unfilled_sheet_waits_if_it_is_the_last_and_is_a_gap_if_not(check, drawn):
    drawn("private/sheets/1.xlsx")
    drawn("private/sheets/2.xlsx", (), "--round", "2027-W02", filled=False)
    done = check()
    assert "Rounds: 1." in done.stdout and "2027-W02 has no results yet" in done.stderr
    drawn("private/sheets/3.xlsx", (), "--round", "2027-W03")
    assert "Rounds: 3." in check().stdout


@pytest.mark.parametrize("options", ["--group East=180 --group West=120", ""])
def test_a_mistyped_group_stops_unquoted(gives, options):
    said = gives(CASES / "group_typo.csv", options, "line 5")
    assert 'Did you mean "East"' in said and "Eats" not in said


def test_small_groups_that_are_real_are_read(gives):
    def herd(name, size, tested):
        return "".join(f"{name}{n},{name},{size},neg\n" for n in range(tested))

    herds = "id,group,population,result\n" + herd("A", 90, 30) + herd("B", 8, 2)
    gives(herds, "--group A=90", [(0, 32), (0, 30), (0, 2)])
    gives(herds + herd("C", 90, 2), "", [(0, 34), (0, 30), (0, 2), (0, 2)])


def test_a_mistyped_group_in_a_pool_cannot_be_waved_through(finprev, drawn):
    slips = [(row, "result", "negative") for row in range(50)] + [(3, "group", "Eats")]
    sheet = drawn("s.csv", slips, "--pool-size", 5)
    assert "--ids per-group" in finprev("estimate", sheet, *TEST).stderr
    assert "seems mistyped" in finprev("estimate", sheet, *TEST, "--ids", "per-group").stderr


CELLS = "round,population,clusters,cluster,cluster_size,id,result,seed\n" + "".join(
    f"w,60,20,C-{person // 3},3,p{person},{int(person < 2)},7\n" for person in range(12)
)


@pytest.mark.parametrize("slip", [("C-0,3,p1", "C0,3,p1"), ("w,60,20,C-1,3,p4,0,7\n", "")])
def test_a_mistyped_cluster_or_a_lost_row_stops_the_reading(read, follows, slip):
    assert read(CELLS, "--strict")[0] and "clustered" in read.rows[0]["flags"]
    assert follows(CELLS.replace(*slip), "", "--column cluster_size=cluster_size")
    assert "clustered" in read.rows[0]["flags"]


def test_a_sheet_of_clusters_can_be_read_as_if_it_had_none(read):
    assert read(CELLS, "--column", "cluster=")[0] == {"w": (2, 12)}
    assert "clustered" not in read.rows[0]["flags"]


def test_a_sheet_of_clusters_that_is_not_yet_filled_in_is_a_gap(read):
    blank = re.sub(r",[01],7", ",,8", CELLS).replace("\nw,", "\nx,")
    assert read(blank, "--strict")[0] == {"x": (0, 0)}
    assert read([CELLS, blank], "--strict", "--order", "w,x")[0] == {"w": (2, 12), "x": (0, 0)}
