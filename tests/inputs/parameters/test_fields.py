import pytest
from pydantic import TypeAdapter

import finprev
from finprev_pipeline.inputs.parameters.fields import Method
from parameter_files import ROUND, refusal

TABLE = "round,tested,positives\na,60,6\nb,60,7\n"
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


STUDY = finprev.Validation(correct=45, total=50)
VALIDATED = {"positives": 1, "tested": 9, "population": 20, "sensitivity": STUDY, "specificity": 1}


@pytest.mark.parametrize("name", finprev.estimate(**VALIDATED).methods)
def test_parameter_files_can_name_every_interval(name):
    assert TypeAdapter(Method).validate_python(name.upper()) == name
