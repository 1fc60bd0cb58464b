"""The usual intervals, which ignore the size of the population.

Each returns its limits on the scale of true prevalence, not yet confined to [0, 1].
"""

import numpy as np
from scipy import special

from finprev.stats import search
from finprev.stats.checks import Array
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits, normal_quantile

_NO_SUCCESSES = 1e-9  # counts need not be whole, and one this small is 0 but for rounding


def binomial_cdf(count: Array, size: Array, probability: Array) -> Array:
    """P(X <= count), for any count, by the incomplete beta function."""
    inside = special.betainc(np.maximum(size - count, 1), np.maximum(count + 1, 1), 1 - probability)
    return np.where(count < 0, 0.0, np.where(count >= size, 1.0, inside))


def wilson(sample: Sample, level: float) -> Limits:
    """The proportions q for which |x / n - q| is at most z sqrt(q (1 - q) / n)."""
    x, n = sample.positives, sample.tested_or_nan
    z = normal_quantile(level)
    centre = (x + z**2 / 2) / (n + z**2)
    margin = z * np.sqrt(x * (n - x) / n + z**2 / 4) / (n + z**2)
    return sample.correct(centre - margin), sample.correct(centre + margin)


def clopper_pearson_low(successes: Array, size: Array, level: float) -> Array:
    """The lower limit for a binomial proportion; the upper is 1 minus that of the failures."""
    # Simulations repeat a few pairs of counts many times, and each quantile is slow. Packed as
    # complex numbers, the distinct pairs are quick to find.
    pairs, where = np.unique(successes + 1j * size, return_inverse=True)
    x, n = pairs.real, pairs.imag
    quantile = special.betaincinv(np.maximum(x, _NO_SUCCESSES), n - x + 1, (1 - level) / 2)
    return np.asarray(np.where(x > _NO_SUCCESSES, quantile, 0.0)[where])


def clopper_pearson(sample: Sample, level: float) -> Limits:
    """The proportions for which neither binomial tail is below alpha / 2."""
    x, n = sample.positives, sample.tested
    low = clopper_pearson_low(x, n, level)
    high = 1 - clopper_pearson_low(n - x, n, level)
    return sample.correct(low), sample.correct(high)


def blaker(sample: Sample, level: float) -> Limits:
    """Blaker (2000). The p-value is the observed tail plus the largest opposite one no greater."""
    x, n = sample.positives, sample.tested
    low = _blaker_low(x, n, level)
    high = 1 - _blaker_low(n - x, n, level)
    return sample.correct(low), sample.correct(high)


def _blaker_low(x: Array, n: Array, level: float) -> Array:
    # Going inward from the Clopper-Pearson limit, Blaker's p-value first passes alpha either
    # smoothly or when the opposite tail gains an outcome. Both events happen once.
    def upper_tail(p: Array) -> Array:
        return 1 - binomial_cdf(x - 1, n, p)

    start = clopper_pearson_low(x, n, level)
    beyond = search.crossing(
        lambda k: binomial_cdf(np.floor(k), n, start) > upper_tail(start), np.full_like(x, -1), x
    )
    opposite = np.round(beyond) - 1  # the last count of the opposite tail

    def accepted(p: Array) -> Array:
        tail = upper_tail(p)
        gained = binomial_cdf(opposite + 1, n, p) <= tail
        p_value = tail + binomial_cdf(opposite, n, p)
        return gained | (p_value > 1 - level)

    return np.where(x > 0, search.crossing(accepted, start, x / np.maximum(n, 1)), 0.0)


def lang_reiczigel(sample: Sample, level: float) -> Limits:
    """Lang and Reiczigel (2014): a Wald interval from adjusted counts, shifted for skewness."""
    z = normal_quantile(level)
    n = sample.tested_or_nan + z**2
    apparent = (sample.positives + z**2 / 2) / n
    sensitivity, sensitivity_variance = _adjusted(sample.sensitivity, sample.validation_cases)
    specificity, specificity_variance = _adjusted(sample.specificity, sample.validation_non_cases)
    informative = sensitivity + specificity > 1
    youden = np.where(informative, sensitivity + specificity - 1, 1.0)
    p = (apparent + specificity - 1) / youden
    centre = p + 2 * z**2 * (p * sensitivity_variance - (1 - p) * specificity_variance)
    variance = apparent * (1 - apparent) / n
    variance = variance + p**2 * sensitivity_variance + (1 - p) ** 2 * specificity_variance
    margin = z * np.sqrt(variance) / youden
    low = np.where(informative, centre - margin, 0.0)
    high = np.where(informative, centre + margin, 1.0)
    return low, high


def _adjusted(accuracy: Array, study: Array) -> tuple[Array, Array]:
    """An accuracy and its variance, with one more right and one more wrong. A known one stays."""
    adjusted = (accuracy * study + 1) / (study + 2)
    variance = adjusted * (1 - adjusted) / (study + 2)
    return np.where(study > 0, adjusted, accuracy), np.where(study > 0, variance, 0.0)
