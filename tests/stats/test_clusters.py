import numpy as np
import pandas as pd
import pytest

import literal_clusters
from finprev import (
    Published,
    Validation,
    change,
    estimate,
    estimate_clusters,
    estimate_pools,
    total,
    trend,
)
from oracles import reference

PERFECT = {"sensitivity": 1, "specificity": 1}
TEST = {"sensitivity": 0.9, "specificity": 0.99}
HOUSEHOLDS = {"positives": [0] * 25 + [1, 1, 3, 3, 4], "tested": 4, "population": 960}
HOUSEHOLDS |= {"clusters": 240} | TEST


def households(affected, drawn=60, **more):
    """Households of four, of which so many have three positives."""
    positives = [3] * affected + [0] * (drawn - affected)
    return estimate_clusters(**HOUSEHOLDS | {"positives": positives} | more)


@pytest.mark.parametrize(
    "row", list(reference("cluster_values").itertuples()), ids=lambda row: row.case
)
def test_with_a_perfect_test_the_figures_are_those_of_r_survey(row):
    counts = reference("cluster_counts").query("case == @row.case and outcome == @row.outcome")
    in_all = counts.clusters.iloc[0]
    given = {name: counts[name] for name in ("positives", "tested", "cluster_size", "weight")}
    given["clusters"] = int(in_all) if np.isfinite(in_all) else None
    result = estimate_clusters(**given, population=6194, **PERFECT)
    assert result.prevalence == pytest.approx(row.estimate, abs=1e-10)
    assert result.standard_error == pytest.approx(row.standard_error, abs=1e-10)
    if row.case == "apiclus2":  # its weights are those of its two stages
        unweighted = estimate_clusters(**given | {"weight": None}, population=6194, **PERFECT)
        assert unweighted.standard_error == pytest.approx(row.standard_error, abs=1e-10)


def test_weights_that_differ_within_a_cluster_give_the_figures_of_r_survey():
    """From svymean in survey 4.1.1: ids = ~cluster + id with fpc = ~M + N, then ids = ~1."""
    people = {
        "positives": [1, 0, 1, 0, 0, 1, 1, 0, 1, 0, 1, 0],
        "weight": [2, 3, 5, 4, 4.5, 1, 6, 2, 3, 7, 2, 2.5],
        "tested": 1,
        "population": 60,
    }
    sizes = [5] * 3 + [2] * 2 + [9] * 4 + [4] * 3
    design = {"cluster": list("aaabbccccddd"), "cluster_size": sizes, "clusters": 10}
    two_stages = estimate_clusters(**people, **design, **PERFECT)
    assert two_stages.prevalence == pytest.approx(0.452380952380952, abs=1e-12)
    assert two_stages.standard_error == pytest.approx(0.164682543838385, abs=1e-12)
    weighted = estimate_clusters(**people, **PERFECT)
    assert weighted.standard_error == pytest.approx(0.166963521764036, abs=1e-12)


@pytest.mark.parametrize("positives", [0, 3, 24, 190, 200])
@pytest.mark.parametrize("specificity", [0.95, Validation(correct=190, total=200)])
def test_clusters_of_one_with_equal_weights_give_the_figures_of_the_paper(positives, specificity):
    survey = {"population": 1000, "sensitivity": 0.9, "specificity": specificity}
    paper = estimate(positives=positives, tested=200, **survey)
    each = [1] * positives + [0] * (200 - positives)
    ours = estimate_clusters(positives=each, tested=1, clusters=1000, weight=7.5, **survey)
    for name in ("prevalence", "cases", "standard_error", "too_few_probability"):
        assert getattr(ours, name) == pytest.approx(getattr(paper, name), abs=1e-12)
    assert ours.design_effect == pytest.approx(1)


def random_group(rng):
    drawn = int(rng.integers(2, 40))
    size = rng.integers(2, 30, (1, drawn))
    tested = np.maximum(rng.binomial(size, rng.choice([0.5, 1])), 1)
    positives = rng.binomial(tested, rng.choice([0.02, 0.2, 1]) * rng.beta(0.5, 1, drawn))
    others = int(rng.choice([0, 1, 20, 500]))
    in_all = (drawn + others) * int(rng.random() < 0.8)
    weight = size / tested if in_all else rng.lognormal(0, 1, (1, drawn))
    return literal_clusters.Drawn(positives, tested, size, weight, in_all, size.sum() + 15 * others)


@pytest.mark.parametrize("seed", range(40))
def test_the_limits_are_those_of_the_formulas(seed):
    rng = np.random.default_rng(seed)
    groups = [random_group(rng) for _ in range(rng.choice([1, 1, 1, 3]))]
    test = {"sensitivity": rng.uniform(0.7, 1), "specificity": rng.uniform(0.97, 1)}
    assumed, level = rng.choice([0, 0.2, 0.6]), rng.choice([0.8, 0.95, 0.99])
    results = [
        estimate_clusters(
            positives=group.positives[0],
            tested=group.tested[0],
            cluster_size=group.size[0],
            weight=group.weight[0],
            clusters=group.in_all or None,
            population=group.population,
            correlation=assumed,
            **test,
        )
        for group in groups
    ]
    whole = total(groups=results)
    low, high = literal_clusters.limits(groups, *test.values(), level, assumed)
    interval = whole.interval(level=level)
    if len(groups) == 1:
        assert (interval.low, interval.high) == pytest.approx((low[0], high[0]), abs=1e-7)
    elif min(result.prevalence for result in results) > 0:  # step 6 can only widen it
        assert interval.low <= low[0] + 1e-7 and interval.high >= high[0] - 1e-7


def test_no_positives_leave_room_for_a_household_that_was_missed():
    one_by_one = estimate(positives=0, tested=240, population=960, **TEST).interval("exact")
    interval = households(0).interval()
    assert interval.low == 0
    assert interval.high > 2 * one_by_one.high
    assert households(0, correlation=0.1).interval().high < interval.high


def test_those_who_are_sure_to_be_cases_bound_the_interval():
    one = estimate_clusters(**HOUSEHOLDS | PERFECT | {"positives": [1] + [0] * 29})
    assert one.interval().low == pytest.approx(1 / 960)
    census = estimate_clusters(positives=[1, 0, 2], tested=4, population=12, clusters=3, **PERFECT)
    assert (census.interval().low, census.interval().high) == pytest.approx((0.25, 0.25))
    assert np.isnan(census.design_effect)


def test_an_estimated_or_published_accuracy_widens_the_interval():
    known = households(8).interval()
    studied = households(8, sensitivity=Validation(correct=18, total=20))
    published = households(8, specificity=Published(value=0.99, low=0.95, high=0.999))
    assert studied.variance_validation == pytest.approx(studied.prevalence**2 * 0.09 / 20 / 0.89**2)
    assert studied.interval().high > known.high + 0.005
    assert published.interval().low < known.low - 0.005
    vast = households(8, sensitivity=Validation(correct=9 * 10**6, total=10**7)).interval()
    assert (vast.low, vast.high) == pytest.approx((known.low, known.high), abs=1e-5)


def test_a_change_that_is_clear_among_people_is_not_among_households():
    before, after = households(3), households(8)
    people = [estimate(positives=x, tested=240, population=960, **TEST) for x in (9, 24)]
    assert change(previous=people[0], current=people[1]).verdict == "rose"
    assert change(previous=before, current=after).verdict == "uncertain"
    assert change(previous=before, current=households(20)).verdict == "rose"
    assert change(previous=households(20), current=people[0]).verdict == "fell"


def test_the_limits_of_a_change_add_those_of_its_rounds_as_squares():
    after = households(12)
    interval = after.interval()
    result = change(previous=after, current=after)
    reach = np.hypot(after.prevalence - interval.low, interval.high - after.prevalence)
    assert (result.low, result.high) == pytest.approx((-reach, reach))
    assert change(previous=households(3), current=after).difference == pytest.approx(
        27 / 240 / 0.89
    )


def test_missing_the_one_pen_with_an_outbreak_is_not_a_fall():
    pens = {"tested": 30, "population": 6900, "clusters": 230} | PERFECT
    met = estimate_clusters(positives=[30] + [1] * 199, **pens)
    missed = estimate_clusters(positives=[1] * 200, **pens)
    assert change(previous=met, current=missed).verdict == "uncertain"


def test_a_census_allows_for_errors_that_a_small_study_did_not_see():
    pens = {"tested": 10, "population": 500, "clusters": 50, "sensitivity": 1}
    results = [[1] * count + [0] * (50 - count) for count in (10, 16)]
    for specificity, verdict in ((1, "rose"), (Validation(correct=30, total=30), "uncertain")):
        before, after = (
            estimate_clusters(positives=each, specificity=specificity, **pens) for each in results
        )
        assert change(previous=before, current=after).verdict == verdict


def test_a_study_that_both_rounds_share_does_not_hide_a_change():
    rounds = [households(k, specificity=Validation(correct=19, total=20)) for k in (8, 22)]
    assert change(previous=rounds[0], current=rounds[1]).verdict == "rose"
    other_study = households(22, specificity=Validation(correct=18, total=19))
    assert change(previous=rounds[0], current=other_study).verdict == "uncertain"


def test_a_trend_finds_the_rate_of_doubling():
    rising = trend(rounds=[households(k, specificity=1) for k in (3, 6, 12, 24)])
    assert rising.verdict == "rising"
    assert rising.doubling_time == pytest.approx(1, abs=0.01)
    assert trend(rounds=[households(k) for k in (6, 5, 7, 6)]).verdict == "uncertain"


def test_a_total_adds_clusters_to_people_with_another_test():
    cells = households(8)
    staff = estimate(positives=9, tested=50, population=240, sensitivity=0.8, specificity=0.95)
    whole = total(groups=[cells, staff])
    assert whole.prevalence == pytest.approx(0.8 * cells.prevalence + 0.2 * staff.prevalence)
    error = np.hypot(0.8 * cells.standard_error, 0.2 * staff.standard_error)
    assert whole.standard_error == pytest.approx(error)
    assert whole.interval().method == "clustered"
    pools = estimate_pools(positive_pools=2, pools=9, pool_size=5, population=90, **TEST)
    with pytest.raises(ValueError, match="cannot be combined"):
        total(groups=[cells, pools])


@pytest.mark.parametrize("positives", [[18, 20], [0, 0]])
def test_many_small_cells_do_not_vouch_for_two_large_dormitories(positives):
    cells = {"positives": [1] * 60 + [0] * 240, "tested": 2, "clusters": 1000, "population": 2000}
    dormitories = {"positives": positives, "tested": 25, "clusters": 20, "population": 500}
    parts = [estimate_clusters(**part, **PERFECT) for part in (cells, dormitories)]
    whole, own = total(groups=parts), parts[1].interval()
    assert whole.interval().high - whole.prevalence > (own.high - parts[1].prevalence) / 5
    assert whole.prevalence - whole.interval().low > (parts[1].prevalence - own.low) / 5
    assert {"few_clusters", "large_clusters"} <= set(whole.design.flags)


def test_a_shortage_of_positives_in_one_group_does_not_cancel_the_cases_of_another():
    short = estimate(positives=20, tested=2000, population=4000, sensitivity=0.9, specificity=0.95)
    homes = households(40, clusters=100, population=400)
    whole = total(groups=[short, homes])
    assert 0.8 * homes.interval(level=0.999).low < 11 * whole.interval().low < homes.prevalence
    assert whole.design.is_the_least_possible


def test_one_person_from_every_household_leaves_the_error_of_a_quarter_tested():
    survey = {"positives": [1] * 20 + [0] * 80, "tested": 1, "cluster_size": 4}
    result = estimate_clusters(**survey, clusters=100, population=400, **PERFECT)
    assert result.standard_error == pytest.approx((0.75 * 0.2 * 0.8 / 100) ** 0.5)


def test_series_are_paired_by_label_and_empty_clusters_are_left_out():
    positives = pd.Series({"a": 2, "b": 0, "c": 1, "d": 0})
    tested = pd.Series({"d": 0, "c": 2, "b": 5, "a": 3})
    labelled = estimate_clusters(positives=positives, tested=tested, population=99, **TEST)
    assert labelled == estimate_clusters(
        positives=[2, 0, 1], tested=[3, 5, 2], population=99, **TEST
    )


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"weight": 0}, "weight is 0"),
        ({"weight": [1] * 29 + [-2]}, "weight is -2"),
        ({"weight": [1] * 29 + [np.nan]}, "weight is nan"),
        ({"weight": [1, 2]}, "list of that length"),
        ({"positives": 3}, "a value for each cluster"),
        ({"positives": [3]}, "Fewer than two clusters"),
        ({"tested": 0, "positives": [0, 0]}, "Fewer than two clusters"),
        ({"tested": 3}, r"positives \(4\) is above tested \(3\)"),
        ({"cluster_size": 3}, r"tested \(4\) is above cluster_size \(3\)"),
        ({"clusters": 29}, "below the 30"),
        ({"clusters": 30}, "hold 120 of the 960"),
        ({"clusters": 900}, "too many"),
        ({"cluster_size": 40}, "above the population"),
        ({"cluster": ["a", None] * 15}, "missing"),
        ({"cluster": ["a", "b"] * 15, "cluster_size": range(70, 100)}, "one size"),
        ({"cluster": ["a", "", "b"] * 10}, "missing"),
        ({"cluster": ["a", np.nan, "b"] * 10}, "missing"),
        ({"clusters": 33}, "only 12% of the people"),
        ({"clusters": 40, "population": 160, "weight": [1] * 27 + [4] * 3}, "unequal chances"),
        ({"correlation": 6}, "correlation is 6"),
        ({"sensitivity": [0.9] * 30}, "one number"),
    ],
)
def test_what_cannot_be_is_refused(wrong, message):
    with pytest.raises(ValueError, match=message):
        estimate_clusters(**HOUSEHOLDS | wrong)
