"""The posterior for the number of cases, by finite sums.

D is uniform on 0 to N, so the cases in the sample, d, are uniform on 0 to n. An estimated accuracy
has a uniform prior, updated by its study. The results bear on D only through d.
"""

import math

import numpy as np

from finprev.stats import search
from finprev.stats.checks import Array
from finprev.stats.equations import Sample
from finprev.stats.law import hypergeometric, log_tables

EVERY_TERM_UP_TO = 10_000
"""With more people tested, the smooth likelihood of d is interpolated between spaced values."""
APPROXIMATION = "a likelihood interpolated between evenly spaced terms"
_POINTS, _MOST_ROWS, _NEVER = 400, 1_000_001, -1e30


def _tables(rate: float, study: float, most: int) -> list[Array]:
    beta = (rate * study + 1, (1 - rate) * study + 1) if study else None
    return [np.maximum(table, _NEVER) for table in log_tables(rate, beta, most)]


class Posterior:
    """For a single sample. `weights` is the posterior of d."""

    def __init__(self, sample: Sample) -> None:
        self.x, self.n = x, n = int(sample.positives), int(sample.tested)
        self.population = int(sample.population)
        true = _tables(float(sample.sensitivity), float(sample.validation_cases), n)
        false = _tables(1 - float(sample.specificity), float(sample.validation_non_cases), n)
        # By the number of cases among the positives, among the negatives, and in all.
        self._found = true[0][: x + 1] + false[0][x::-1]
        self._missed = true[1][: n - x + 1] + false[1][n - x :: -1]
        self._scale = true[2] + false[2][::-1]
        logs = self._likelihood(np.arange(n + 1)) if n <= EVERY_TERM_UP_TO else self._spaced()
        weights = np.exp(np.maximum(logs - logs.max(), -600))
        self.weights = weights / weights.sum()
        self._fewer = np.concatenate([[0], self.weights.cumsum()])

    def _likelihood(self, drawn: Array) -> Array:
        """log P(x | d), summed over the ways in which d divides between the two results."""
        short, long = sorted((self._found, self._missed), key=len)
        padded = np.pad(long, len(short) - 1, constant_values=_NEVER)
        windows = np.lib.stride_tricks.sliding_window_view(padded, len(short))
        found = []
        for part in np.array_split(drawn, len(drawn) * len(short) // 50_000 + 1):
            terms = windows[part] + short[::-1]
            top = terms.max(axis=1, keepdims=True)
            terms -= top
            found.append(top[:, 0] + np.log(np.exp(terms.clip(-100, out=terms)).sum(axis=1)))
        return np.asarray(np.concatenate(found) - self._scale[drawn])

    def _spaced(self) -> Array:
        """Close in on the values of d that matter, and interpolate among those."""
        low, high = 0, self.n
        while True:
            drawn = np.union1d(
                np.linspace(low, high, _POINTS).astype(int), np.clip([self.x], low, high)
            )
            logs = self._likelihood(drawn)
            likely = np.flatnonzero(logs > logs.max() - 30)
            ends = drawn[max(likely[0] - 1, 0)], drawn[min(likely[-1] + 1, len(drawn) - 1)]
            if 2 * (ends[1] - ends[0]) > high - low or high - low < _POINTS:
                return np.interp(np.arange(self.n + 1), drawn, logs, _NEVER, _NEVER)
            low, high = ends

    @property
    def mean(self) -> float:
        """Of the prevalence. Given d, each person not tested is a case with chance (d+1)/(n+2)."""
        drawn = float(self.weights @ np.arange(self.n + 1))
        return (drawn + (self.population - self.n) * (drawn + 1) / (self.n + 2)) / self.population

    def at_most(self, cases: int) -> float:
        """P(D <= cases). Given d, that is the chance of over d marked in n + 1 draws from N + 1
        items of which cases + 1 are marked."""
        first, marked = hypergeometric(self.population + 1, cases + 1, self.n + 1)
        return min(float(marked[0] @ self._fewer[first : first + marked.shape[1]]), 1.0)

    def above(self, prevalence: float) -> float:
        return 1 - self.at_most(math.floor(prevalence * self.population + 1e-9))

    def quantile(self, chance: float) -> int:
        return search.first(lambda c: self.at_most(c) >= chance, 0, self.population - 1)

    def limits(self, level: float) -> tuple[int, int]:
        return self.quantile((1 - level) / 2), self.quantile((1 + level) / 2)

    def probabilities(self, cases: Array) -> Array:
        """P(D) for each of the ascending `cases`."""
        found = []
        for part in np.array_split(cases, len(cases) // 64 + 1):
            first, drawn = hypergeometric(self.population, part, self.n)
            found.append(drawn @ self.weights[first : first + drawn.shape[1]])
        return np.asarray(np.concatenate(found) * (self.n + 1) / (self.population + 1))

    def table(self) -> tuple[Array, Array]:
        """Numbers of cases from 0 to N, and their probabilities. See `Estimate.posterior`."""
        cases = np.arange(0, self.population + 1, math.ceil((self.population + 1) / _MOST_ROWS))
        ends = (0, self.population) if self.population <= 10_000 else self.limits(1 - 1e-11)
        summed = np.unique(np.linspace(*ends, 10_001).round())
        found = np.interp(cases, summed, self.probabilities(summed), 0, 0)
        return cases, found / found.sum()
