import pytest

import finprev
from finprev_pipeline.inputs.problems import InputError
from finprev_pipeline.results import response
from projects import write
from rounds import report, text

PERFECT = "sensitivity: 1\nspecificity: 1\nalert_threshold: 10%\n"


def answered(root, files, programme="population: 1000\n"):
    loaded = finprev.load(write(root, {"params/programme.yml": PERFECT + programme} | files))
    return response.of(loaded.round("a"))


def test_the_tipping_point_puts_the_population_at_the_threshold(tmp_path):
    """80% of people at 5%, and 20% at 30%, make 10%."""
    found = answered(tmp_path, {"params/rounds/a.yml": "invited: 250\ntested: 200\npositives: 10"})
    assert (found.rate, found.assumed, found.tipping) == pytest.approx((0.8, 0.05, 0.3))


def test_groups_count_by_their_size_and_their_own_response(tmp_path):
    """900 at 4%, of whom half did not respond, and 100 at 10% who all did."""
    table = "round,group,population,invited,tested,positives\na,A,900,100,50,2\na,B,100,50,50,5\n"
    found = answered(tmp_path, {"d.csv": table}, "data: d.csv\n")
    assert found.rate == pytest.approx(100 / 150)
    assert found.tipping == pytest.approx((100 - 450 * 0.04 - 10) / 450)


@pytest.mark.filterwarnings("ignore:d.csv")
def test_a_drawn_sheet_lists_those_invited_and_another_line_list_does_not(tmp_path):
    rows = "".join(f"a,99,{at},{r},7\n" for at, r in enumerate(["pos", "neg", "neg", "", "void"]))
    sheet = "round,population,id,result,seed\n" + rows + "a,99,4,neg,7\n"
    found = answered(tmp_path, {"d.csv": sheet}, "data: d.csv\n")
    assert (found.invited, found.tested) == (5, 4)
    assert answered(tmp_path, {"d.csv": sheet.replace("seed", "lab")}, "data: d.csv\n") is None


def test_fewer_invited_than_tested_is_an_error(tmp_path):
    with pytest.raises(InputError, match='line 1: invited = "150": In round "a" this'):
        answered(tmp_path, {"params/rounds/a.yml": "invited: 150\ntested: 200\npositives: 10"})


def test_the_page_gives_the_rate_and_says_when_the_sample_is_not_random():
    given = {"sensitivity": 1, "specificity": 1, "positives": 10, "alert_threshold": 0.1}
    said = text(report(**given, account={"rules": {"invited": {"": 250}}}).main_points())
    assert "Of 250 invited, 80% gave a valid result." in said
    assert "The alert would be raised if prevalence among the rest were above 30.0%" in said
    assert "at random" not in said
    assert "not drawn at random" in text(report(wording={"random_sample": False}).main_points())


@pytest.mark.parametrize(
    ("positives", "threshold", "words"),
    [
        (60, 0.1, "The alert would stand even if none of the rest were cases."),
        (10, 0.5, "There would be no alert even if all of the rest were cases."),
        (22, 0.1, "There would be no alert if prevalence among the rest were below 6.0%;"),
        (120, None, "If all the rest were cases, the estimate would be 68.0%."),
    ],
)
def test_the_page_says_which_way_the_rest_could_move_the_alert(positives, threshold, words):
    given = {"sensitivity": 1, "specificity": 1, "positives": positives}
    page = report(**given, alert_threshold=threshold, account={"rules": {"invited": {"": 250}}})
    assert words in text(page.main_points())


def test_a_group_in_which_nobody_responded_counts(tmp_path):
    table = "round,group,population,invited,tested,positives\na,A,900,100,90,2\na,B,900,100,0,0\n"
    assert answered(tmp_path, {"d.csv": table}, "data: d.csv\n").rate == 0.45


def test_a_group_without_invited_is_named(tmp_path):
    groups = "groups: [{name: A, population: 90, invited: 60}, {name: B, population: 90}]\n"
    round = "groups: [{name: A, tested: 50, positives: 9}, {name: B, tested: 50, positives: 9}]"
    with pytest.warns(finprev.Notice, match="`invited` is missing for B"):
        assert answered(tmp_path, {"params/rounds/a.yml": round}, groups) is None
