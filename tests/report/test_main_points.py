import pytest
from hypothesis import strategies as st

from rounds import EXAMPLE, group, report, text


@st.composite
def groups(draw, name):
    population = draw(st.sampled_from([1, 2, 7, 60]))
    tested = draw(st.sampled_from([0, 1, population // 2, population]))
    accuracy = st.sampled_from([0.55, 0.99, 1.0, {"correct": 9, "total": 9}])
    return {
        "name": name,
        "population": population,
        "tested": tested,
        "positives": draw(st.sampled_from([0, tested // 3, tested])),
        "sensitivity": draw(accuracy),
        "specificity": draw(accuracy),
    }


def test_the_main_points_of_the_worked_example():
    said = text(report().main_points())
    for words in (
        "8.2% of the 1,000 people",
        "5 October 2026",
        "about 82",
        "1 in 12",
        "95% credible interval is 3.8% to 13.9%",
        "38 to 139",
        "24 tested positive (12.0%)",
    ):
        assert words in said
    assert "contradict" not in said and "exact" not in said


def test_a_collapsed_interval_is_never_certainty():
    said = text(report(positives=0, tested=100).main_points())
    for words in (
        "contradict the stated accuracy",
        "0.59%",
        "must not be read as certainty",
        "exact upper limit is 1.6%",
    ):
        assert words in said


def test_no_positives_with_a_good_test_gives_an_upper_limit_and_no_alarm():
    said = text(
        report(positives=0, tested=10121, population=15310, specificity=0.9999).main_points()
    )
    assert "no test was positive" in said and "0% to 0.0" in said and "contradict" not in said


@pytest.mark.parametrize(
    ("before", "verdict"), [(8, "Prevalence rose"), (20, "is uncertain"), (60, "Prevalence fell")]
)
def test_the_change_is_named_only_when_its_interval_says_so(before, verdict):
    assert verdict in text(
        report(previous=EXAMPLE | {"round_id": "w1", "positives": before}).main_points()
    )


def test_a_group_that_joins_is_not_a_rise_and_thin_groups_are_explained():
    previous = EXAMPLE | {"groups": [group("A", 200, 12)]}
    groups = [group("A", 200, 12), group("B", 200, 150), group("C", 0, 0), group("D", 1, 0)]
    said = text(report(groups=groups, previous=previous).main_points())
    for words in (
        "is uncertain",
        "tested in both rounds (A), where the estimate went from 1.2% to 1.2%",
        "Nobody was tested in C",
        "1,500 of 2,000",
        "only one test in D",
    ):
        assert words in said


def test_an_outbreak_in_one_group_is_not_put_down_to_false_positives():
    groups = [group("A", 100, 1) | {"population": 5000}, group("B", 100, 40) | {"population": 100}]
    said = text(report(groups=groups, specificity=0.98).main_points())
    assert "An estimated 0%" in said and "evidence of cases in B" in said
    assert "false positives alone" not in said
    assert "evidence of cases" not in text(
        report(groups=[group("A", 200, 40), groups[1]]).main_points()
    )


def test_a_contradiction_quotes_only_the_groups_that_use_the_doubted_test():
    said = text(
        report(
            groups=[group("A", 100, 0), group("B", 200, 80) | {"specificity": 0.99}]
        ).main_points()
    )
    assert "the test used in A. None of 100" in said and "0.59%" in said
