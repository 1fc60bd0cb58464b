import pytest

from finprev_pipeline.inputs import order, project
from projects import PROGRAMME, write


def arranged(names, told=None):
    return order.arranged(dict.fromkeys(names, ""), names, told)


@pytest.mark.parametrize(
    ("names", "told", "expected"),
    [
        (["round 10", "round 2", "round 3"][::-1], None, ["round 2", "round 3", "round 10"]),
        (["2021 Q1", "2020 Q4"], None, ["2020 Q4", "2021 Q1"]),
        (["autumn", "winter"], None, ["autumn", "winter"]),
        (["post", "pre"], "reverse", ["pre", "post"]),
        (["pre", "post"], "name", ["post", "pre"]),
        (["mid", "end", "Base"], ["base", "mid", "end", "later"], ["Base", "mid", "end"]),
    ],
)
def test_numbers_agreement_or_the_user_give_the_order(names, told, expected):
    assert arranged(names, told) == (expected, "")


@pytest.mark.parametrize(
    ("names", "told"),
    [
        (["pre", "post"], None),
        (["January", "February"], None),
        (["Q4 2020", "Q1 2021"], None),
        (["11", "12", "1"], None),
        (["W1", "W2", "W52"], None),
        (["pre", "post"], ["pre"]),
    ],
)
def test_an_order_is_never_guessed(names, told):
    with pytest.raises(ValueError, match="order"):
        arranged(names, told)


def test_round_files_that_only_the_alphabet_orders_warn_until_told(tmp_path):
    files = {f"params/rounds/{id}.yml": "tested: 9\npositives: 1" for id in ("pre", "post")}
    loaded = project.load(write(tmp_path, files | {"params/programme.yml": PROGRAMME}))
    assert "order of name" in loaded.editions[0].warnings[0] in loaded.notices
    loaded = project.load(
        write(tmp_path, {"params/programme.yml": PROGRAMME + "order: [pre, post]"})
    )
    assert [(e.round.id, e.warnings) for e in loaded.editions] == [("pre", []), ("post", [])]


@pytest.mark.parametrize(("day", "noticed"), [("2026-10-05", True), ("2026-11-01", False)])
def test_a_date_far_from_its_rounds_week_is_noticed(tmp_path, day, noticed):
    round = {"params/rounds/2026-W44.yml": f"date: {day}\ntested: 50\npositives: 9"}
    loaded = project.load(write(tmp_path, {"params/programme.yml": PROGRAMME} | round))
    assert any("in another week" in notice for notice in loaded.notices) == noticed
