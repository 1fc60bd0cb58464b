"""The usual likelihood of pooled results: its maximum, its variance and its fit.

Pool sizes lie along the last axis; earlier axes are replicates or trial accuracies.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from finprev.stats import search
from finprev.stats.checks import Array

_GRID = np.concatenate([[0], 1 / (1 + np.exp(-np.linspace(-16, 8, 145))), [1]])


@dataclass(frozen=True)
class Likelihood:
    sizes: Array
    pools: Array
    positives: Array
    sensitivity: Array
    specificity: Array

    def _at(self, p: Array) -> tuple[Array, Array, Array]:
        """A pool's chances of a positive and of a negative, and the slope of the first in p."""
        q, se, sp = 1 - p[..., None], self.sensitivity[..., None], self.specificity[..., None]
        clear, youden = q**self.sizes, se + sp - 1
        positive, negative = 1 - sp + youden * (1 - clear), 1 - se + youden * clear
        slope = youden * self.sizes * q ** (self.sizes - 1)
        return np.maximum(positive, 1e-100), np.maximum(negative, 1e-100), slope

    def _score(self, p: Array) -> Array:
        """By pool size."""
        positive, negative, slope = self._at(p)
        return np.asarray(
            slope * (self.positives / positive - (self.pools - self.positives) / negative)
        )

    @cached_property
    def prevalence(self) -> Array:
        """The highest point of a grid, refined: an imperfect test can give two peaks."""
        shape = np.broadcast_shapes(
            self.positives.shape[:-1], self.sensitivity.shape, self.specificity.shape
        )
        positive, negative, _ = self._at(_GRID.reshape(-1, *[1] * len(shape)))
        logs = self.positives * np.log(positive) + (self.pools - self.positives) * np.log(negative)
        logs = logs.sum(axis=-1)
        best = logs.argmax(axis=0)
        low, high = _GRID[np.maximum(best - 1, 0)], _GRID[np.minimum(best + 1, len(_GRID) - 1)]
        peak = search.crossing(lambda p: self._score(p).sum(axis=-1) <= 0, low, high, 45)
        return np.where(logs[-1] >= logs.max(axis=0) - 1e-10, 1.0, peak * (peak > 1e-15))

    @cached_property
    def _information(self) -> Array:
        positive, negative, slope = self._at(self.prevalence)
        return np.asarray(self.pools * slope**2 / (positive * negative))

    @property
    def variance(self) -> Array:
        """In an endless population. Pools that are all full say nothing, and it stops at 1/4."""
        return np.asarray(1 / np.maximum(self._information.sum(axis=-1), 4))

    def finite_variance(self, population: float) -> Array:
        """The population's own chance departure from p is no error, and is taken away."""
        p = self.prevalence
        return np.asarray(np.maximum(self.variance - p * (1 - p) / population, 0))

    @property
    def perfect_variance(self) -> Array:
        """What `variance` would be with a perfect test."""
        q = 1 - np.clip(self.prevalence, 1e-100, 1 - 1e-9)[..., None]
        each = self.sizes**2 * q ** (self.sizes - 2) / np.maximum(1 - q**self.sizes, 1e-100)
        return np.asarray(np.minimum(1 / np.maximum(each @ self.pools, 4), self.variance))

    @property
    def slopes(self) -> Array:
        """Of the estimate in the sensitivity and in the specificity, along a new first axis."""
        positive, negative, slope = self._at(self.prevalence)
        clear = (1 - self.prevalence[..., None]) ** self.sizes
        pull = self.pools * slope / (positive * negative)
        return np.asarray(
            np.stack([-pull * (1 - clear), pull * clear]).sum(axis=-1) * self.variance
        )

    def size_score(self) -> tuple[float, float]:
        """For one sample, a score and its variance for how positivity rises with pool size.

        The model makes log(-log(chance of no case)) rise one for one with log(size). A score far
        below zero says that it rises less. Scores of independent samples can be added.
        """
        if not 0 < self.prevalence < 1:
            return 0.0, 0.0
        unit, information = -np.log1p(-self.prevalence) * (1 - self.prevalence), self._information
        spread = np.log(self.sizes) - np.log(self.sizes) @ information / information.sum()
        return float(unit * self._score(self.prevalence) @ spread), float(
            unit**2 * information @ spread**2
        )
