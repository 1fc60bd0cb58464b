"""The paper's two intervals. Equation numbers are those of Ge et al.

Each returns its limits on the scale of true prevalence, not yet confined to [0, 1].
"""

import numpy as np
from scipy import special

from finprev.stats.checks import Array
from finprev.stats.equations import Sample

Limits = tuple[Array, Array]


def wald(sample: Sample, level: float) -> Limits:
    """Equation 3, around equation 13 and with the standard error of equation 12."""
    margin = normal_quantile(level) * sample.standard_error
    return sample.prevalence - margin, sample.prevalence + margin


def credible(sample: Sample, level: float) -> Limits:
    """Equation 14, which is equation 4 for a perfect test.

    The posterior's quantiles are drawn in towards q, so that their spread matches the paper's
    variance, and are then corrected for the test.
    """
    scale = np.sqrt(sample.fpc + sample.extra_variance / sample.inner_binomial_variance)  # a'
    shift = sample.apparent * (1 - scale)  # b'
    lower_quantile, upper_quantile = jeffreys(sample.positives, sample.tested, level)
    low = sample.correct(scale * lower_quantile + shift)
    high = sample.correct(scale * upper_quantile + shift)

    low = np.where(sample.positives == 0, 0.0, low)
    high = np.where(sample.positives == sample.tested, 1.0, high)
    return low, high


def jeffreys(positives: Array, tested: Array, level: float) -> Limits:
    """Quantiles of the posterior for q under a Beta(0.5, 0.5) prior."""
    shapes = positives + 0.5, tested - positives + 0.5
    low = special.betaincinv(*shapes, (1 - level) / 2)
    high = special.betaincinv(*shapes, (1 + level) / 2)
    return low, high


def normal_quantile(level: float) -> float:
    """z, which is 1.96 for a level of 0.95."""
    return float(special.ndtri((1 + level) / 2))
