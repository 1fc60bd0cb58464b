"""The usual intervals, which ignore the size of the population.

Each returns its limits on the scale of true prevalence, not yet confined to [0, 1].
"""

import numpy as np
from scipy import special

from finprev.stats import search
from finprev.stats.checks import Array
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits, normal_quantile


def binomial_cdf(count: Array, size: Array, probability: Array) -> Array:
    """P(X <= count), for any count."""
    inside = special.betainc(np.maximum(size - count, 1), np.maximum(count + 1, 1), 1 - probability)
    return np.where(count < 0, 0.0, np.where(count >= size, 1.0, inside))


def wilson(sample: Sample, level: float) -> Limits:
    x, n, z = sample.positives, sample.size, normal_quantile(level)
    centre = (x + z**2 / 2) / (n + z**2)
    margin = z * np.sqrt(x * (n - x) / n + z**2 / 4) / (n + z**2)
    return sample.correct(centre - margin), sample.correct(centre + margin)


def clopper_pearson_low(successes: Array, size: Array, level: float) -> Array:
    """The lower limit for a binomial proportion; the upper is 1 minus that of the failures."""
    # Simulations repeat a few pairs of counts many times, and each quantile is slow.
    pairs, where = np.unique(successes + 1j * size, return_inverse=True)
    x, n = pairs.real, pairs.imag
    quantile = special.betaincinv(np.maximum(x, 1e-9), n - x + 1, (1 - level) / 2)
    return np.asarray(np.where(x > 1e-9, quantile, 0.0)[where])


def clopper_pearson(sample: Sample, level: float) -> Limits:
    x, n = sample.positives, sample.tested
    return (
        sample.correct(clopper_pearson_low(x, n, level)),
        sample.correct(1 - clopper_pearson_low(n - x, n, level)),
    )


def _blaker_low(x: Array, n: Array, level: float) -> Array:
    # Going inward from the Clopper-Pearson limit, Blaker's p-value first passes alpha either
    # smoothly or when the opposite tail gains an outcome. Both events happen once.
    def tail(p: Array) -> Array:
        return 1 - binomial_cdf(x - 1, n, p)

    start = clopper_pearson_low(x, n, level)
    beyond = search.crossing(
        lambda k: binomial_cdf(np.floor(k), n, start) > tail(start), np.full_like(x, -1), x
    )
    opposite = np.round(beyond) - 1

    def accepted(p: Array) -> Array:
        gained = binomial_cdf(opposite + 1, n, p) <= tail(p)
        return gained | (tail(p) + binomial_cdf(opposite, n, p) > 1 - level)

    return np.where(x > 0, search.crossing(accepted, start, x / np.maximum(n, 1)), 0.0)


def blaker(sample: Sample, level: float) -> Limits:
    """Blaker (2000)."""
    x, n = sample.positives, sample.tested
    return (
        sample.correct(_blaker_low(x, n, level)),
        sample.correct(1 - _blaker_low(n - x, n, level)),
    )


def lang_reiczigel(sample: Sample, level: float) -> Limits:
    """Lang and Reiczigel (2014). A value given as known is not adjusted and has no variance."""

    def adjusted(value: Array, size: Array) -> tuple[Array, Array]:
        moved = (value * size + 1) / (size + 2)
        return np.where(size > 0, moved, value), (size > 0) * moved * (1 - moved) / (size + 2)

    z = normal_quantile(level)
    n = sample.size + z**2
    apparent = (sample.positives + z**2 / 2) / n
    sensitivity, a = adjusted(sample.sensitivity, sample.validation_cases)
    specificity, b = adjusted(sample.specificity, sample.validation_non_cases)
    informative = sensitivity + specificity > 1
    youden = np.where(informative, sensitivity + specificity - 1, 1.0)
    t = (apparent + specificity - 1) / youden
    centre = t + 2 * z**2 * (t * a - (1 - t) * b)
    margin = z * np.sqrt(apparent * (1 - apparent) / n + t**2 * a + (1 - t) ** 2 * b) / youden
    return np.where(informative, centre - margin, 0.0), np.where(informative, centre + margin, 1.0)
