"""The sampling law of the number of positives.

The cases in the sample are d ~ Hypergeometric(N, D, n), and the positives are
x | d ~ Binomial(d, Se) + Binomial(n - d, 1 - Sp). Only positive terms are summed, so small
probabilities keep their relative precision; tails below `NEGLIGIBLE` are left out.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import special

from finprev.stats.checks import Array
from finprev.stats.equations import Sample

NEGLIGIBLE = 1e-25  # far below the rounding error of any sum of probabilities
# Numbers close to underflow are slow to multiply, so these two floors keep them out.
_LOWEST_LOG = -300
_LOWEST_IN_BLOCK = 1e-60
# How `Law.table` divides its work. These bear on time and memory alone.
_ROWS_AT_ONCE = 256
_BLOCK = 64
_LARGE_BLOCK = 256
_LARGE_SAMPLE = 50_000


@dataclass(frozen=True)
class Law:
    """A population, a sample size and a test of known accuracy."""

    population: int
    tested: int
    sensitivity: float
    specificity: float

    @classmethod
    def of(cls, sample: Sample) -> "Law":
        """The law of a single sample, with its accuracy as if known."""
        accuracy = float(sample.sensitivity), float(sample.specificity)
        return cls(int(sample.population), int(sample.tested), *accuracy)

    def sample(self, positives: ArrayLike) -> Sample:
        accuracy = {"sensitivity": self.sensitivity, "specificity": self.specificity}
        return Sample.of(
            positives=positives, tested=self.tested, population=self.population, **accuracy
        )

    @property
    def youden(self) -> float:
        return self.sensitivity + self.specificity - 1

    def mean(self, cases: ArrayLike) -> Array:
        """The expected number of positives; equation 9 when everyone is tested."""
        prevalence = np.asarray(cases) / self.population
        return np.asarray(self.tested * (1 - self.specificity + self.youden * prevalence))

    def cases_for(self, positives: ArrayLike) -> Array:
        """The inverse of `mean`, kept within 0 to N."""
        excess = np.asarray(positives) / self.tested - (1 - self.specificity)
        return np.asarray(np.clip(excess / self.youden, 0, 1) * self.population)

    def variance(self, cases: ArrayLike) -> Array:
        """The variance of the number of positives; equation 10 when everyone is tested."""
        sampling, test = variance_terms(self.sample(0), np.asarray(cases) / self.population)
        return np.asarray((sampling + test) * (self.tested * self.youden) ** 2)

    def support(self, cases: ArrayLike, tail: float = NEGLIGIBLE) -> tuple[int, int]:
        """The first and last counts of positives that are not negligible."""
        return support(self.mean(cases), self.variance(cases), self.tested, tail)

    def drawn(self, cases: ArrayLike) -> tuple[int, Array]:
        """The law of the number of tests that hold a case, as `hypergeometric` gives it."""
        return hypergeometric(self.population, cases, self.tested)

    @property
    def mirror(self) -> "Law | None":
        """The law that counts non-cases and negatives, if there is one."""
        return Law(self.population, self.tested, self.specificity, self.sensitivity)

    def distribution(self, cases: ArrayLike) -> tuple[Array, Array]:
        """The counts of positives that can occur, and their probabilities for each of `cases`."""
        first, last = self.support(cases)
        table = self.table(np.atleast_1d(cases), first, last)
        return np.arange(first, last + 1), table.reshape(*np.shape(cases), -1)

    def table(self, cases: Array, first: int, last: int) -> Array:
        """P(x | D), with a row for each D in ascending `cases` and x from `first` to `last`.

        This is the sum over d of P(d | D) P(x | d). Neighbouring values of d differ only in a
        block of people, so one convolution serves for everyone outside the block, and the rest
        is a matrix product.
        """
        step = _BLOCK if self.tested < _LARGE_SAMPLE else _LARGE_BLOCK
        outside: dict[int, Array] = {}
        table = np.zeros((len(cases), last - first + 1))
        for row in range(0, len(cases), _ROWS_AT_ONCE):
            rows = slice(row, row + _ROWS_AT_ONCE)
            lowest, weights = self.drawn(cases[rows])
            stop = lowest + weights.shape[1]
            for start in range(lowest - lowest % step, stop, step):
                size = min(step - 1, self.tested - start)
                if start not in outside:
                    outside[start] = self._outside_block(start, size, first - size, last)
                block = _mixed_block(size, self.sensitivity, 1 - self.specificity)
                # Row k holds the chance that the people outside give the other x - k positives.
                rest = sliding_window_view(outside[start], last - first + 1)[::-1].copy()
                low = max(start, lowest)
                high = min(start + step, stop)
                drawn = weights[:, low - lowest : high - lowest]
                table[rows] += drawn @ block[low - start : high - start] @ rest
        return table

    def _outside_block(self, cases: int, size: int, first: int, last: int) -> Array:
        """The law of the positives among `cases` cases and the non-cases outside the block."""
        true_first, true = binomial(cases, self.sensitivity)
        false_first, false = binomial(self.tested - cases - size, 1 - self.specificity)
        both = np.convolve(true, false)
        index = np.arange(first, last + 1) - true_first - false_first
        inside = (index >= 0) & (index < len(both))
        return np.where(inside, both.take(index, mode="clip"), 0.0)


def variance_terms(sample: Sample, prevalence: ArrayLike) -> tuple[Array, Array]:
    """The true variance of equation 5 at `prevalence`: from who is drawn, and from the test."""
    p, n = np.asarray(prevalence), sample.tested_or_nan
    finite_correction = (sample.population - n) / np.maximum(sample.population - 1, 1)
    sampling = finite_correction * p * (1 - p) / n
    test = sample.misclassification(p) / (n * sample.youden**2)
    return sampling, test


def support(
    mean: ArrayLike, variance: ArrayLike, top: int, tail: float = NEGLIGIBLE
) -> tuple[int, int]:
    """Counts from 0 to `top` that hold all but `tail` on each side, for every mean.

    Bernstein's inequality puts at most exp(-r^2 / (2 variance + 2 r / 3)) beyond a reach of r.
    """
    variance = np.asarray(variance)
    third = -math.log(tail) / 3
    root = third + np.sqrt(third**2 + 6 * third * np.abs(variance))
    reach = np.where(variance > 0, root, 0.0)
    first = math.floor((mean - reach).min())
    last = math.ceil((mean + reach).max())
    return max(first, 0), min(last, top)


def binomial(size: int, probability: float) -> tuple[int, Array]:
    """The first count, and the probabilities from there on."""
    mean = size * probability
    if size == 0 or probability in (0, 1):
        return round(mean), np.ones(1)
    first, last = support(mean, mean * (1 - probability), size)
    k = np.arange(first, last)
    odds = probability / (1 - probability)
    return first, _from_ratios((size - k) / (k + 1) * odds)


def hypergeometric(
    population: int, cases: ArrayLike, tested: int, tail: float = NEGLIGIBLE
) -> tuple[int, Array]:
    """The first number of cases in the sample, and a row of probabilities for each of `cases`."""
    cases = np.asarray(cases, dtype=float).reshape(-1, 1)
    mean = tested * cases / population
    variance = mean * (1 - cases / population) * (population - tested) / max(population - 1, 1)
    first, last = support(mean, variance, tested, tail)
    d = np.arange(first, last + 1.0)
    cases_left = cases - d
    others_left = population - cases - tested + d
    possible = (cases_left >= 0) & (others_left >= 0)
    # P(d + 1) / P(d) is the product of these two.
    odds_left = np.maximum(cases_left[:, :-1], 1) / np.maximum(others_left[:, 1:], 1)
    odds_drawn = (tested - d[:-1]) / d[1:]
    return first, _from_ratios(odds_left * odds_drawn, possible)


def log_tables(rate: float, beta: tuple[float, float] | None, most: int) -> list[Array]:
    """Three tables, in which log P(k hits among m people) is hit[k] + miss[m - k] - scale[m].

    The chance of a hit has a beta law with these shapes or, if there are none, is `rate`.
    """
    k = np.arange(most + 1.0)
    if beta:
        a, b = beta
        hit = special.gammaln(k + a) - special.gammaln(a)
        miss = special.gammaln(k + b) - special.gammaln(b)
        scale = special.gammaln(k + (a + b)) - special.gammaln(a + b)
    else:
        hit = special.xlogy(k, rate)
        miss = special.xlog1py(k, -rate)
        scale = np.zeros_like(k)
    log_factorial = special.gammaln(k + 1)
    return [hit - log_factorial, miss - log_factorial, scale - log_factorial]


def _from_ratios(ratios: Array, possible: Array | bool = True) -> Array:
    """Probabilities from the ratio of each to the one before: precise at any population size."""
    logs = np.zeros((*ratios.shape[:-1], ratios.shape[-1] + 1))
    np.cumsum(np.log(ratios), axis=-1, out=logs[..., 1:])
    logs = np.where(possible, logs, -np.inf)
    logs -= logs.max(axis=-1, keepdims=True)
    weights = np.where(possible, np.exp(np.maximum(logs, _LOWEST_LOG)), 0.0)
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


@lru_cache(maxsize=32)
def _mixed_block(size: int, sensitivity: float, false_rate: float) -> Array:
    """Row d holds the law of the positives among `size` people of whom d are cases."""
    true, false = [np.ones(1)], [np.ones(1)]
    for _ in range(size):
        true.append(np.convolve(true[-1], [1 - sensitivity, sensitivity]))
        false.append(np.convolve(false[-1], [1 - false_rate, false_rate]))
    block = np.array([np.convolve(true[d], false[size - d]) for d in range(size + 1)])
    return np.where(block > _LOWEST_IN_BLOCK, block, 0.0)
