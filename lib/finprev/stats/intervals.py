"""The paper's two intervals.

Each returns its limits on the scale of true prevalence, not yet confined to [0, 1].
"""

import numpy as np
from scipy import special

from finprev.stats.checks import Array
from finprev.stats.equations import Sample

Limits = tuple[Array, Array]


def normal_quantile(level: float) -> float:
    return float(special.ndtri((1 + level) / 2))


def wald(sample: Sample, level: float) -> Limits:
    """Equation 3, around equation 13 and with the standard error of equation 12."""
    margin = normal_quantile(level) * sample.standard_error
    return sample.prevalence - margin, sample.prevalence + margin


def jeffreys(positives: Array, tested: Array, level: float) -> Limits:
    """Quantiles of the posterior under a Beta(0.5, 0.5) prior."""
    shape = positives + 0.5, tested - positives + 0.5
    return special.betaincinv(*shape, (1 - level) / 2), special.betaincinv(*shape, (1 + level) / 2)


def credible(sample: Sample, level: float) -> Limits:
    """Equation 14, which is equation 4 for a perfect test."""
    extra = sample.misclassification(sample.prevalence) / sample.population
    scale = np.sqrt(sample.fpc + extra / sample.inner_binomial_variance)
    low, high = (
        sample.correct(scale * quantile + sample.apparent * (1 - scale))
        for quantile in jeffreys(sample.positives, sample.tested, level)
    )
    return (
        np.where(sample.positives == 0, 0.0, low),
        np.where(sample.positives == sample.tested, 1.0, high),
    )
