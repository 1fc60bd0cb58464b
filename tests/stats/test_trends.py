import math

import numpy as np
import pytest

from finprev import Validation, estimate, estimate_pools, total, trend
from finprev.stats import trends
from finprev.stats.designs.stratified import Stratified
from finprev.stats.equations import Sample

TEST = {"tested": 200, "population": 1000, "sensitivity": 0.9, "specificity": 0.95}
DESIGNS = [(1000, 200, 0.9, 0.95), (400, 120, 0.85, 0.995), (200, 150, 0.9, 0.999)]
RISES = [(0.03, 1.5, 0.5), (0.01, 2, 0.75), (0.03, 1.5, 0.95)]
HOME, NATION = (600, 200, 0.85, 0.99), (10**6, 10**5, 0.9, 0.999)


def rounds(*positives, **changes):
    return [None if x is None else estimate(positives=x, **TEST | changes) for x in positives]


def surveys(design, prevalences, runs=4000):
    size, tested, se, sp = design
    rng, found = np.random.default_rng(14), []
    for prevalence in prevalences:
        cases = round(size * prevalence)
        drawn = rng.hypergeometric(cases, size - cases, tested, runs)
        positives = rng.binomial(drawn, se) + rng.binomial(tested - drawn, 1 - sp)
        test = {"population": size, "tested": tested, "sensitivity": se, "specificity": sp}
        found.append(Stratified(Sample.of(positives=positives[:, None], **test)))
    return found


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("prevalence", [0, 0.005, 0.05, 0.3])
def test_steady_prevalence_seldom_gets_a_verdict(design, prevalence):
    direction, _ = trends.course(surveys(design, [prevalence] * 4), np.arange(4.0), 0.95)
    assert np.mean(direction != 0) <= 0.05


@pytest.mark.slow
@pytest.mark.parametrize(("design", "rise"), list(zip(DESIGNS, RISES, strict=True)))
def test_a_rise_is_seen_and_its_rate_covered(design, rise):
    start, ratio, least = rise
    drawn, times = surveys(design, start * ratio ** np.arange(4)), np.arange(4.0)
    direction, _ = trends.course(drawn, times, 0.95)
    assert np.mean(direction > 0) >= least and np.mean(trends._steady(drawn, times)) >= 0.99
    low, high = trends.contrast(drawn, times, math.log(ratio), 0.95).limits()
    assert np.mean((low <= 0) & (high >= 0)) >= 0.95


def called(design, cases):
    """The shares of surveys with a direction over the whole window, and with a verdict."""
    drawn = surveys(design, np.divide(cases, design[0]))
    direction, verdict = trends.course(drawn, np.arange(float(len(cases))), 0.95)
    return np.mean(direction != 0), np.mean(verdict != 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "cases"),
    [
        (HOME, (12, 48, 48, 48)),
        (HOME, (6, 24, 72, 48)),
        (HOME, (48, 12, 12, 12)),
        (HOME, (48, 0, 0, 0)),
        (HOME, (72, 24, 6, 18)),
        (HOME, (12, 48, 48)),
        (HOME, (12, 12, 12, 12, 12, 48, 48, 48)),
        (NATION, (2000, 4000, 8000, 7600)),
    ],
)
def test_a_plateau_or_a_passed_peak_seldom_gets_a_verdict(design, cases):
    whole_window, verdict = called(design, cases)
    assert whole_window > 0.5 and verdict <= 0.2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "cases"),
    [
        (HOME, (12, 18, 27, 40)),
        (HOME, (6, 12, 24, 48)),
        (DESIGNS[0], (30, 45, 68, 101)),
        (DESIGNS[1], (4, 8, 16, 32)),
        (DESIGNS[2], (6, 9, 14, 20)),
        (NATION, (8000, 4000, 2000, 1000)),
    ],
)
def test_asking_that_a_change_goes_on_costs_little_power(design, cases):
    whole_window, verdict = called(design, cases)
    assert whole_window > 0.5 and verdict >= whole_window - 0.1


@pytest.mark.parametrize(
    ("positives", "since_start"),
    [
        ((4, 19, 19, 19), "higher"),
        ((4, 19, 19), "higher"),
        ((4, 4, 4, 4, 4, 19, 19, 19), "higher"),
        ((4, 4, 40, 41), "higher"),
        ((19, 4, 4, 4), "lower"),
        ((30, 30, 0, 0), "lower"),
        ((4, 10, 60, 8), None),  # it is back where it began
        ((4, 60, 15, 45), None),  # the last step is a clear rise
    ],
)
def test_a_change_that_has_stopped_is_only_higher_or_lower(positives, since_start):
    found = trend(rounds=rounds(*positives, population=600, sensitivity=0.85, specificity=0.99))
    assert found.low > 0 or found.high < 0
    assert (found.verdict, found.since_start) == ("uncertain", since_start)
    assert found.doubling_time is None


@pytest.mark.parametrize(
    ("counts", "verdict"), [((3, 18, 18, 18, 18), "uncertain"), ((2, 4, 8, 16, 30), "rising")]
)
def test_groups_and_pools_follow_the_same_rule(counts, verdict):
    test = {"sensitivity": 0.9, "specificity": 0.99}
    grouped = [total(positives=[x, x], tested=90, population=[300, 500], **test) for x in counts]
    pools = {"pools": 60, "pool_size": 5, "population": 900}
    pooled = [estimate_pools(positive_pools=x, **pools, **test) for x in counts]
    assert trend(rounds=grouped).verdict == trend(rounds=pooled).verdict == verdict


def test_counts_that_double_each_week_have_that_doubling_time_whatever_the_dates():
    perfect = {"sensitivity": 1, "specificity": 1}
    found = trend(rounds=rounds(5, 10, 80, **perfect), times=[0, 7, 28])
    assert found.verdict == "rising"
    assert found.doubling_time == pytest.approx(7, rel=1e-3)
    assert found.low < math.log(2) / 7 < found.high
    gap = trend(rounds=rounds(80, None, 20, 10, **perfect))
    assert (gap.verdict, gap.doubling_time) == ("falling", pytest.approx(-1, rel=1e-3))


def test_the_rise_in_the_manual_is_rising():
    found = trend(rounds=rounds(4, 8, 16, 32, population=600, sensitivity=0.85, specificity=0.99))
    assert (found.verdict, found.since_start) == ("rising", None)


def test_a_rise_that_has_clearly_fallen_back_is_not_called_rising():
    found = trend(rounds=rounds(10, 30, 110, 60))
    assert (found.verdict, found.turned, found.doubling_time) == ("uncertain", True, None)


@pytest.mark.parametrize(
    ("positives", "verdict"),
    [
        ((60, 12, 15, 19), "uncertain"),  # it fell once, and has crept up since
        ((3, 60, 55, 48), "uncertain"),
        ((4, 4, 60, 60), "uncertain"),
        ((30, 30, 30, 150), "rising"),
    ],
)
def test_one_step_has_no_doubling_time_and_an_old_one_is_no_trend(positives, verdict):
    found = trend(rounds=rounds(*positives, tested=300, specificity=0.99))
    assert (found.verdict, found.steady, found.doubling_time) == (verdict, False, None)


def test_a_large_survey_need_not_follow_the_curve_exactly():
    large = {"tested": 200_000, "population": 10**7, "sensitivity": 1, "specificity": 1}
    found = trend(rounds=rounds(2000, 4400, 7600, 16_000, **large))
    assert found.doubling_time == pytest.approx(1, rel=0.05)


def test_a_change_of_test_is_not_a_trend():
    """10% prevalence gives 27 positives of 200 with one kit, and 54 with the other."""
    found = trend(rounds=rounds(27, 27) + rounds(54, 54, specificity=0.8))
    assert found.verdict == "uncertain"
    assert found.growth == pytest.approx(0, abs=1e-3)


def test_a_shared_validation_study_cannot_hide_a_rise():
    found = trend(rounds=rounds(10, 20, 35, 55, specificity=Validation(correct=19, total=20)))
    assert found.verdict == "rising"


def test_more_tests_in_the_worse_group_are_not_a_rise():
    test = {"population": [1000, 1000], "sensitivity": 1, "specificity": 1}
    weeks = [total(tested=[n, 500 - n], positives=[n // 2, 0], **test) for n in (50, 200, 400)]
    assert trend(rounds=weeks).verdict == "uncertain"


def test_no_positives_give_no_rate():
    found = trend(rounds=rounds(0, 0, 0, specificity=1))
    assert found.verdict == "uncertain"
    assert math.isnan(found.growth)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rounds": rounds(1, None)}, "at least two"),
        ({"rounds": rounds(1, 2), "times": [2, 1]}, "increasing"),
        ({"rounds": [0.1, 0.2]}, "results of estimate"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        trend(**arguments)
