import itertools
import re

import pytest

import finprev
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import InputError
from finprev_pipeline.inputs.tables import roster

HEADER = ["id", "surname", "born", "group", "date", "result", "notes"]
NAMES = ["Okafor", "Lindqvist", "Tanaka", "Moreau", "Castillo", "Novak", "Haddad", "Byrne"]
ROWS = [
    [f"X10{at}7", name, f"198{at}-02-1{at}", "East", "2026-10-05", "negative", f"on insulin {at}"]
    for at, name in enumerate(NAMES)
]
PERSONAL = re.compile("|".join([*NAMES, r"X10\d7", r"198\d", "insulin"]), re.IGNORECASE)
TEST = {"groups": {"East": 100}, "sensitivity": 0.9, "specificity": 0.99, "period": "iso-week"}


def error(path, rows, **options):
    path.write_text("".join(",".join(row) + "\n" for row in rows))
    try:
        finprev.estimate_table(path, **TEST | options)
    except InputError as fault:
        return str(fault)
    return ""


@pytest.mark.filterwarnings("ignore")
def test_no_misplaced_cell_reaches_an_error(tmp_path):
    said = []
    for (a, b), count in itertools.product(itertools.combinations(range(7), 2), (1, 8)):
        rows = [list(row) for row in ROWS]
        for row in rows[:count]:
            row[a], row[b] = row[b], row[a]
        said.append(error(tmp_path / "a.csv", [HEADER, *rows]))
    assert sum(map(bool, said)) > 20
    assert [text for text in said if PERSONAL.search(text)] == []


@pytest.mark.parametrize("kept", [range(7), (1, 5), (0, 5), (1, 3, 5)])
@pytest.mark.parametrize("columns", [{}, {"result": "outcome"}])
def test_a_first_row_that_is_no_header_is_not_quoted(tmp_path, kept, columns):
    said = error(tmp_path / "a.csv", [[row[at] for at in kept] for row in ROWS], columns=columns)
    assert "a.csv, line" in said and not PERSONAL.search(said)


def test_what_cannot_be_personal_is_quoted_and_the_rest_is_located(tmp_path):
    def with_results(*results):
        rows = [[*row[:5], result, ""] for row, result in zip(ROWS, results, strict=False)]
        return error(tmp_path / "a.csv", [HEADER, *rows])

    assert '"positve"' in with_results("neg", "positve", "neg")
    assert '"Grenzwertig"' in with_results("neg", *["Grenzwertig"] * 5)
    assert "line 3: result (column 6; not quoted" in with_results("neg", "Tanaka", "neg")


def test_a_name_that_looks_like_a_group_is_not_quoted(tmp_path):
    rows = [*ROWS, ["X1", "", "", "Easton", "2026-10-05", "negative", ""]]
    said = error(tmp_path / "a.csv", [HEADER, *rows])
    assert 'Did you mean "East"' in said and "line 10" in said and "Easton" not in said


def test_a_rosters_ids_are_not_quoted(tmp_path):
    (path := tmp_path / "r.csv").write_text("id,surname\nX1007,Okafor\nX1007,Okafor\n")
    with pytest.raises(InputError, match=r"line 3.*also on line 2") as caught:
        roster.read(path, Reading(), False, [])
    assert not PERSONAL.search(str(caught.value))


def test_one_heading_among_many_can_also_be_a_value(read):
    headings = ["complete", *(f"test_{letter}" for letter in "abcdefghijk")]
    _, said = read(",".join(headings) + "\n" + ("complete" + ",7" * 11 + "\n") * 3)
    assert '"test_k"' in said and "missing" not in said
