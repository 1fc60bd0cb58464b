import re

import pytest

from finprev_pipeline.report.blocks import Section
from rounds import EXAMPLE, group, report, result, text


def test_the_main_points_of_the_worked_example():
    said = text(report().main_points())
    for words in (
        "8.2% of the 1,000 people",
        "5 October 2026",
        "about 82",
        "1 in 12",
        "likely to be 3.8% to 13.9%",
        "38 to 139",
        "24 tested positive (12.0%)",
    ):
        assert words in said
    assert "contradict" not in said and "exact" not in said and "credible" not in said


def test_a_collapsed_interval_is_never_certainty():
    said = text(report(positives=0, tested=100).main_points())
    for words in (
        "contradict the stated accuracy",
        "0.59%",
        "must not be read as certainty",
        "guaranteed interval is 0% to 1.6%",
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
    assert (
        "least that the groups with clear cases allow" in said and "cases in B (40 of 100" in said
    )
    assert "false positives alone" not in said


def test_a_contradiction_quotes_only_the_groups_that_use_the_doubted_test():
    said = text(
        report(
            groups=[group("A", 100, 0), group("B", 200, 80) | {"specificity": 0.99}]
        ).main_points()
    )
    assert "the test used in A. None of 100" in said and "0.59%" in said


def test_an_outbreak_beside_a_group_that_contradicts_the_test_raises_the_alert():
    groups = [group("Ward", 100, 85, 100), group("Campus", 500, 5, 3000)]
    page = report(groups=groups, specificity=0.96, alert_threshold=0.02)
    assert "contradicts_specificity" in page.result.whole.flags and page.result.alert.raised
    said = text(page.main_points())
    assert "the test used in Campus. Only 5 of 500" in said
    assert "above the threshold in Ward (85 of 100 positive)" in said


def test_a_small_group_in_trouble_is_named_whatever_the_total_shows_and_a_stray_positive_is_not():
    wings = [group("A", 200, 20), group("B", 30, 1, 60), group("Healthcare", 4, 4, 6)]
    page = report(groups=wings, specificity=0.995, alert_threshold=0.2)
    assert vars(page.result.named) == {
        "with_cases": ("Healthcare", "A"),
        "above_threshold": ("Healthcare",),
    }
    assert "threshold in Healthcare (4 of 4 positive)" in text(page.main_points())


def test_a_headline_that_wrongly_rules_out_zero_says_so():
    page = report(positives=1, tested=108, population=120, specificity=0.999)
    assert page.result.whole.flags == ("differs_from_guaranteed",)
    assert "may have been no cases at all" in text(page.main_points())
    assert report().result.whole.flags == ()


def test_a_melded_interval_that_nearly_closes_is_flagged_and_not_decided_on():
    studies = {"correct": 90, "total": 100}, {"correct": 388, "total": 400}
    page = report(
        positives=1, sensitivity=studies[0], specificity=studies[1], alert_threshold=0.005
    )
    assert page.result.whole.flags == ("collapsed",) and page.result.alert.status == "not-ruled-out"
    assert "nearly closes" in text(page.main_points())


def test_an_interval_that_starts_at_the_threshold_does_not_include_values_below_it():
    said = text(report(interval="exact", alert_threshold=0.036).main_points())
    assert "starts at it" in said and "below" not in said


def test_a_rise_between_two_estimates_of_zero_is_explained():
    design = {"tested": 500, "population": 5000, "specificity": {"correct": 19, "total": 20}}
    page = report(**design, positives=25, previous=EXAMPLE | design | {"positives": 2})
    said = text(page.main_points())
    assert "rose" in said and "+5.4 percentage points" in said and "shift both rounds alike" in said


def test_a_commentary_keeps_its_markdown_and_cannot_act_on_the_page():
    typed = "**Bold** and [a link](https://example.org).\n\n<script> {{< env HOME >}} ![x](y) $a$"
    said = report(wording={"commentary": typed}).main_points().blocks[-2].content
    assert "**Bold** and [a link](https://example.org).\n\n" in said
    assert not {"<", "{", "!", "$"} & set(said)


def test_a_thin_rounds_title_says_so():
    past = [result(round_id=id).whole.plain() for id in "abc"]
    thin = report(tested=11, positives=2, account={"past": past})
    assert "from only 11 tested" in thin.main_points().blocks[0].details["finding"]


def test_a_round_named_for_its_week_has_that_date_in_its_title():
    glance = report(round_id="2026-W44", date=None).main_points().blocks[0]
    assert glance.details["finding"].endswith("(week of 26 October 2026)")


def test_an_estimate_of_everyone_is_not_about_so_many():
    assert "That is all of them." in text(report(positives=185).main_points())


def test_the_main_points_are_one_list_before_the_chart():
    past = [result(round_id="a").whole.plain()]
    blocks = report(account={"past": past}, wording={"note": "A note."}).main_points().blocks
    kinds = [block.details.get("kind") for block in blocks]
    assert kinds == ["glance", "lead", "figure", "summary-end"]
    assert "24 tested positive" in blocks[1].content and "A note" in blocks[1].content


def test_no_count_of_cases_in_a_nation_is_given_to_the_last_person():
    page = report(population=56_000_000, tested=2000, positives=240)
    said = text(Section(page.main_points(), page.standard_errors(), page.intervals()))
    counts = re.findall(r"\d+,\d{3},\d{3}|\d{3},\d{3}", said)
    assert len(counts) > 10 and all(count.endswith("0,000") for count in counts)
