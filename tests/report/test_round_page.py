import re
import xml.etree.ElementTree as xml

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from finprev.inputs.rounds import Round
from finprev.report import OverviewReport, RoundReport
from finprev.report import wording as say
from finprev.results import appendix
from rounds import EXAMPLE, group, report, text

SECTIONS = "main_points groups counts assumptions intervals standard_errors accuracy data appendix"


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


def test_the_cost_of_each_wrong_standard_error():
    said = text(report().standard_errors())  # 0.02703 and 0.02424, against 0.02565
    assert "5.4% too large" in said and "5.5% too small" in said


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


def test_the_overview_warns_when_many_rounds_contradict_the_test_and_only_then():
    def notices(*positives):
        rounds = [{"parameters": EXAMPLE | {"positives": x}} for x in positives]
        return text(OverviewReport(rounds=rounds).notices())

    assert "2 of the 3 rounds" in notices(0, 1, 24)
    assert notices(0, 20, 24) == ""


def test_a_gap_is_never_zero():
    gap = report(positives=0, tested=0)
    assert "gap" in text(gap.main_points()) and "0%" not in text(gap.main_points())
    assert not gap.intervals().blocks and not gap.appendix().blocks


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


def test_intervals_that_treat_estimated_accuracy_as_known_are_labelled():
    validated = report(specificity={"correct": 95, "total": 100})
    rows = {
        line.split("|")[1].split()[0]: line
        for line in text(validated.intervals()).splitlines()
        if "|" in line
    }
    assert "(headline)" in rows["Melded"] and "estimated" in rows["Lang-Reiczigel"]
    assert all("known" in rows[name] for name in ("Credible", "Exact", "Wilson", "Blaker"))
    assert re.search(
        r"Validation \|.*\| 46%", text(validated.standard_errors())
    )  # 5.5e-4 of 12.1e-4


@pytest.mark.parametrize(
    ("threshold", "positives", "status"),
    [
        (0.03, 24, "above"),
        (0.08, 24, "likely-above"),
        (0.1, 24, "not-ruled-out"),
        (0.15, 24, "below"),
        (
            0.01,
            5,
            "not-ruled-out",
        ),  # the credible interval ends below 1%, and the exact one at 1.5%
        (0.1, 0, "unreliable"),
    ],
)
def test_the_alert_follows_the_estimate_and_its_interval(threshold, positives, status):
    page = report(alert_threshold=threshold, positives=positives)
    assert page.result.alert.status == status
    assert ("Alert:" in text(page.main_points())) == status.endswith("above")


def test_a_large_round_names_its_approximation_and_never_fails_in_the_appendix():
    large = report(population=56_000_000, tested=60_000, positives=600, specificity=1)
    assert "approximate" in text(large.intervals())
    assert "Coverage" in text(large.appendix())
    huge = report(population=10**9, tested=appendix.MOST_TESTED + 1, positives=10**5)
    assert "too large" in text(huge.appendix())


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0, "0%"), (0.0824, "8.2%"), (0.00003, "0.003%"), (0.99999, "99.999%"), (1, "100%")],
)
def test_rounding_never_makes_a_false_0_or_100(value, shown):
    assert say.percent(value) == shown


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


ROUNDS = (st.tuples(groups("")) | st.tuples(groups("constructor"), groups('"]</text>'))).map(
    lambda members: {"round_id": "a'\"]", "groups": list(members)}
)


@settings(max_examples=30, phases=[Phase.generate])
@given(ROUNDS, ROUNDS)
def test_every_section_copes_with_extreme_rounds(previous, current):
    page = RoundReport(**current, previous=previous)
    overview = OverviewReport(
        rounds=[
            {"parameters": Round.from_parameters(**r).parameters()} for r in (previous, current)
        ]
    )
    sections = [getattr(page, name)() for name in SECTIONS.split()]
    sections += [
        overview.latest(),
        overview.trend(),
        overview.group_trends(),
        overview.all_rounds(),
    ]
    for section in sections:
        assert not re.search(r"\b(nan|inf|None)\b", text(section))
        for block in section.blocks:
            if block.mime == "image/svg+xml":
                assert "NaN" not in block.content and "undefined" not in block.content
                assert xml.fromstring(block.content).tag.endswith("svg")
