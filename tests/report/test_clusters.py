from dataclasses import replace

import numpy as np
import pytest

import finprev
from finprev.report import RoundReport
from finprev.stats.accuracy import Known
from finprev_pipeline.inputs.rounds import Group, Round
from finprev_pipeline.inputs.sampling import InPools
from finprev_pipeline.results.rounds import RoundResult, in_sequence
from rounds import clustered_group, published, report, text

HOMES = [0] * 25 + [1, 1, 3, 3, 4]
SECTIONS = "main_points groups counts assumptions standard_errors intervals accuracy appendix"


def said(*groups, **settings):
    page = RoundReport(**Round("r", groups, **settings).parameters())
    return "\n".join(text(getattr(page, name)()) for name in SECTIONS.split())


def test_the_page_says_how_the_sample_was_drawn_and_what_that_costs():
    page = said(clustered_group(HOMES), alert_threshold=0.02)
    assert "clusters, such as households or cells: 30 of the 240 gave results" in page
    assert "These 120 tell as much as about 41 drawn one by one (a design effect of 2.9)" in page
    ignoring = finprev.estimate(
        positives=12, tested=120, population=960, sensitivity=0.9, specificity=0.99
    )
    assert f"would have claimed an error of {100 * ignoring.standard_error:.2f} points" in page
    assert "Alert: prevalence is above the threshold" in page
    assert "may be too narrow" not in page and "0.6 (used)" in page


@pytest.mark.parametrize("positives", [[0] * 30, [1] + [0] * 29, HOMES, [4] * 30])
@pytest.mark.parametrize("grouped", [False, True])
def test_the_interval_is_never_called_guaranteed_or_exact(positives, grouped):
    groups = [clustered_group(positives, name) for name in ("AB" if grouped else [""])]
    page = said(*groups, alert_threshold=0.1).lower()
    assert "guarantee" not in page and "exact " not in page and "nan" not in page


def test_weights_alone_show_the_estimate_that_ignoring_them_would_give():
    weights = [1] * 50 + [9] * 50
    results = [1] * 20 + [0] * 78 + [1] * 2
    page = said(clustered_group(results, tested=1, clusters=None, weight=weights))
    assert "The sample is weighted" in page and "Ignoring the weights" in page
    assert "An estimated 7.4%" in page  # (38 / 500 - 0.01) / 0.89
    assert "around an estimate of 23.6%" in page  # (22 / 100 - 0.01) / 0.89


def test_the_page_warns_of_few_and_large_clusters():
    page = said(clustered_group([9, 0, 2, 0], tested=30, clusters=32))
    assert "fewer than 20 clusters. The clusters are large" in page


def test_other_pages_assume_that_people_were_drawn_one_by_one():
    assert "drawn one by one, and the interval holds only if so" in text(report().assumptions())


@pytest.mark.parametrize("seed", range(12))
def test_a_range_holds_the_limits_of_every_count_behind_it_and_shows_none(seed):
    rng = np.random.default_rng(seed)
    weight = rng.lognormal(0, rng.choice([0, 0.7]), 30)
    shown = []
    for count in (1, 4, 4):
        people = rng.permutation(120)[:count] // rng.choice([4, 120])  # spread, or in one cluster
        positives = np.roll(np.bincount(people, minlength=30), rng.integers(30)).tolist()
        round = Round("r", (clustered_group(positives, weight=weight),), suppress_below=5)
        [result] = published(round)
        full, hidden = RoundResult(round).whole.estimated, result.whole.estimated
        assert hidden.low <= full.low and full.high <= hidden.high
        shown.append(result.round.parameters())
    assert shown[0] == shown[1] == shown[2]


def test_clusters_are_compared_with_people_but_not_with_pools():
    people = Group("", 960, 400, 4, Known(0.9), Known(0.99))
    pools = replace(people, sampling=InPools(((4, 100, 4),)))
    homes = Round("b", (clustered_group([3] * 15 + [0] * 15),))
    assert in_sequence([Round("a", (people,)), homes])[1].comparison.change.verdict == "rose"
    assert in_sequence([Round("a", (pools,)), homes])[1].comparison.change is None
