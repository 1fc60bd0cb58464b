import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from finprev import Validation, estimate
from finprev.stats.methods import bayes

VALUES = list(
    csv.DictReader(
        (Path(__file__).parents[2] / "reference/bayes_values.csv").read_text().splitlines()
    )
)
STUDIED = {
    "sensitivity": Validation(correct=18, total=20),
    "specificity": Validation(correct=45, total=50),
}


@pytest.mark.parametrize("row", VALUES, ids=lambda row: row["case"])
def test_reference_values(row):
    size = int(row["population"] or 10**10)
    result = estimate(
        positives=int(row["positives"]),
        tested=int(row["tested"]),
        population=size,
        sensitivity=Validation(correct=int(row["se_correct"]), total=int(row["se_total"])),
        specificity=Validation(correct=int(row["sp_correct"]), total=int(row["sp_total"])),
    )
    frame, limits = result.posterior(), result.interval("bayes")
    means = frame.cases @ frame.probability / size, bayes.Posterior(result.sample).mean
    assert means == pytest.approx([float(row["mean"])] * 2, abs=1e-4)
    expected = float(row["low"]), float(row["high"])
    assert (limits.low, limits.high) == pytest.approx(expected, abs=max(1 / size, 1e-4))


@pytest.mark.parametrize("test", [(0.9, 0.8), (1, 0.9), (0.7, 1), (1, 1)])
@pytest.mark.parametrize(("size", "n", "x"), [(30, 12, 4), (12, 12, 0), (20, 1, 1), (25, 9, 9)])
def test_the_posterior_is_the_normalised_law(test, size, n, x):
    d, k = np.arange(n + 1)[:, None], np.arange(x + 1)
    given = (stats.binom.pmf(k, d, test[0]) * stats.binom.pmf(x - k, n - d, 1 - test[1])).sum(1)
    law = given @ stats.hypergeom.pmf(d, size, np.arange(size + 1), n)
    result = estimate(
        positives=x, tested=n, population=size, sensitivity=test[0], specificity=test[1]
    )
    assert result.posterior().probability.tolist() == pytest.approx(law / law.sum(), abs=1e-12)
    above = law[size // 2 + 1 :].sum() / law.sum()
    assert bayes.Posterior(result.sample).above(0.5) == pytest.approx(above, abs=1e-12)


@pytest.mark.parametrize(("size", "n"), [(40, 15), (300, 60), (25, 25)])
def test_it_covers_when_the_truth_is_drawn_from_the_prior(size, n):
    rng, runs = np.random.default_rng(16), 40_000
    cases = rng.integers(0, size + 1, runs)
    drawn = rng.hypergeometric(cases, size - cases, n)
    x = rng.binomial(drawn, rng.beta(19, 3, runs)) + rng.binomial(n - drawn, rng.beta(6, 46, runs))
    result = estimate(positives=np.arange(n + 1), tested=n, population=size, **STUDIED).interval(
        "bayes"
    )
    assert np.mean((result.low[x] <= cases / size) & (cases / size <= result.high[x])) >= 0.95


@pytest.mark.parametrize(
    "test",
    [STUDIED, {"sensitivity": 0.999, "specificity": 1}, {"sensitivity": 1, "specificity": 1}],
)
@pytest.mark.parametrize("x", [0, 40, 1500])
def test_spaced_terms_are_named_and_move_little(test, x, monkeypatch):
    result = estimate(positives=x, tested=12_000, population=10**6, **test)
    near = result.interval("bayes")
    monkeypatch.setattr(bayes, "EVERY_TERM_UP_TO", 10**9)
    full = result.interval("bayes")
    assert near.approximation and not full.approximation
    assert (near.low, near.high) == pytest.approx(
        (full.low, full.high), abs=(full.high - full.low) / 200
    )
