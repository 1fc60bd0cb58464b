from operator import attrgetter

import pytest

from finprev_pipeline.inputs import project
from finprev_pipeline.inputs.problems import InputError
from projects import write

WINGS = """sensitivity: 0.8
specificity: 0.99
accuracy_source: The old insert.
groups: [{name: A, population: 300}, {name: B, population: 100}]
data: d.csv
plan: {prevalence: 10%, margin: 9%}
"""
TABLE = "round,group,tested,positives\n" + "".join(
    f"2026-W{week},A,60,6\n" + f"2026-W{week},B,20,2\n" * (week < 47) for week in (45, 46, 47, 48)
)


def load(root, changes, programme=WINGS, **files):
    given = {"params/programme.yml": f"{programme}changes: {changes}\n", "d.csv": TABLE}
    return project.load(write(root, given | files))


def each(loaded, key):
    return [[attrgetter(key)(g) for g in edition.round.groups] for edition in loaded.editions]


@pytest.mark.parametrize("start", ["2026-W47", "2026-w47", "2026-11-16", "16 Nov 2026"])
def test_a_change_holds_from_its_round_on(tmp_path, start):
    loaded = load(tmp_path, f"[{{from: {start}, sensitivity: 92%, reason: New kit.}}]")
    assert each(loaded, "sensitivity.value") == [[0.8, 0.8]] * 2 + [[0.92, 0.92]] * 2
    assert [e.round.changes for e in loaded.editions] == [[], [], ["sensitivity 92%. New kit."], []]
    sources = [edition.wording["accuracy_source"] for edition in loaded.editions]
    assert sources == ["The old insert."] * 2 + [None] * 2


def test_groups_close_open_and_change_size(tmp_path):
    changes = (
        "[{from: 2026-W47, groups: [{name: b, closed: true}, {name: A, population: 310}]},"
        " {from: 2026-W48, groups: [{name: C, population: 50}], alert_threshold: 5%}]"
    )
    loaded = load(tmp_path, changes)
    assert each(loaded, "population") == [[300, 100], [300, 100], [310], [310, 50]]
    assert [e.round.alert_threshold for e in loaded.editions] == [None, None, None, 0.05]
    assert [(g["name"], g["population"]) for g in loaded.plan["groups"]] == [("A", 310), ("C", 50)]


def test_a_change_yet_to_come_moves_no_round(tmp_path):
    loaded = load(tmp_path, "[{from: 2027-W01, specificity: 0.9}]")
    assert each(loaded, "specificity.value") == [[0.99, 0.99]] * 4


def test_a_date_within_a_round_is_pointed_out(tmp_path):
    loaded = load(tmp_path, "[{from: 2026-11-18, sensitivity: 0.9}]")
    assert [own[0] for own in each(loaded, "sensitivity.value")] == [0.8, 0.8, 0.8, 0.9]
    assert any("falls within round 2026-W47" in notice for notice in loaded.notices)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ("[{from: spring, sensitivity: 0.9}]", "line 7: changes.1..from = .spring.: There is no"),
        ("[{from: 2026-W46, groups: [{name: B, closed: true}]}]", "results for .B., which is clo"),
        ("[{from: 2026-W47, groups: [{name: Z, closed: true}]}]", "no such group to close"),
        ("[{from: 2026-W47, groups: [{name: Z, sensitivity: 0.9}]}]", "give its population"),
        ("[{from: 2026-W47, population: 500}]", "groups make up the population"),
        ("[{from: 2026-W47}, {from: 2026-W46}]", "oldest first"),
        ("[{from: 2026-W47, groups: [{name: A, population: 50}]}]", "50, from .*yml, line 7"),
        ("[{sensitivity: 0.9}]", "from"),
    ],
)
def test_faults(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, changes)


def test_a_table_cannot_undo_a_change_in_silence(tmp_path):
    table = {"d.csv": "round,group,tested,positives,sensitivity\n2026-W47,A,60,6,0.8\n"}
    table["params/rounds/2026-W46.yml"] = "groups: [{name: A, tested: 0}]\n"
    with pytest.raises(InputError, match="gives another sensitivity"):
        load(tmp_path, "[{from: 2026-W46, sensitivity: 0.9}]", **table)


def test_a_closed_group_stays_closed_and_leaves_an_undivided_round(tmp_path):
    changes = (
        "[{from: 2026-W47, groups: [{name: B, closed: true}]}, {from: 2026-W48, groups: "
        "[{name: B, sensitivity: 0.7}]}]"
    )
    files = {"params/rounds/2026-W49.yml": "tested: 50\npositives: 5\n"}
    loaded = load(tmp_path, changes, WINGS + "population: 400\n", **files)
    assert each(loaded, "population")[2:] == [[300]] * 3


def test_a_rounds_own_setting_that_lapses_is_pointed_out(tmp_path):
    files = {"params/rounds/2026-W46.yml": "sensitivity: 0.92\n"}
    said = "2026-W46.yml sets its own sensitivity, which lapses in round 2026-W47"
    assert said in " ".join(load(tmp_path, "[]", **files).notices)
    files["params/rounds/2026-W47.yml"] = "sensitivity: 0.8\n"
    assert "lapses" not in " ".join(load(tmp_path, "[]", **files).notices)


def test_a_misspelt_group_shows_as_a_new_one(tmp_path):
    loaded = load(tmp_path, "[{from: 2026-W48, groups: [{name: Aa, population: 30}]}]")
    assert loaded.editions[-1].round.changes == ["Aa is a new group, population 30."]


def test_text_cut_by_a_comma_is_explained(tmp_path):
    with pytest.raises(InputError, match="put quotes around that text"):
        load(tmp_path, "[{from: 2026-W48, sensitivity: 92%, reason: New kit, from Acme}]")


@pytest.mark.parametrize("start", ["16/11/2026", "11/16/2026", "16.11.26"])
def test_a_change_takes_the_dates_that_tables_take(tmp_path, start):
    loaded = load(tmp_path, f"[{{from: {start}, sensitivity: 0.9}}]")
    assert [own[0] for own in each(loaded, "sensitivity.value")] == [0.8, 0.8, 0.9, 0.9]


def test_a_change_asks_which_is_the_month(tmp_path):
    change = "[{from: 09/11/2026, sensitivity: 0.9}]"
    with pytest.raises(InputError, match="`date_order: dmy`"):
        load(tmp_path, change)
    loaded = load(tmp_path, change, WINGS + "date_order: dmy\n")
    assert [own[0] for own in each(loaded, "sensitivity.value")] == [0.8, 0.9, 0.9, 0.9]


@pytest.mark.parametrize("ending", ["", ".0"])
def test_rounds_written_as_floats_answer_to_either_spelling(tmp_path, ending):
    files = {
        "d.csv": "round,group,tested,positives\n1.0,A,60,6\n2.0,A,60,6\n",
        f"params/rounds/1{ending}.yml": "note: The pilot.",
    }
    loaded = load(tmp_path, f"[{{from: 2{ending}, sensitivity: 0.9}}]", **files)
    assert [edition.round.id for edition in loaded.editions] == [f"1{ending}", "2.0"]
    assert [own[0] for own in each(loaded, "sensitivity.value")] == [0.8, 0.9]
