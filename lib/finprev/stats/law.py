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

from finprev.stats import checks
from finprev.stats.checks import Array
from finprev.stats.equations import Sample

NEGLIGIBLE = 1e-25
_ROWS_AT_ONCE = 256


def support(
    mean: ArrayLike, variance: ArrayLike, top: int, tail: float = NEGLIGIBLE
) -> tuple[int, int]:
    """Counts that hold all but `tail` on each side, for every mean (Bernstein's inequality)."""
    third, variance = -math.log(tail) / 3, np.asarray(variance)
    reach = (variance > 0) * (third + np.sqrt(third**2 + 6 * third * np.abs(variance)))
    return max(math.floor((mean - reach).min()), 0), min(math.ceil((mean + reach).max()), top)


def _from_ratios(ratios: Array, possible: Array | bool = True) -> Array:
    """Probabilities from the ratio of each to the one before: precise at any population size."""
    logs = np.zeros((*ratios.shape[:-1], ratios.shape[-1] + 1))
    np.cumsum(np.log(ratios), axis=-1, out=logs[..., 1:])
    logs = np.where(possible, logs, -np.inf)
    logs -= logs.max(axis=-1, keepdims=True)
    weights = np.exp(np.maximum(logs, -300)) * possible  # the floor avoids slow subnormal numbers
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def binomial(size: int, probability: float) -> tuple[int, Array]:
    """The first count, and the probabilities from there on."""
    mean = size * probability
    if size == 0 or probability in (0, 1):
        return round(mean), np.ones(1)
    first, last = support(mean, mean * (1 - probability), size)
    k = np.arange(first, last)
    return first, _from_ratios((size - k) / (k + 1) * (probability / (1 - probability)))


def log_tables(rate: float, beta: tuple[float, float] | None, most: int) -> list[Array]:
    """Three tables, in which log P(k hits among m people) is hit[k] + miss[m - k] - scale[m].

    The chance of a hit has a beta law with these shapes or, if there are none, is `rate`.
    """
    k = np.arange(most + 1.0)
    if beta:
        logs = [special.gammaln(k + shape) - special.gammaln(shape) for shape in (*beta, sum(beta))]
    else:
        logs = [special.xlogy(k, rate), special.xlog1py(k, -rate), 0 * k]
    factorial = special.gammaln(k + 1)
    return [log - factorial for log in logs]


def hypergeometric(
    population: int, cases: ArrayLike, tested: int, tail: float = NEGLIGIBLE
) -> tuple[int, Array]:
    """The first number of cases in the sample, and a row of probabilities for each of `cases`."""
    cases = np.asarray(cases, dtype=float).reshape(-1, 1)
    mean = tested * cases / population
    variance = mean * (1 - cases / population) * (population - tested) / max(population - 1, 1)
    first, last = support(mean, variance, tested, tail)
    d = np.arange(first, last + 1.0)
    cases_left, others_left = cases - d, population - cases - tested + d
    possible = (cases_left >= 0) & (others_left >= 0)
    ratios = np.maximum(cases_left[:, :-1], 1) / np.maximum(others_left[:, 1:], 1)
    return first, _from_ratios(ratios * ((tested - d[:-1]) / d[1:]), possible)


@lru_cache(maxsize=32)
def _mixed_block(size: int, sensitivity: float, false_rate: float) -> Array:
    """Row d holds the law of the positives among `size` people of whom d are cases."""
    true, false = [np.ones(1)], [np.ones(1)]
    for _ in range(size):
        true.append(np.convolve(true[-1], [1 - sensitivity, sensitivity]))
        false.append(np.convolve(false[-1], [1 - false_rate, false_rate]))
    block = np.array([np.convolve(true[d], false[size - d]) for d in range(size + 1)])
    return np.where(block > 1e-60, block, 0.0)


@dataclass(frozen=True)
class Law:
    """A population, a sample size and a test of known accuracy."""

    population: int
    tested: int
    sensitivity: float
    specificity: float

    @classmethod
    def checked(cls, population: int, tested: int, sensitivity: float, specificity: float) -> "Law":
        sample = Sample.checked(0, tested, population, sensitivity, specificity)
        if sample.validated:
            raise ValueError(
                "This sum needs a known sensitivity and specificity. Give them as proportions, "
                "or use finprev.simulate, which repeats the validation study too."
            )
        return cls(
            checks.count("population", population),
            checks.count("tested", tested, minimum=1),
            checks.single("sensitivity", sample.sensitivity),
            checks.single("specificity", sample.specificity),
        )

    @classmethod
    def of(cls, sample: Sample) -> "Law":
        """The design of a single sample, with its accuracy as if known."""
        test = float(sample.sensitivity), float(sample.specificity)
        return cls(int(sample.population), int(sample.tested), *test)

    def checked_cases(self, cases: int) -> int:
        cases = checks.count("cases", cases)
        if cases > self.population:
            raise ValueError(f"cases ({cases}) is above population ({self.population}).")
        return cases

    def sample(self, positives: ArrayLike) -> Sample:
        return Sample.of(positives=positives, **vars(self))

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
        return support(self.mean(cases), self.variance(cases), self.tested, tail)

    def drawn(self, cases: ArrayLike) -> tuple[int, Array]:
        """The law of the number of tests that hold a case, as `hypergeometric` gives it."""
        return hypergeometric(self.population, cases, self.tested)

    @property
    def mirror(self) -> "Law | None":
        """The design that counts non-cases, if there is one."""
        return Law(self.population, self.tested, self.specificity, self.sensitivity)

    def law(self, cases: int) -> tuple[Array, Array]:
        """The counts of positives that can occur, and their probabilities."""
        first, last = self.support(cases)
        return np.arange(first, last + 1), self.table(np.array([cases]), first, last)[0]

    def table(self, cases: Array, first: int, last: int) -> Array:
        """P(x | D), with a row for each D in ascending `cases` and x from `first` to `last`.

        Neighbouring values of d share all but a block of people, so one convolution serves the
        whole block and the rest is a matrix product.
        """
        n, false_rate = self.tested, 1 - self.specificity
        step = 64 if n < 50_000 else 256
        shared: dict[int, Array] = {}
        result = np.zeros((len(cases), last - first + 1))
        for row in range(0, len(cases), _ROWS_AT_ONCE):
            rows = slice(row, row + _ROWS_AT_ONCE)
            lowest, weights = self.drawn(cases[rows])
            stop = lowest + weights.shape[1]
            for start in range(lowest - lowest % step, stop, step):
                size = min(step - 1, n - start)
                if start not in shared:
                    shared[start] = self._outside_block(start, size, first - size, last)
                low, high = max(start, lowest), min(start + step, stop)
                block = _mixed_block(size, self.sensitivity, false_rate)[low - start : high - start]
                shifted = sliding_window_view(shared[start], last - first + 1)[::-1].copy()
                result[rows] += weights[:, low - lowest : high - lowest] @ block @ shifted
        return result

    def _outside_block(self, cases: int, size: int, first: int, last: int) -> Array:
        """The law of the positives among `cases` cases and the non-cases outside the block."""
        true_first, true = binomial(cases, self.sensitivity)
        false_first, false = binomial(self.tested - cases - size, 1 - self.specificity)
        both = np.convolve(true, false)
        index = np.arange(first, last + 1) - true_first - false_first
        return np.where((index >= 0) & (index < len(both)), both.take(index, mode="clip"), 0.0)


def variance_terms(sample: Sample, prevalence: ArrayLike) -> tuple[Array, Array]:
    """The true variance of equation 5 at `prevalence`: from who is drawn, and from the test."""
    p, n, population = np.asarray(prevalence), sample.size, sample.population
    drawn = (population - n) / np.maximum(population - 1, 1) * p * (1 - p) / n
    return drawn, sample.misclassification(p) / (n * sample.youden**2)
