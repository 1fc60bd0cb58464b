"""The population-weighted total over groups, and its score interval.

Groups lie along the last axis of the sample; earlier axes are replicates. For each trial total
the groups take the prevalences that fit the data best, and the total is kept if the estimate lies
within its sampling error there. That error allows for skewness (Cornish-Fisher) and for the step
of one positive, which is what holds coverage when there are few cases or few false positives.
Validation error is added in quadrature from Clopper-Pearson limits.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from finprev.stats import accuracy, search
from finprev.stats.checks import Array
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits, clopper_pearson_low, normal_quantile
from finprev.stats.law import variance_terms


def weights(groups: Sample) -> Array:
    return np.asarray(groups.population / groups.population.sum(axis=-1, keepdims=True))


def unthresholded(groups: Sample) -> Array:
    """Thresholding each group first would bias the total upward."""
    return np.asarray((weights(groups) * groups.correct(groups.apparent)).sum(axis=-1))


def prevalence(groups: Sample) -> Array:
    return np.asarray(np.clip(unthresholded(groups), 0, 1))


def combine(groups: Sample, variance: Array) -> Array:
    """The variance of the total from independent variances of the groups."""
    return np.asarray((weights(groups) ** 2 * variance).sum(axis=-1))


def studies(value: Array, size: Array) -> Iterator[Array]:
    """For each validation study, which groups use it. Equal counts are taken to be one study."""
    width = value.shape[-1]
    keys = np.concatenate([value.reshape(-1, width), size.reshape(-1, width)]).T
    seen: dict[bytes, int] = {}
    labels = np.array([seen.setdefault(key.tobytes(), len(seen)) for key in keys])
    for label in dict.fromkeys(labels[size.reshape(-1, width)[0] > 0]):
        yield labels == label


def validation_variance(groups: Sample, prevalences: Array) -> Array:
    """Errors of one study add before they are squared: they do not average out over groups."""
    variance = np.zeros(groups.tested.shape[:-1])
    for value, size, share in (
        (groups.sensitivity, groups.validation_cases, prevalences),
        (groups.specificity, groups.validation_non_cases, 1 - prevalences),
    ):
        error = weights(groups) * share / groups.youden * np.sqrt(accuracy.variance(value, size))
        for members in studies(value, size):
            variance = variance + error[..., members].sum(axis=-1) ** 2
    return variance


def standard_error(groups: Sample) -> Array:
    own = combine(groups, groups.variance)
    return np.asarray(np.sqrt(own + validation_variance(groups, groups.prevalence)))


def unrounded_limits(groups: Sample, level: float, finite: bool = True) -> Limits:
    """Limits for the total prevalence. With `finite` off, population sizes are only weights."""
    if not finite:
        groups = replace(groups, population=groups.population * 1e9)
    return np.maximum(1 - _upper(groups.mirror, level), 0), np.minimum(_upper(groups, level), 1)


def limits(groups: Sample, level: float, finite: bool = True) -> Limits:
    """The reported limits: whole numbers of people, since the truth is one, around the estimate."""
    low, high = unrounded_limits(groups, level, finite)
    if finite:
        everyone = groups.population.sum(axis=-1)
        low = np.ceil(low * everyone - 1e-6) / everyone
        high = np.floor(high * everyone + 1e-6) / everyone
    return np.minimum(low, prevalence(groups)) + 0.0, np.maximum(high, prevalence(groups))


def _dot(a: Array, b: Array) -> Array:
    return np.asarray(np.einsum("...g,...g->...", a, b))


def _noise(right: Array, study: Array) -> Array:
    """The error rate to allow for: a study that saw no error does not show that there is none."""
    wrong = 1 - right
    return np.where(
        study > 0, np.maximum(np.minimum((wrong * study + 1) / (study + 1), 0.5), wrong), wrong
    )


def _upper(groups: Sample, level: float) -> Array:
    z, weight, youden = normal_quantile(level), weights(groups), groups.youden
    n, population = groups.tested, groups.population
    observed = groups.correct(groups.apparent)
    # Starting from zero at least keeps a shortage of positives from closing the interval.
    centre = np.maximum(unthresholded(groups), 0)
    half_step = (weight / (n * youden)).max(axis=-1) / 2

    # At prevalence p a group's variance is base + slope p + drawn p (1 - p).
    true = 1 - _noise(groups.sensitivity, groups.validation_cases)
    false = _noise(groups.specificity, groups.validation_non_cases)
    drawn = 4 * variance_terms(groups, 0.5)[0]
    base = false * (1 - false) / (n * youden**2)
    slope = true * (1 - true) / (n * youden**2) - base
    drawn_skew = (population - 2 * n) / np.maximum(population - 2, 1) / n
    true_skew, false_skew = (r * (1 - r) * (1 - 2 * r) / (n**2 * youden**3) for r in (true, false))
    squared, cubed = weight**2, weight**3

    errors = []
    for rate, size, of_cases in (
        (groups.sensitivity, groups.validation_cases, True),
        (1 - groups.specificity, groups.validation_non_cases, False),
    ):
        for members in studies(rate, size):
            first = np.argmax(members)
            value, studied = rate[..., first], size[..., first]
            fall = value - clopper_pearson_low(np.round(value * studied), studied, level)
            errors.append((weight / youden * fall[..., None] * members, of_cases))

    def reach(p: Array) -> Array:
        """How far below a true total with these prevalences the estimate can plausibly fall."""
        q = 1 - p
        sampling = drawn * p * q
        variance = np.abs(_dot(squared, base + slope * p + sampling))
        third = sampling * (drawn_skew * (q - p) + 3 * slope) + p * true_skew + q * false_skew
        skew = (z**2 - 1) / 6 * _dot(cubed, third) / np.maximum(variance, 1e-300)
        own = z * np.sqrt(variance) + np.maximum(half_step - skew, 0)
        shared = sum(_dot(error, p if of_cases else q) ** 2 for error, of_cases in errors)
        return np.asarray(np.sqrt(own**2 + shared))

    def fitted(log_pull: Array) -> Array:
        """Solve p - observed = pull * weight * variance(p): the best fit for a larger total."""
        pull = np.exp(log_pull)[..., None] * weight
        a, b = pull * drawn, 1 - pull * (slope + drawn)
        c = np.maximum(observed + pull * (base + 1e-12), 0)
        far = np.sqrt(b * b + 4 * a * c) + np.abs(b) + 1e-30
        p = np.where(b > 0, 2 * c / far, far / (2 * a + 1e-60))
        # At exactly 1 a faultless test has no variance, and the allowance for skewness is lost.
        return np.asarray(np.minimum(p, 1 - 1e-12))

    def rejected(log_pull: Array) -> Array:
        p = fitted(log_pull)
        return np.asarray(_dot(weight, p) > centre + reach(p))

    ends = np.full_like(centre, -10), np.full_like(centre, 40)
    return np.asarray(centre + reach(fitted(search.crossing(rejected, *ends, steps=32))))
