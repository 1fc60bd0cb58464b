import pytest

from finprev.stats.accuracy import Known
from finprev_pipeline.inputs.rounds import Group, Round
from finprev_pipeline.report import headline, main_points, over_time
from finprev_pipeline.report.blocks import Section
from finprev_pipeline.report.wording import Wording
from finprev_pipeline.results.rounds import in_sequence
from rounds import text


def group(name, population, tested, positives, specificity=0.99):
    return Group(name, population, tested, positives, Known(0.9), Known(specificity))


def latest(*rounds):
    return in_sequence([Round(f"r{at}", tuple(groups)) for at, groups in enumerate(rounds)])[-1]


def two_groups(in_a, in_b, size_of_b=800):
    """None is a round in which nobody in B was tested."""
    return latest(
        *(
            [group("A", 200, 100, a), group("B", size_of_b, 0 if b is None else 100, b or 0)]
            for a, b in zip(in_a, in_b, strict=True)
        )
    )


def test_a_round_that_lacks_most_of_the_population_leaves_the_trend():
    found = two_groups((25, 14, 7, 3), (None, 2, 10, 30)).direction
    assert (found.trend.verdict, found.since, found.only) == ("rising", "r1", ())


def test_some_groups_are_not_falling_while_all_together_clearly_rose():
    result = two_groups((25, 14, 7, 3), (None, 2, 3, 60), size_of_b=150)
    assert (result.direction.trend.verdict, result.direction.only) == ("uncertain", ("A",))
    assert "up on the last round (" in headline.finding(result, Wording())


def test_the_title_does_not_lend_a_part_s_trend_to_the_whole():
    result = two_groups((25, 14, 7, 3), (None, None, None, 30))
    assert "falling in the groups tested each time" in headline.finding(result, Wording())
    assert "each time are compared (A)." in text(main_points.main_points(result, Wording()))
    assert result.direction.plain()["only_groups"] == ["A"]
    closed = two_groups((25, 14, 7, 3), (30, 30, 30, None))
    assert "and falling (" in headline.finding(closed, Wording())


@pytest.mark.parametrize(("population", "compared"), [(200, False), (980, True)])
def test_an_undivided_round_is_compared_only_with_groups_of_about_its_size(population, compared):
    result = latest([group("", 1000, 300, 24)], [group("B", population, 100, 35)])
    assert bool(result.comparison.change) == compared


@pytest.mark.parametrize(
    ("later", "trend"), [((1, 0), "uncertain"), ((3, 4), "uncertain"), ((20, 60), "rising")]
)
def test_a_new_test_after_a_contradicted_one_is_not_a_rise(later, trend):
    """At Sp 95%, 300 tests would give 15 false positives. There were 2 and 3."""
    counts = zip((2, 3, *later), (0.95, 0.95, 0.995, 0.995), strict=True)
    rounds = [[group("", 1000, 300, x, specificity)] for x, specificity in counts]
    result = latest(*rounds)
    assert result.direction.trend.verdict == trend
    assert "some results contradict" in text(main_points.main_points(result, Wording()))
    change = latest(*rounds[1:3]).comparison.change
    assert (change.verdict == "rose") == (change.low > 0) == (trend == "rising")


def test_the_title_tile_words_and_json_agree_on_a_plateau():
    result = latest(*([group("", 600, 200, x)] for x in (4, 19, 19, 19)))
    title = headline.finding(result, Wording())
    said = text(Section(main_points.main_points(result, Wording()), over_time.details(result)))
    assert "higher than in round r0, with no clear rise lately (" in title
    assert "| Higher |" in said and "| than in round r0, with no clear rise lately |" in said
    assert "Prevalence is higher than in round r0, with no clear rise in the latest rounds." in said
    assert not any(word in title + said for word in ("rising", "doubling", "multiplied"))
    plain = result.direction.plain()
    assert (plain["verdict"], plain["since_start"]) == ("uncertain", "higher")
    assert {plain[key] for key in ("growth", "low", "high", "doubling_time")} == {None}


def test_a_small_clear_dip_in_a_large_survey_is_down_but_still_higher_than_at_the_start():
    result = latest(*([group("", 10**7, 10**5, x)] for x in (2000, 4000, 8000, 7600)))
    assert "down on the last round" in headline.finding(result, Wording())
    said = text(main_points.main_points(result, Wording()))
    assert "higher than in round r0, but has clearly fallen from its peak" in said
