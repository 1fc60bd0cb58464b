import json

import jsonschema
import pytest
import yaml

from finprev.inputs import project
from finprev.inputs.parameters.fields import _Method
from finprev.inputs.parameters.schemas import MODELS
from finprev.inputs.problems import InputError
from finprev.inputs.rounds import Group
from finprev.stats.methods import METHODS
from projects import PROGRAMME, ROOT, write

ROUND = "tested: 60\npositives: 6\n"
TABLE = "round,tested,positives\na,60,6\nb,60,7\n"


def load(root, round=ROUND, programme=PROGRAMME, **files):
    return project.load(
        write(root, {"params/programme.yml": programme, "params/rounds/a.yml": round, **files})
    )


def refusal(root, *arguments, **files):
    with pytest.raises(InputError) as error:
        load(root, *arguments, **files)
    return str(error.value)


def test_every_fault_in_every_file_is_reported_at_once(tmp_path):
    programme = "population: 100\nsensitivity: 90\nspecifity: 0.95\n"
    said = refusal(
        tmp_path,
        "tested: 200\npositives: 300\ndate: 2026-02-30\nlevel: 95\n",
        programme,
        **{"params/rounds/b.yml": ROUND + "tested: 61\n", "params/simulation.yml": "seeds: 1\n"},
    ).splitlines()
    expected = [
        ("programme.yml, line 2", 'sensitivity = "90"', "90% or 0.9"),
        ("programme.yml, line 3", "specifity", 'Did you mean "specificity"'),
        ("a.yml, line 4", 'level = "95"', "95%"),
        ("a.yml, line 2", 'positives = "300"', "above tested"),
        ("a.yml, line 1", 'tested = "200"', "above the population"),
        ("a.yml, line 3", "2026-02-30", "no such date"),
        ("b.yml, line 3", "tested", "also on line 1"),
        ("simulation.yml, line 1", "seeds", 'Did you mean "seed"'),
    ]
    assert len(said) == len(expected)
    for line, parts in zip(said, expected, strict=True):
        assert all(part in line for part in parts), line


BOMB = "a: &a [1,1,1,1,1,1,1,1,1]\n" + "".join(
    f"{b}: &{b} [{f'*{a},' * 9}]\n" for a, b in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("round", "said"),
    [
        (ROUND + "sensitivity: 0.05\n", "no better than chance"),
        (ROUND + "sensitivity:\n", "has no value"),
        (ROUND + "sensitivity: {correct: 122, total: 103}\n", "swapped"),
        (ROUND + "sensitivity: .nan\n", "not a proportion"),
        (ROUND + "interval: credable\n", 'Did you mean "credible"'),
        (ROUND + "date: 03/04/2026\n", "date_order"),
        (ROUND + "format: 2\n", "Upgrade finprev"),
        (ROUND + "note: a: b\n", "line 3"),
        (ROUND + "---\n" + ROUND, "second document"),
        (ROUND + "data: t.csv\n", "Keep one of the two"),
        ("tested: 1.000\npositives: 1\n", "thousands or decimals"),
        ("tested: true\npositives: 1\n", "not a count"),
        ("data: none.csv\n", "no such file"),
        ("data: t.csv\ncolumns: {tested: testd}\n", 'Did you mean "tested"'),
        ("groups: [{name: A, tested: 5, positives: 1}]\n", 'missing for group "A"'),
        ("groups: [{name: A, populaton: 9}]\n", 'Did you mean "population"'),
        (
            "population: 5\ngroups: [{name: A, population: 9, tested: 5, positives: 1}]\n",
            "add up to 9",
        ),
        ("groups: [{name: A}, {name: a}]\n", "Another group has this name"),
        ("", "tested: It is missing"),
        ("- 1\n", "holds no settings"),
        ("note: " + "[" * 50 + "]" * 50, "nests deeper"),
        ("note: " + "[" * 500_000, "line 1"),
        ("note: &a [*a]\n", "over the limit"),
        (BOMB, "over the limit"),
        ("#" * 2**21, "over the limit"),
    ],
    ids=range(25),
)
def test_a_faulty_round_is_refused_with_its_remedy(tmp_path, round, said):
    assert said in refusal(tmp_path, round, **{"t.csv": TABLE})


def test_accuracy_is_never_assumed(tmp_path):
    said = refusal(tmp_path, ROUND, "population: 100\nsensitivity: 0.9\n")
    assert "specificity: It is missing" in said and "never assumed" in said


def test_a_file_saved_as_text_is_not_silently_skipped(tmp_path):
    assert "Rename it" in refusal(tmp_path, **{"params/rounds/b.yml.txt": ROUND})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_spellings_encodings_and_line_ends_do_not_matter(tmp_path, encoding):
    text = (
        "Title: “Süd”\r\nSENSITIVITY:\t90 %\r\nspecificity: 399/401\r\nAlert threshold: 1e-1\r\n"
        "interval: Clopper Pearson\r\ndate: 5 Oct 2026\r\ngroups:\r\n\t- name: "
        "NO\r\n\t\tpopulation: 1,200\r\n\t\ttested: 010\r\n\t\tpositives: 1\r\n"
    )
    (write(tmp_path, {"params/rounds/a.YAML": ""}) / "params/rounds/a.YAML").write_bytes(
        text.encode(encoding)
    )
    [edition] = project.load(tmp_path).editions
    found = edition.round
    assert found.groups == (Group("NO", 1200, 10, 1, 0.9, {"correct": 399, "total": 401}),)
    assert (found.date, found.interval, found.alert_threshold) == (
        "2026-10-05",
        "clopper-pearson",
        0.1,
    )
    assert edition.wording["title"] == "Süd"


def test_a_round_file_adjusts_a_round_of_the_shared_table(tmp_path):
    loaded = load(
        tmp_path, "sensitivity: 0.7\n", PROGRAMME + "data: data/*.csv\n", **{"data/t.csv": TABLE}
    )
    assert [e.round.groups[0].sensitivity for e in loaded.editions] == [0.7, 0.9]
    assert "results here and in data/t.csv" in refusal(
        tmp_path, ROUND, PROGRAMME + "data: data/*.csv\n"
    )
    assert "has this round too" in refusal(
        tmp_path, "", PROGRAMME + "data: data/*.csv\n", **{"data/u.csv": TABLE}
    )


@pytest.mark.parametrize(
    ("second", "table", "said"),
    [
        (
            "data: t.csv",
            "round,id,result\n2027-W01,a,pos\n",
            'holds round "2027-W01", not "2027-W02"',
        ),
        ("data: t.csv", "id,result\na,pos\n", "takes the same results"),
        (
            "data: t.csv",
            "date,id,result\n2027-01-04,a,neg\n2027-01-11,a,pos\n",
            "more than the week",
        ),
        (ROUND + "date: 2026-01-11", "id,result\na,pos\n", "against the order of their names"),
        (
            ROUND + "retests: last",
            "id,result\na,pos\n",
            "applies only to a table named in this file",
        ),
    ],
)
def test_slips_in_next_weeks_file_are_caught(tmp_path, second, table, said):
    files = {"params/rounds/2027-W01.yml": "data: t.csv", "params/rounds/2027-W02.yml": second}
    write(tmp_path, files | {"params/programme.yml": PROGRAMME, "t.csv": table})
    with pytest.raises(InputError, match=said):
        project.load(tmp_path)


def test_rounds_can_each_take_their_week_of_a_growing_table(tmp_path):
    files = {f"params/rounds/2027-W0{week}.yml": "data: t.csv" for week in (1, 2)}
    files["t.csv"] = "date,id,result\n2027-01-04,a,neg\n2027-01-11,a,pos\n"
    write(tmp_path, files | {"params/programme.yml": PROGRAMME + "period: iso-week"})
    assert [e.round.groups[0].positives for e in project.load(tmp_path).editions] == [0, 1]


def test_groups_take_sizes_and_tests_from_the_programme_and_absent_ones_are_kept(tmp_path):
    groups = "groups:\n- {name: X, population: 40, sensitivity: 0.7}\n- {name: Y, population: 50}\n"
    [edition] = load(
        tmp_path, "groups: [{name: x, tested: 9, positives: 1}]\n", PROGRAMME + groups
    ).editions
    assert edition.round.groups == (
        Group("X", 40, 9, 1, 0.7, 0.95),
        Group("Y", 50, 0, 0, 0.9, 0.95),
    )


def test_rounds_sort_by_date_and_else_naturally(tmp_path):
    def order(**files):
        return [edition.round.id for edition in project.load(write(tmp_path, files)).editions]

    write(tmp_path, {"params/programme.yml": PROGRAMME})
    names = "params/rounds/round 10.yml", "params/rounds/round 2.yml"
    assert order(**dict.fromkeys(names, ROUND)) == ["round 2", "round 10"]
    dated = {name: f"{ROUND}date: 2026-01-0{day}\n" for day, name in enumerate(names, 1)}
    assert order(**dated) == ["round 10", "round 2"]


@pytest.mark.parametrize(
    ("name", "example"),
    [
        ("programme", "programme"),
        ("round", "rounds/2026-W41"),
        ("simulation", "simulation"),
        ("coverage", "coverage"),
    ],
)
def test_the_published_schemas_are_current_and_judge_the_examples(name, example):
    schema = json.loads((ROOT / "schemas" / f"{name}.json").read_text())
    assert MODELS[name].model_json_schema().items() <= schema.items(), "run make schemas"
    values = json.loads(
        json.dumps(yaml.safe_load((ROOT / "params" / f"{example}.yml").read_text()), default=str)
    )
    jsonschema.validate(values, schema)
    for fault in ({"levle": 0.95}, {"level": 95}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(values | fault, schema)


def test_parameter_files_can_name_every_interval():
    assert set(_Method.__args__) == set(METHODS)
