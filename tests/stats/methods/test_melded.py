import pytest
from hypothesis import given
from hypothesis import strategies as st

import finprev
import oracles
from finprev.stats.law import Law
from finprev.stats.methods import melded
from finprev_pipeline.studies import grids

ASHT = oracles.reference("asht_values").query("method == 'binomial' and w == '1'")


def estimate(x, tested, population, a, m1, b, m0):
    return finprev.estimate(
        positives=x,
        tested=tested,
        population=population,
        sensitivity=finprev.Validation(correct=a, total=m1),
        specificity=finprev.Validation(correct=b, total=m0),
    )


@given(st.data())
def test_it_matches_the_definition(data):
    population = data.draw(st.integers(1, 150))
    tested = data.draw(st.integers(1, population))
    m1, m0 = data.draw(st.integers(10, 300)), data.draw(st.integers(10, 3000))
    a, b = (data.draw(st.integers(m * 3 // 4, m)) for m in (m1, m0))
    arguments = data.draw(st.integers(0, tested)), tested, population, a, m1, b, m0
    interval = estimate(*arguments).interval("melded", 0.9)
    cases = [round(interval.low * population), round(interval.high * population)]
    assert cases == oracles.melded_cases(*arguments, 0.9)


@pytest.mark.parametrize("row", list(ASHT.itertuples()), ids=list(ASHT.case))
@pytest.mark.slow
def test_a_huge_population_gives_the_binomial_meld_that_asht_gives_for_a_smaller_sample(row):
    """asht melds an effective sample of n (1 - x / n), so it agrees only when positives are rare.

    One independent meld reproduces asht from that sample, and our limits from the real one.
    """
    x, n, studies = int(row.x), int(row.n), (row.se_pos, row.se_n, row.sp_neg, row.sp_n)
    kept = 1 - x / n
    theirs = oracles.infinite_meld(x * kept, n * kept, *studies, row.conf_level)
    real = oracles.infinite_meld(x, n, *studies, row.conf_level)
    ours = estimate(x, n, 10**9, *studies).interval("melded", row.conf_level)
    for side, (limit, published, sd) in enumerate(
        [(ours.low, row.lower, row.mc_sd_lower), (ours.high, row.upper, row.mc_sd_upper)]
    ):
        assert theirs[side] == pytest.approx(published, abs=5 * sd)
        assert limit == pytest.approx(real[side], abs=5 * sd)
        if x / n < 0.02:
            assert limit == pytest.approx(published, abs=5 * sd)


@pytest.mark.parametrize("x", [0, 7, 40])
def test_tails_under_the_plain_law_match_the_definition(x):
    arguments = x, 40, 120, 45, 50, 195, 200
    sample = estimate(*arguments).sample
    limits = melded.Tails(sample, Law.of(sample)).limits(0.9)
    assert list(limits) == oracles.melded_cases(*arguments, 0.9)


def test_data_that_contradict_the_validation_are_flagged():
    assert estimate(0, 500, 1000, 90, 100, 900, 1000).contradicts_accuracy
    assert not estimate(0, 500, 1000, 90, 100, 50, 50).contradicts_accuracy


@pytest.mark.parametrize("x", [150, 4000])
def test_taking_spaced_terms_is_named_and_moves_no_limit(x):
    result = estimate(x, 20_000, 100_000, 85, 100, 298, 300)
    assert result.interval().approximation
    assert melded.limits(result.sample, 0.95) == melded.limits(result.sample, 0.95, thin=False)


@pytest.mark.slow
def test_it_covers_where_the_papers_interval_does_not():
    rows = grids.estimated_accuracy(
        [200],
        [0.9],
        [0, 0.1],
        [grids.Test(0.9, 0.98)],
        [grids.Studied(50, 50)],
        0.95,
        [600],
        1,
    )
    assert min(row["melded_coverage"] for row in rows) >= 0.945
    assert max(row["credible_coverage"] for row in rows) < 0.85
    assert all(row["melded_width"] < row["lang_reiczigel_width"] for row in rows)
