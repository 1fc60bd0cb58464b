from finprev.stats.accuracy import Known
from finprev_pipeline.inputs import project
from finprev_pipeline.inputs.rounds import Group
from parameter_files import ROUND, load, refusal
from projects import PROGRAMME, write


def test_accuracy_is_never_assumed(tmp_path):
    said = refusal(tmp_path, ROUND, "population: 100\nsensitivity: 0.9\n")
    assert "specificity: It is missing" in said and "never assumed" in said


def test_groups_take_sizes_and_tests_from_the_programme_and_absent_ones_are_kept(tmp_path):
    groups = "groups:\n- {name: X, population: 40, sensitivity: 0.7}\n- {name: Y, population: 50}\n"
    [edition] = load(
        tmp_path, "groups: [{name: x, tested: 9, positives: 1}]\n", PROGRAMME + groups
    ).editions
    assert edition.round.groups == (
        Group("X", 40, 9, 1, Known(0.7), Known(0.95)),
        Group("Y", 50, 0, 0, Known(0.9), Known(0.95)),
    )


def test_rounds_sort_by_date_and_else_naturally(tmp_path):
    def order(**files):
        return [edition.round.id for edition in project.load(write(tmp_path, files)).editions]

    write(tmp_path, {"params/programme.yml": PROGRAMME})
    names = "params/rounds/round 10.yml", "params/rounds/round 2.yml"
    assert order(**dict.fromkeys(names, ROUND)) == ["round 2", "round 10"]
    dated = {name: f"{ROUND}date: 2026-01-0{day}\n" for day, name in enumerate(names, 1)}
    assert order(**dated) == ["round 10", "round 2"]
