"""The usual likelihood of pooled results: its maximum, its variance and its fit.

A pool of k is positive with chance 1 - Sp + J (1 - (1 - p)^k), and pools count as independent.
Pool sizes lie along the last axis; earlier axes are replicates or trial accuracies.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from finprev.stats import search
from finprev.stats.checks import Array

_LOG_ODDS = np.linspace(-16, 8, 145)  # from 1 in 9 million to 99.97%, in steps of 1/6
_GRID = np.concatenate([[0], 1 / (1 + np.exp(-_LOG_ODDS)), [1]])
_HALVINGS = 45  # of two steps of that grid, which leaves about 14 digits
_ZERO = 1e-15  # a peak below this is the halving's approach to 0
_TIE = 1e-10  # log-likelihoods this close differ by rounding alone
_TINY = 1e-100  # stands for 0 in a logarithm or a divisor
_NEARLY_ONE = 1 - 1e-9  # stands for p = 1, at which a pool of one would divide by 0
_LEAST_INFORMATION = 4  # no proportion has a variance above 1/4


@dataclass(frozen=True)
class Likelihood:
    """For each of `sizes`, the number of `pools` and of `positives` among them."""

    sizes: Array
    pools: Array
    positives: Array
    sensitivity: Array
    specificity: Array

    def _chances(self, p: Array) -> tuple[Array, Array, Array]:
        """A pool's chances of a positive and of a negative, and the slope of the first in p."""
        sensitivity, specificity = self.sensitivity[..., None], self.specificity[..., None]
        youden = sensitivity + specificity - 1
        q = 1 - p[..., None]
        clear = q**self.sizes
        positive = np.maximum(1 - specificity + youden * (1 - clear), _TINY)
        negative = np.maximum(1 - sensitivity + youden * clear, _TINY)
        slope = youden * self.sizes * q ** (self.sizes - 1)
        return positive, negative, slope

    def _log_likelihood(self, p: Array) -> Array:
        positive, negative, _ = self._chances(p)
        logs = self.positives * np.log(positive) + (self.pools - self.positives) * np.log(negative)
        return np.asarray(logs.sum(axis=-1))

    def _score(self, p: Array) -> Array:
        """The slope of the log-likelihood in p, by pool size."""
        positive, negative, slope = self._chances(p)
        negatives = self.pools - self.positives
        return np.asarray(slope * (self.positives / positive - negatives / negative))

    @cached_property
    def prevalence(self) -> Array:
        """The highest point of a grid, refined: an imperfect test can give two peaks."""
        axes = max(self.positives.ndim - 1, self.sensitivity.ndim, self.specificity.ndim)
        logs = self._log_likelihood(_GRID.reshape(-1, *[1] * axes))
        best = logs.argmax(axis=0)
        low = _GRID[np.maximum(best - 1, 0)]
        high = _GRID[np.minimum(best + 1, len(_GRID) - 1)]
        peak = search.crossing(lambda p: self._score(p).sum(axis=-1) <= 0, low, high, _HALVINGS)
        peak = np.where(peak > _ZERO, peak, 0.0)
        highest_at_one = logs[-1] >= logs.max(axis=0) - _TIE
        return np.where(highest_at_one, 1.0, peak)

    @cached_property
    def _information(self) -> Array:
        """Fisher's information about p at the estimate, by pool size."""
        positive, negative, slope = self._chances(self.prevalence)
        return np.asarray(self.pools * slope**2 / (positive * negative))

    @property
    def variance(self) -> Array:
        """In an endless population. Pools that are all full say nothing, and it stops at 1/4."""
        return np.asarray(1 / np.maximum(self._information.sum(axis=-1), _LEAST_INFORMATION))

    def finite_variance(self, population: float) -> Array:
        """The population's own chance departure from p is no error, and is taken away."""
        p = self.prevalence
        return np.asarray(np.maximum(self.variance - p * (1 - p) / population, 0))

    @property
    def perfect_variance(self) -> Array:
        """What `variance` would be with a perfect test: a pool tells k^2 q^(k-2) / (1 - q^k)."""
        q = 1 - np.clip(self.prevalence, _TINY, _NEARLY_ONE)[..., None]
        per_pool = self.sizes**2 * q ** (self.sizes - 2) / np.maximum(1 - q**self.sizes, _TINY)
        information = np.maximum(per_pool @ self.pools, _LEAST_INFORMATION)
        return np.asarray(np.minimum(1 / information, self.variance))

    @property
    def slopes(self) -> Array:
        """Of the estimate in the sensitivity and in the specificity, along a new first axis."""
        positive, negative, slope = self._chances(self.prevalence)
        clear = (1 - self.prevalence[..., None]) ** self.sizes
        weight = self.pools * slope / (positive * negative)
        in_sensitivity = (-weight * (1 - clear)).sum(axis=-1)
        in_specificity = (weight * clear).sum(axis=-1)
        return np.asarray(np.stack([in_sensitivity, in_specificity]) * self.variance)

    def size_score(self) -> tuple[float, float]:
        """For one sample, a score and its variance for how positivity rises with pool size.

        The model makes log(-log(chance of no case)) rise one for one with log(size). A score far
        below zero says that it rises less. Scores of independent samples can be added.
        """
        p, information = self.prevalence, self._information
        if not 0 < p < 1:
            return 0.0, 0.0
        scale = -np.log1p(-p) * (1 - p)  # the slope of p in log(-log(1 - p))
        log_size = np.log(self.sizes)
        centred = log_size - log_size @ information / information.sum()
        score = scale * self._score(p) @ centred
        variance = scale**2 * information @ centred**2
        return float(score), float(variance)
