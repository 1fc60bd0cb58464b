"""A rerun gives the rounds of a copy of the project that was edited by hand."""

from pathlib import Path

import pytest

from finprev_pipeline.inputs import project, reruns
from finprev_pipeline.inputs.locate import rerun_name
from finprev_pipeline.inputs.problems import InputError
from projects import PROGRAMME, rounds, write
from rerunning import FILE, refusal, rerun

TOP, OWN, TABLE = "params/programme.yml", "params/rounds/2027-W02.yml", "data/t.csv"
WARDS = {
    TOP: """\
sensitivity: 90%
specificity: 95%
accuracy_source: The insert.
alert_threshold: 10%
data: data/t.csv
groups:
  - {name: A, population: 300}
  - {name: B, population: 200, sensitivity: 70%}
changes:
  - {from: 2027-W02, specificity: 97%, reason: New kit.}
  - {from: 2027-W03, alert_threshold: 4%, groups: [{name: A, population: 320}]}
""",
    OWN: "sensitivity: 88%\nlevel: 80%\ninterval: wald\n",
    "params/rounds/2027-W04.yml": "tested: 100\npositives: 20\n",
    TABLE: "round,group,tested,positives\n"
    + "".join(f"2027-W0{week},A,60,{5 * week}\n2027-W0{week},B,40,6\n" for week in (1, 2, 3)),
}
COLUMN = {
    TOP: PROGRAMME + "data: data/t.csv\n",
    TABLE: "round,tested,positives,sensitivity,population\nr1,60,9,0.7,400\nr2,60,12,0.75,500\n",
}
KINDS = [("staff", "pos"), ("staff", "neg"), ("visitor", "pos"), ("staff", "equivocal")]
PEOPLE = {
    TOP: PROGRAMME + "data: data/t.csv\nwhere: {type: staff, lab: North}\n"
    "results: {excluded: [equivocal]}\ncolumns: {group: null}\n",
    TABLE: "round,id,type,lab,wing,result\n"
    + "".join(
        f"r{1 + id // 40},{id},{KINDS[id % 4][0]},{'South' if id % 5 == 0 else 'North'},"
        f"{'East' if id % 3 else 'West'},{KINDS[id % 4][1]}\n"
        for id in range(80)
    ),
}
WINGS = "groups: [{name: East, population: 200}, {name: West, population: 100}]\n"
BY_HAND = {
    "over a group's own value and a round's": (
        WARDS,
        "sensitivity: 103/122",
        [(TOP, "90%", "103/122"), (TOP, ", sensitivity: 70%", ""), (OWN, "sensitivity: 88%", "")],
    ),
    "over a change, which is then no change": (
        WARDS,
        "specificity: 99%",
        [
            (TOP, "95%", "99%"),
            (TOP, "  - {from: 2027-W02, specificity: 97%, reason: New kit.}", ""),
        ],
    ),
    "rules": (
        WARDS,
        "alert_threshold: 15%\nlevel: 90%\ninterval: exact\nalert_on: interval\ntrend_rounds: 3",
        [
            (TOP, "10%", "15%\nlevel: 90%\ninterval: exact\nalert_on: interval\ntrend_rounds: 3"),
            (TOP, "alert_threshold: 4%, ", ""),
            (OWN, "level: 80%\ninterval: wald", ""),
        ],
    ),
    "null": (
        WARDS,
        "alert_threshold: null\ninterval: null",
        [
            (TOP, "alert_threshold: 10%", ""),
            (TOP, "alert_threshold: 4%, ", ""),
            (OWN, "interval: wald", ""),
        ],
    ),
    "one group, and so the size of an undivided round": (
        WARDS,
        "groups: [{name: a, population: 350, specificity: 99%}]",
        [
            (TOP, "population: 300", "population: 350, specificity: 99%"),
            (TOP, ", groups: [{name: A, population: 320}]", ""),
        ],
    ),
    "a table's columns": (
        COLUMN,
        "sensitivity: 0.8\npopulation: 450",
        [(TABLE, "0.7,400", "0.8,450"), (TABLE, "0.75,500", "0.8,450")],
    ),
    "one filter replaced": (PEOPLE, "where: {Lab: South}", [(TOP, "North", "South")]),
    "one filter lifted": (PEOPLE, "where: {type: null}", [(TOP, "type: staff, ", "")]),
    "every filter lifted": (
        PEOPLE,
        "where: null",
        [(TOP, "where: {type: staff, lab: North}", "")],
    ),
    "a word's meaning": (PEOPLE, "results: {positive: Equivocal}", [(TOP, "excluded", "positive")]),
    "new groups": (
        PEOPLE,
        "columns: {group: wing}\n" + WINGS,
        [(TOP, "{group: null}\n", "{group: wing}\n" + WINGS)],
    ),
}


def rounds_of(loaded):
    return [edition.round for edition in loaded.editions]


@pytest.mark.parametrize("case", BY_HAND)
def test_it_gives_the_rounds_of_a_copy_edited_by_hand(tmp_path, case):
    files, settings, edits = BY_HAND[case]
    edited = dict(files)
    for name, old, new in edits:
        assert edited[name].count(old) == 1
        edited[name] = edited[name].replace(old, new)
    by_hand = project.load(write(tmp_path / "copy", edited))
    loaded = rerun(tmp_path / "p", settings, files)
    assert rounds_of(loaded.project) == rounds_of(by_hand) != rounds_of(loaded.programme)
    assert ("lapses" in str(loaded.project.notices)) == ("lapses" in str(by_hand.notices))


def test_the_source_of_the_old_accuracy_is_not_given_for_the_new(tmp_path):
    def source(settings):
        return rerun(tmp_path, settings, WARDS).project.editions[0].wording["accuracy_source"]

    assert source("level: 90%") == "The insert."
    assert source("specificity: 99%") is None
    assert source("specificity: 99%\naccuracy_source: A review.") == "A review."


def test_the_plan_is_for_the_reruns_test(tmp_path):
    files = WARDS | {TOP: WARDS[TOP] + "plan: {prevalence: 10%, margin: 5%}\n"}
    plan = rerun(tmp_path, "sensitivity: 80%\nlevel: 90%", files).project.plan
    assert [group["sensitivity"] for group in plan["groups"]] == [0.8, 0.8]
    assert plan["level"] == 0.9


def test_a_filter_can_remove_a_round_that_has_a_file_of_settings(tmp_path):
    loaded = rerun(tmp_path, "where: {round: {not: 2027-W02}}", WARDS).project
    assert [round.id for round in rounds_of(loaded)] == ["2027-W01", "2027-W03", "2027-W04"]
    assert f"{OWN} is not used: the rerun has no such round." in loaded.notices


POOLS = {"params/rounds/r1.yml": "pools: 20\npositive_pools: 6\npool_size: 5\n"}


@pytest.mark.parametrize(
    ("files", "line", "said"),
    [
        (WARDS, "tested: 50", 'tested = "50": A rerun reads the project\'s own results'),
        (WARDS, "data: data/u.csv", 'data = "data/u.csv": A rerun reads'),
        (WARDS, "groups: [{name: A, positives: 3}]", 'groups[1].positives = "3": A rerun reads'),
        (WARDS, "changes: [{from: 2027-W01}]", "changes: A rerun's settings hold in every round"),
        (WARDS, "specifcity: 99%", 'specifcity = "99%": There is no such setting in a rerun'),
        (WARDS, "specificity: 99", 'specificity = "99"'),
        (WARDS, "sensitivity:", "sensitivity: It has no value"),
        (WARDS, "sensitivity: 2%", 'sensitivity = "0.02": With the specificity'),
        (WARDS, "population: 900", 'population = "900": Each group has its own in 2027-W01'),
        (WARDS, "groups: [{name: A}]", 'groups[1].name = "A": It sets nothing'),
        (WARDS, "groups: [{name: C, population: 9}]", 'groups[1].name = "C": No round has'),
        (rounds(6), "retests: last", 'retests = "last": This is for reading a table'),
        (rounds(6), "alert_on: interval", 'alert_on = "interval": No round has a threshold'),
        (POOLS, "interval: wald", 'interval = "wald": Pools have only'),
    ],
)
def test_a_setting_that_cannot_apply_is_refused_at_its_line(tmp_path, files, line, said):
    assert f"{FILE}, line 2: {said}" in refusal(tmp_path, f"title: Other\n{line}\n", files)


def test_a_fault_elsewhere_names_the_rerun_as_its_cause(tmp_path):
    said = refusal(tmp_path, "where: {wing: East}", WARDS)
    assert said.startswith(f"- {TABLE}") and f"only under the settings of {FILE}" in said


def test_an_empty_file_is_refused(tmp_path):
    assert "It holds no settings" in refusal(tmp_path, "# nothing\n", rounds(6))


def test_an_ordinary_build_passes_over_a_reruns_file(tmp_path):
    plain = project.load(write(tmp_path, WARDS))
    write(tmp_path, {"params/low.yml": "sensitivity: 80%\nlevel: 90%", FILE: "not: [even yaml"})
    loaded = project.load(tmp_path)
    assert (loaded.studies, loaded.checksums) == ([], plain.checksums)
    [notice] = set(loaded.notices) - set(plain.notices)
    assert notice.startswith("params/low.yml holds settings for a rerun")
    assert reruns.load(loaded, Path("params/low.yml")).project.editions[0].round.level == 0.9


@pytest.mark.parametrize("name", [TOP, OWN, "params/narrow.yml"])
def test_a_file_that_ordinary_builds_use_is_no_reruns(tmp_path, name):
    loaded = project.load(write(tmp_path, WARDS | {"params/narrow.yml": "level: 90%"}))
    assert [study.name for study in loaded.studies] == ["narrow"]
    with pytest.raises(InputError, match="in a file of their own, in params/reruns/"):
        reruns.load(loaded, Path(name))


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("a/low_Se 2.yml", "low_Se-2"),
        ("results.csv.yml", "results-csv"),
        ("...yml", "rerun"),
        ("NUL.yml", "NUL-rerun"),
    ],
)
def test_a_reruns_folder_has_a_safe_name(file, name):
    assert rerun_name(Path(file)) == name
