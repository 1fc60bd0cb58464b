"""The population-weighted total over groups, which lie along the last axis of the sample."""

from collections.abc import Iterable

import numpy as np

from finprev.stats import accuracy
from finprev.stats.checks import Array
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits
from finprev.stats.methods import score
from finprev.stats.methods.usual import clopper_pearson_low


def weights(groups: Sample) -> Array:
    return np.asarray(groups.population / groups.population.sum(axis=-1, keepdims=True))


def unthresholded(groups: Sample) -> Array:
    """Thresholding each group first would bias the total upward."""
    return np.asarray((weights(groups) * groups.correct(groups.apparent)).sum(axis=-1))


def _proven(groups: Sample, level: float) -> Array:
    """The least total that the groups show one by one, by limits that hold for all at once."""
    each = 1 - (1 - level) / groups.tested.shape[-1] / (3 if groups.validated else 1)
    true, false = score.rates(groups, each)
    # More positives than the sensitivity allows must not close the interval at 100%.
    positives = np.minimum(groups.positives, groups.tested * groups.sensitivity)
    excess = np.maximum(clopper_pearson_low(positives, groups.tested, each) - false.high, 0)
    least = excess / np.maximum(true.high - false.high, excess + 1e-300)
    return np.asarray((weights(groups) * least).sum(axis=-1))


def bounds(groups: Sample, level: float) -> Limits:
    """No shortage of positives in one group can cancel the cases that another plainly has."""
    return _proven(groups, level), 1 - _proven(groups.mirror, level)


def prevalence(groups: Sample) -> Array:
    return np.asarray(np.clip(unthresholded(groups), *bounds(groups, 0.95)))


def combine(groups: Sample, variance: Array) -> Array:
    """The variance of the total from independent variances of the groups."""
    return np.asarray((weights(groups) ** 2 * variance).sum(axis=-1))


def study_variance(groups: Sample, slopes: Iterable[Array]) -> Array:
    """What validation studies add, given each estimate's slopes in sensitivity and specificity.

    Errors of one study add before they are squared: they do not average out over groups.
    """
    variance = np.zeros(groups.tested.shape[:-1])
    for value, size, slope in zip(groups.test[:2], groups.test[2:], slopes, strict=True):
        error = weights(groups) * slope * np.sqrt(accuracy.variance(value, size))
        variance = variance + ((error @ score.studies(value, size)) ** 2).sum(axis=-1)
    return variance


def validation_variance(groups: Sample, prevalences: Array) -> Array:
    return study_variance(groups, (prevalences / groups.youden, (1 - prevalences) / groups.youden))


def standard_error(groups: Sample) -> Array:
    own = combine(groups, groups.variance)
    return np.asarray(np.sqrt(own + validation_variance(groups, groups.prevalence)))


def limits(groups: Sample, level: float, finite: bool = True) -> Limits:
    """Limits for the total. With `finite` off, population sizes are only weights."""
    if not finite:
        groups = groups.but(population=groups.population * 1e9)
    one_round = np.zeros(groups.tested.shape[-1], dtype=int)
    total, estimate = (
        score.Contrast(groups, weights(groups), one_round, level),
        prevalence(groups),
    )
    least, most = bounds(groups, 1 - (1 - level) / 10)
    # Starting from the thresholded estimate keeps a shortage of positives from closing the
    # interval.
    low = np.maximum(total.limit(-1, np.minimum(total.estimate, estimate)), least)
    high = np.minimum(total.limit(1, np.maximum(total.estimate, estimate)), most)
    if finite:  # the truth is a whole number of people
        everyone = groups.population.sum(axis=-1)
        low = np.ceil(low * everyone - 1e-6) / everyone
        high = np.floor(high * everyone + 1e-6) / everyone
    return np.minimum(low, estimate) + 0.0, np.maximum(high, estimate)
