"""The posterior for the number of cases, by finite sums.

D is uniform on 0 to N, so the cases in the sample, d, are uniform on 0 to n. An estimated accuracy
has a uniform prior, updated by its study. The results bear on D only through d.
"""

import math
from functools import lru_cache

import numpy as np

from finprev.stats import search
from finprev.stats.checks import Array
from finprev.stats.equations import Sample
from finprev.stats.law import hypergeometric, log_tables

EVERY_TERM_UP_TO = 10_000  # with more people tested, the smooth likelihood of d is interpolated
_POINTS = 400  # of that interpolation: enough to move a limit by under 0.5% of the width
_LOG_UNLIKELY = 30  # a d this far below the peak of the log-likelihood cannot move a limit
_NEVER = -1e30  # stands for log 0, since a difference of two infinities is NaN
_LOWEST_LOG_TERM = -100  # numbers close to underflow are slow, and add nothing to a sum
_LOWEST_LOG_WEIGHT = -600  # likewise, for a posterior weight
_ROUNDING = 1e-9  # 0.29 of 100 people is 29, though its float is less
_MOST_ROWS = 1_000_001  # of `table`: every D in a population of up to a million
_MOST_SUMS = 10_001  # of those rows are summed, and the others interpolated
_NEARLY_ALL = 1 - 1e-11  # the part of the posterior over which those sums are spread
_CELLS_AT_ONCE = 50_000  # this and the next bear on time and memory alone
_CASES_AT_ONCE = 64
_marked = lru_cache(maxsize=256)(hypergeometric)  # a simulation's searches meet the same few D


def _tables(rate: float, study: float, most: int) -> list[Array]:
    """`log_tables`, for a rate that is known or, after a study, is Beta(hits + 1, misses + 1)."""
    beta = (rate * study + 1, (1 - rate) * study + 1) if study else None
    return [np.maximum(table, _NEVER) for table in log_tables(rate, beta, most)]


class Posterior:
    """For a single sample. `weights` is the posterior of d, which is proportional to P(x | d)."""

    def __init__(self, sample: Sample) -> None:
        self.x = x = int(sample.positives)
        self.n = n = int(sample.tested)
        self.population = int(sample.population)
        cases, non_cases = float(sample.validation_cases), float(sample.validation_non_cases)
        true_hit, true_miss, true_scale = _tables(float(sample.sensitivity), cases, n)
        false_hit, false_miss, false_scale = _tables(1 - float(sample.specificity), non_cases, n)
        # Terms of log P(x | d), by the cases among the positives, among the negatives, and in all.
        self._detected = true_hit[: x + 1] + false_hit[x::-1]
        self._missed = true_miss[: n - x + 1] + false_miss[n - x :: -1]
        self._scale = true_scale + false_scale[::-1]
        logs = self._log_likelihood(np.arange(n + 1)) if n <= EVERY_TERM_UP_TO else self._spaced()
        weights = np.exp(np.maximum(logs - logs.max(), _LOWEST_LOG_WEIGHT))
        self.weights = weights / weights.sum()
        self._fewer = np.concatenate([[0], self.weights.cumsum()])  # P(d < k), for each k

    def _log_likelihood(self, drawn: Array) -> Array:
        """log P(x | d), summed over the ways in which d divides between the two results."""
        short, long = sorted((self._detected, self._missed), key=len)
        padded = np.pad(long, len(short) - 1, constant_values=_NEVER)
        windows = np.lib.stride_tricks.sliding_window_view(padded, len(short))
        sums = []
        for part in np.array_split(drawn, len(drawn) * len(short) // _CELLS_AT_ONCE + 1):
            terms = windows[part] + short[::-1]
            largest = terms.max(axis=1, keepdims=True)
            terms -= largest
            terms.clip(_LOWEST_LOG_TERM, out=terms)
            sums.append(largest[:, 0] + np.log(np.exp(terms).sum(axis=1)))
        return np.asarray(np.concatenate(sums) - self._scale[drawn])

    def _spaced(self) -> Array:
        """log P(x | d) for every d: close in on the d that matter, and interpolate among those."""
        low, high = 0, self.n
        while True:
            evenly = np.linspace(low, high, _POINTS).astype(int)
            drawn = np.union1d(evenly, np.clip([self.x], low, high))  # a perfect test has d = x
            logs = self._log_likelihood(drawn)
            likely = np.flatnonzero(logs > logs.max() - _LOG_UNLIKELY)
            next_low = drawn[max(likely[0] - 1, 0)]
            next_high = drawn[min(likely[-1] + 1, len(drawn) - 1)]
            if next_high - next_low > (high - low) / 2 or high - low < _POINTS:
                return np.interp(np.arange(self.n + 1), drawn, logs, _NEVER, _NEVER)
            low, high = next_low, next_high

    @property
    def mean(self) -> float:
        """Of the prevalence. Given d, each person not tested is a case with chance (d+1)/(n+2)."""
        drawn = float(self.weights @ np.arange(self.n + 1))
        not_drawn = (self.population - self.n) * (drawn + 1) / (self.n + 2)
        return (drawn + not_drawn) / self.population

    def at_most(self, cases: int) -> float:
        """P(D <= cases). Given d, that is the chance of over d marked in n + 1 draws from N + 1
        items of which cases + 1 are marked."""
        first, marked = _marked(self.population + 1, cases + 1, self.n + 1)
        return min(float(marked[0] @ self._fewer[first : first + marked.shape[1]]), 1.0)

    def above(self, prevalence: float) -> float:
        """P(D / N > prevalence)."""
        return 1 - self.at_most(math.floor(prevalence * self.population + _ROUNDING))

    def quantile(self, chance: float) -> int:
        return search.first(lambda cases: self.at_most(cases) >= chance, 0, self.population - 1)

    def limits(self, level: float) -> tuple[int, int]:
        """The equal-tailed limits, as numbers of cases."""
        return self.quantile((1 - level) / 2), self.quantile((1 + level) / 2)

    def probabilities(self, cases: Array) -> Array:
        """P(D) for each of the ascending `cases`, from P(D | d) = P(d | D) (n + 1) / (N + 1)."""
        sums = []
        for part in np.array_split(cases, len(cases) // _CASES_AT_ONCE + 1):
            first, drawn = hypergeometric(self.population, part, self.n)
            sums.append(drawn @ self.weights[first : first + drawn.shape[1]])
        return np.asarray(np.concatenate(sums) * (self.n + 1) / (self.population + 1))

    def table(self) -> tuple[Array, Array]:
        """Numbers of cases from 0 to N, and their probabilities. See `Estimate.posterior`."""
        step = math.ceil((self.population + 1) / _MOST_ROWS)
        cases = np.arange(0, self.population + 1, step)
        ends = (0, self.population) if self.population < _MOST_SUMS else self.limits(_NEARLY_ALL)
        summed = np.unique(np.linspace(*ends, _MOST_SUMS).round())
        weights = np.interp(cases, summed, self.probabilities(summed), left=0, right=0)
        return cases, weights / weights.sum()


def approximation(sample: Sample) -> str:
    is_large = np.any(sample.tested > EVERY_TERM_UP_TO)
    return "a likelihood interpolated between evenly spaced terms" if is_large else ""
