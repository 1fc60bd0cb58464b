import pytest
from scipy import stats

import finprev
from finprev import Published, Validation

DESIGNS = [(24, 200, 1000), (50, 3330, 10**6), (6, 60, 120), (0, 100, 500), (150, 300, 400)]
STUDIES = [(103, 122), (399, 401), (30, 30)]


def printed(correct, total):
    """As an insert would print it, to a tenth of a point."""
    low, high = stats.binomtest(correct, total).proportion_ci(0.95, "exact")
    value, low, high = (round(v, 3) for v in (correct / total, low, high))
    return Published(value=value, low=low, high=high)


@pytest.mark.parametrize("level", [0.9, 0.95])
@pytest.mark.parametrize(("correct", "total"), STUDIES)
def test_the_size_of_the_study_is_recovered(correct, total, level):
    low, high = stats.binomtest(correct, total).proportion_ci(level, "exact")
    found = Published(value=correct / total, low=low, high=high, level=level)
    assert found.total == pytest.approx(total, rel=1e-6)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(("se", "sp"), [(0, 1), (2, 1), (0, 2), (1, 0)])
def test_melded_limits_are_those_of_the_counts(design, se, sp):
    counts = dict(zip(("positives", "tested", "population"), design, strict=True))
    ours, theirs = (
        finprev.estimate(
            **counts, sensitivity=of(*STUDIES[se]), specificity=of(*STUDIES[sp])
        ).interval()
        for of in (printed, lambda correct, total: Validation(correct=correct, total=total))
    )
    assert ours.method == "melded"
    room = 0.03 * (theirs.high - theirs.low)
    assert (ours.low, ours.high) == pytest.approx((theirs.low, theirs.high), abs=room)


def test_it_counts_as_a_study_everywhere():
    def figures(se, sp):
        test = {"sensitivity": se, "specificity": sp}
        weeks = [
            finprev.total(positives=[x, 5], tested=100, population=[500, 900], **test)
            for x in (5, 15, 40)
        ]
        drawn = finprev.simulate(population=500, cases=50, tested=100, replicates=20_000, **test)
        return (
            weeks[2].interval().high,
            finprev.change(previous=weeks[0], current=weeks[2]).high,
            finprev.trend(rounds=weeks).high,
            finprev.sample_size(population=2000, prevalence=0.3, margin=0.05, **test).tested,
            drawn.mean_standard_error[0],
        )

    counted = figures(*(Validation(correct=c, total=t) for c, t in STUDIES[:2]))
    assert figures(printed(103, 122), printed(399, 401)) == pytest.approx(counted, rel=0.02)
    assert figures(103 / 122, 399 / 401) != pytest.approx(counted, rel=0.02)


def test_a_lower_limit_lost_to_rounding_is_taken_at_its_widest():
    assert 100 < Published(value=0.9, low=0.9, high=0.94).total < 200
    narrow, wide = (Published(value=0.999, low=low, high=1).total for low in (0.999, 0.998))
    assert narrow == pytest.approx(wide)


@pytest.mark.parametrize(
    ("low", "high", "message"),
    [(0.9, 0.78, "swapped"), (0.86, 0.9, "between"), (78, 90, "proportion")],
)
def test_limits_must_hold_the_value(low, high, message):
    with pytest.raises(ValueError, match=message):
        Published(value=0.85, low=low, high=high)


def test_an_upper_limit_far_beyond_the_matching_study_sets_its_size():
    size = Published(value=0.98, low=0.97, high=1).total
    upper = stats.beta.ppf(0.975, 0.98 * size + 1, 0.02 * size)
    assert upper == pytest.approx(0.995)  # the least that prints as 100%
    size = Published(value=0.85, low=0.78, high=0.92).total  # a symmetric interval is no such case
    assert stats.beta.ppf(0.025, 0.85 * size, 0.15 * size + 1) == pytest.approx(0.78)
