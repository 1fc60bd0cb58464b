import numpy as np
import pytest
from scipy import stats

import finprev
from oracles import reference

EPIR = reference("epir_values").query("se + sp > 1")
PERFECT = {"population": 10**6, "sensitivity": 1, "specificity": 1}


@pytest.mark.parametrize("row", list(EPIR.itertuples()), ids=list(EPIR.case + "-" + EPIR.method))
def test_the_intervals_that_ignore_population_size_match_epir(row):
    method = {"c-p": "clopper-pearson"}.get(row.method, row.method)
    interval = finprev.estimate(
        positives=row.pos, tested=row.tested, population=999, sensitivity=row.se, specificity=row.sp
    ).interval(method, row.conf_level)
    tolerance = 2e-4 / (row.se + row.sp - 1) if method == "blaker" else 1e-10
    expected = np.clip([row.tp_lower, row.tp_upper], 0, 1)
    assert [interval.low, interval.high] == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("positives", [0, 1, 29, 30])
def test_wilson_is_plain_wilson_at_the_edges(positives):
    expected = stats.binomtest(positives, 30).proportion_ci(method="wilson")
    interval = finprev.estimate(positives=positives, tested=30, **PERFECT).interval("wilson")
    assert (interval.low, interval.high) == pytest.approx(tuple(expected), abs=1e-12)


@pytest.mark.parametrize("tested", [1, 7, 31])
def test_blaker_is_the_hull_of_its_acceptable_proportions(tested):
    grid, counts = np.linspace(0, 1, 20001)[:, None], np.arange(tested + 1)
    tails = np.minimum(
        stats.binom.cdf(counts, tested, grid), stats.binom.sf(counts - 1, tested, grid)
    )
    mass = stats.binom.pmf(counts, tested, grid)
    interval = finprev.estimate(positives=counts, tested=tested, **PERFECT).interval("blaker")
    for x in counts:
        kept = grid[(mass * (tails <= tails[:, [x]] * (1 + 1e-9))).sum(axis=1) > 0.05, 0]
        assert (interval.low[x], interval.high[x]) == pytest.approx((kept[0], kept[-1]), abs=6e-5)


@pytest.mark.parametrize(
    "row", list(reference("asht_values").query("fn == 'prevSeSp'").itertuples())
)
def test_lang_reiczigel_matches_asht(row):
    interval = finprev.estimate(
        positives=int(row.x),
        tested=int(row.n),
        population=20_000,
        sensitivity=finprev.Validation(correct=row.se_pos, total=row.se_n),
        specificity=finprev.Validation(correct=row.sp_neg, total=row.sp_n),
    ).interval("lang-reiczigel", row.conf_level)
    expected = np.clip([row.lower, row.upper], 0, 1)
    assert [interval.low, interval.high] == pytest.approx(expected, abs=1e-10)
