import itertools
import re

import pytest

from finprev_pipeline.inputs import project
from projects import ROOT, write

TABLES = ROOT / "tests/inputs/tables"
NAMES = ["Okafor", "Lindqvist", "David", "Edward", "Castillo", "Novak"]
HEADER = ["who", "surname", "born", "round", "group", "result"]
ROWS = [
    [f"X10{at}7", name, f"198{at}-02-1{at}", "r1", "East", "negative" if at else "positive"]
    for at, name in enumerate(NAMES)
]
PERSONAL = re.compile("|".join([*NAMES, r"X10\d7", r"198\d"]))


@pytest.fixture
def inspected(finprev, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(rows, *options):
        write(tmp_path, {"d.csv": "".join(",".join(row) + "\n" for row in rows)})
        done = finprev("inspect", "d.csv", *options)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run


def test_it_shows_the_columns_the_counts_and_a_block_that_reads_them(inspected, tmp_path):
    shown = inspected([HEADER, *ROWS], "--column", "id=who", "--where", "group=East")
    assert re.search(r"(?m)^born +dates +6 +\?", shown)
    assert re.search(r"(?m)^result +text +2 +result", shown)
    assert re.search(r"(?m)^r1 +East +6 +1$", shown)
    block = shown[shown.index("\ndata: ") :]
    test = "groups: [{name: East, population: 50}]\nsensitivity: 0.9\nspecificity: 0.99"
    write(tmp_path, {"params/programme.yml": test + block})
    assert "strict: true" in block
    assert project.load(tmp_path).editions[0].round.groups[0].tested == 6


def test_a_table_with_no_known_headings_gets_likely_roles(inspected):
    shown = inspected([["Nr", "NumInPool", "PCR"], ["1", "5", "pos"], ["2", "10", "neg"]])
    assert re.search(r"NumInPool .* \? +pool_size", shown)
    assert re.search(r"PCR .* \? +result", shown)
    assert "\nignore:" not in shown


def test_a_column_in_doubt_is_left_out_of_ignore(finprev):
    block = finprev("inspect", TABLES / "cases/rounds_merged.csv").stdout.split("\ndata: ")[1]
    assert "ignore: [sexo]" in block and "Ciclo may be round" in block


@pytest.mark.parametrize("folder", ["awkward", "cases", "misread", "workbooks"])
def test_it_fails_on_no_table_that_can_be_opened(finprev, folder):
    done = {path.name: finprev("inspect", path) for path in (TABLES / folder).iterdir()}
    assert done and {name: run.stderr for name, run in done.items() if run.returncode} == {}


def test_a_file_that_cannot_be_opened_is_bad_input(finprev, tmp_path):
    write(tmp_path, {"a.pdf": "%PDF-1.7"})
    done = finprev("inspect", tmp_path / "a.pdf")
    assert done.returncode == 2 and done.stderr.count("This is a PDF") == 1


def test_no_misplaced_cell_is_shown(inspected):
    for a, b in itertools.combinations(range(len(HEADER)), 2):
        rows = [list(row) for row in ROWS]
        rows[0][a], rows[0][b] = rows[0][b], rows[0][a]
        assert not PERSONAL.search(inspected([HEADER, *rows]))


@pytest.mark.parametrize("kept", [range(6), (1, 5), (1, 4, 5), (1,)])
def test_a_first_row_that_is_a_record_is_not_shown(inspected, kept):
    for first in range(len(ROWS)):
        rows = [[row[at] for at in kept] for row in ROWS[first:] + ROWS[:first]]
        assert not PERSONAL.search(inspected(rows))
