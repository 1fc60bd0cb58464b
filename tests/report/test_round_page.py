import re
import xml.etree.ElementTree as xml

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from finprev.report import OverviewReport, RoundReport
from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.results import appendix
from rounds import group, report, result, text

SECTIONS = "main_points groups counts assumptions intervals standard_errors accuracy data appendix"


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


def test_a_gap_is_never_zero():
    gap = report(positives=0, tested=0)
    assert "gap" in text(gap.main_points()) and "0%" not in text(gap.main_points())
    assert not gap.intervals().blocks and not gap.appendix().blocks


def test_a_large_round_names_its_approximation_and_never_fails_in_the_appendix():
    large = report(population=56_000_000, tested=60_000, positives=600, specificity=1)
    assert "approximate" in text(large.intervals())
    assert "Coverage" in text(large.appendix())
    huge = report(population=10**9, tested=appendix.MOST_TESTED + 1, positives=10**5)
    assert "left out" in text(huge.appendix())


@pytest.mark.slow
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


@pytest.mark.parametrize("groups", [None, [group("A", 100, 12), group("B", 100, 12)]])
def test_the_appendix_repeats_the_validation_study(groups):
    """At 50% prevalence, a sensitivity from 20 cases adds an SD of about 0.5 * 0.067 / 0.85."""
    known, studied = (
        report(groups=groups, sensitivity=given) for given in (0.9, {"correct": 18, "total": 20})
    )
    spread = [one.result.behaviour().query("cases == 500").sd.iloc[0] for one in (known, studied)]
    assert spread[1] == pytest.approx((spread[0] ** 2 + 0.04**2) ** 0.5, rel=0.15)
    assert "repeats the validation study" in text(studied.appendix())


@pytest.mark.parametrize(("names", "said"), [("A", True), ("AB", False)])
def test_the_summary_chart_says_when_rounds_cover_other_groups(names, said):
    own = {"population": None, "tested": None, "positives": None}
    earlier = result(round_id="w1", groups=[group(name, 90, 20) for name in names], **own)
    page = report(
        groups=[group("A", 90, 20), group("B", 90, 1)],
        previous=earlier.round.parameters(),
        account={"past": [earlier.whole.plain()]},
        **own,
    )
    assert ("do not all cover the same groups" in text(page.main_points())) == said
