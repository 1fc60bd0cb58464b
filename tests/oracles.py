"""Slow, literal versions of the definitions. They share no code with the library."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats


def reference(name):
    return pd.read_csv(Path(__file__).parent / "reference" / f"{name}.csv")


def mixture(population, tested, true, false):
    """P(x | D) for every D and x, from the laws of true and false positives among k people."""
    given = [np.convolve(true(d), false(tested - d)) for d in range(tested + 1)]
    cases = np.arange(population + 1)[:, None]
    return stats.hypergeom.pmf(np.arange(tested + 1), population, cases, tested) @ np.array(given)


def binomial(rate):
    return lambda k: stats.binom.pmf(np.arange(k + 1), k, rate)


def beta_binomial(a, b):
    if a == 0 or b == 0:
        return binomial(float(b == 0))
    return lambda k: stats.betabinom.pmf(np.arange(k + 1), k, a, b)


def law(population, tested, sensitivity, specificity):
    return mixture(population, tested, binomial(sensitivity), binomial(1 - specificity))


def exact_cases(table, x, level):
    ratio = table / table.max(axis=0)
    p_value = (table * (ratio <= ratio[:, [x]] * (1 + 1e-9))).sum(axis=1)
    kept = np.flatnonzero(p_value > 1 - level + 1e-12)
    return kept[0], kept[-1]


def melded_cases(x, tested, population, a, m1, b, m0, level):
    f, chance = m0 - b, (1 - level) / 2
    upper = mixture(population, tested, beta_binomial(a, m1 - a + 1), beta_binomial(f, b + 1))
    lower = mixture(population, tested, beta_binomial(a + 1, m1 - a), beta_binomial(f + 1, b))
    high = np.flatnonzero(upper[:, : x + 1].sum(axis=1) > chance)
    low = np.flatnonzero(lower[:, x:].sum(axis=1) > chance)
    return sorted([low[0] if len(low) else population, high[-1] if len(high) else 0])


def infinite_meld(x, n, a, m1, b, m0, level, draws=2_000_000):
    """Bayer, Fay and Graubard's melded limits for a binomial sample, by drawing."""
    rng = np.random.default_rng(1)

    def beta(p, q):
        return rng.beta(p, q, draws) if p and q else np.full(draws, float(q == 0))

    def limit(up, quantile):
        apparent = beta(x + up, n - x + 1 - up)
        true, false = beta(a + 1 - up, m1 - a + up), beta(m0 - b + 1 - up, b + up)
        return np.quantile(np.clip((apparent - false) / (true - false), 0, 1), quantile)

    return limit(0, (1 - level) / 2), limit(1, (1 + level) / 2)
