"""The melded interval: exact tails that carry the uncertainty of a validation study.

Each binomial of the sampling law becomes a beta-binomial, with the beta that is least favourable
to the limit being found. The lower limit is the upper limit for non-cases, with the roles of
sensitivity and specificity exchanged.

References
----------
Bayer, Fay and Graubard (2023). Confidence intervals for prevalence estimates from complex surveys
with imperfect assays. https://doi.org/10.48550/arXiv.2205.13494
"""

import math
from functools import lru_cache

import numpy as np

from finprev.stats import search
from finprev.stats.checks import Array
from finprev.stats.equations import Sample
from finprev.stats.law import Law, hypergeometric, log_tables

EVERY_TERM_UP_TO = 10_000  # with more people tested, the smooth sum over d takes spaced terms
_TAIL_LEFT_OUT = 1e-12  # of the law of d: too little to move a limit
_TERM_LEFT_OUT = 1e-13  # likewise, for a single term
_SDS_OF_DRAWN = 14  # what is left of that law is about this many standard deviations wide
_REACH = 30  # in standard deviations, as beta tails fall only exponentially
_LOWEST_LOG = -200  # numbers close to underflow are slow to multiply
_COUNT_DIGITS = 6  # rate * study must give back a whole count, despite rounding error
_CELLS_AT_ONCE = 65_536  # this bears on time and memory alone
_FEW_CELLS = 16_384  # so few are quicker to sum all at once than as they are needed


def limits(sample: Sample, level: float, thin: bool = True) -> tuple[int, int]:
    """The limits, as numbers of cases, for a single sample. `thin` allows spaced terms."""
    chance = (1 - level) / 2
    high = _LowerTail(sample, thin).largest(chance)
    low = int(sample.population) - _LowerTail(sample.mirror, thin).largest(chance)
    # With nearly everyone tested the two tails can fall either side of a single step in D.
    return min(low, high), max(low, high)


def conflict_tails(sample: Sample) -> tuple[float, float]:
    """The chance of so few positives with no cases, and of so many with nothing but cases."""
    return _LowerTail(sample)(0), _LowerTail(sample.mirror)(0)


def tails_given_drawn(sample: Sample) -> tuple[Array, Array]:
    """P(X <= x | d) and P(X >= x | d), for every d."""
    every = np.arange(int(sample.tested) + 1)
    at_most = _LowerTail(sample).given_drawn(every)
    at_least = _LowerTail(sample.mirror).given_drawn(every)[::-1]
    return at_most, at_least


def lower_tail(sample: Sample, cases: int) -> float:
    """P(X <= x | D), for a single sample, with the test as poor at finding cases as it may be."""
    return _LowerTail(sample)(cases)


def upper_tail(sample: Sample, cases: int) -> float:
    """P(X >= x | D), for a single sample: the exact test of `cases` or fewer against more."""
    return _LowerTail(sample.mirror)(int(sample.population) - cases)


class Tails:
    """The two melded tails under any sampling law, such as that of pools.

    P(X <= x | D) is the sum over d of P(X <= x | d) P(d | D), where d tests hold a case.
    """

    def __init__(self, sample: Sample, law: Law) -> None:
        self.law = law
        self.given_drawn = np.array(tails_given_drawn(sample))

    def __call__(self, cases: int) -> Array:
        """P(X <= x | D) and P(X >= x | D)."""
        first, weights = self.law.drawn(cases)
        stop = first + weights.shape[1]
        return np.asarray(self.given_drawn[:, first:stop] @ weights[0])

    def limits(self, level: float) -> tuple[int, int]:
        """The smallest and largest numbers of cases that neither tail rejects."""
        chance = (1 - level) / 2
        population = self.law.population
        too_many = search.first(lambda cases: self(cases)[0] <= chance, 0, population)
        enough = search.first(lambda cases: self(cases)[1] > chance, 0, population)
        low = min(enough, population)
        high = max(too_many - 1, 0)
        return min(low, high), max(low, high)


class _LowerTail:
    """P(X <= x | D) for one sample, remembering P(X <= x | d) for the d already met."""

    def __init__(self, sample: Sample, thin: bool = True) -> None:
        self.x, self.n = int(sample.positives), int(sample.tested)
        self.population = int(sample.population)
        false_rate = 1 - float(sample.specificity)
        self.true = _positives(float(sample.sensitivity), float(sample.validation_cases), self.n)
        self.false = _positives(false_rate, float(sample.validation_non_cases), self.n)
        self.known = np.full(self.n + 1, np.nan)
        self.thin = thin and self.n > EVERY_TERM_UP_TO

    def __call__(self, cases: int) -> float:
        """The sum over d of P(d | D) P(X <= x | d)."""
        first, weights = _drawn(self.population, cases, self.n)
        drawn = np.arange(first, first + len(weights))
        if self.thin:
            taken = drawn % self._spacing(drawn) == 0
            drawn = drawn[taken]
            weights = weights[taken] / weights[taken].sum()
        return float(weights @ self.given_drawn(drawn))

    def _spacing(self, drawn: Array) -> int:
        """Up to half a standard deviation, of d or of x given d: the terms vary no faster."""
        middle = drawn[len(drawn) // 2]
        true_variance = middle * self.true.rate * (1 - self.true.rate)
        false_variance = (self.n - middle) * self.false.rate * (1 - self.false.rate)
        sd = min(len(drawn) / _SDS_OF_DRAWN, math.sqrt(true_variance + false_variance))
        return int(2 ** int(math.log2(max(sd / 2, 1))))  # a power of 2, so nearby D share terms

    def given_drawn(self, drawn: Array) -> Array:
        """P(X <= x | d): the sum over k of P(k true positives) P(at most x - k false ones)."""
        missing = drawn[np.isnan(self.known[drawn])]
        at_once = max(_CELLS_AT_ONCE // (self.x + 1), 1)
        for start in range(0, len(missing), at_once):
            d = missing[start : start + at_once]
            true_first, true = self.true.rows(d, self.x)
            false_first, false = self.false.rows(self.n - d, self.x)
            room = self.x - true_first - false_first - np.arange(true.shape[1])
            at_most = false.cumsum(axis=1).take(room, axis=1, mode="clip")
            at_most[:, room < 0] = 0
            self.known[d] = np.einsum("ij,ij->i", true, at_most)
        return np.asarray(self.known[drawn])

    def largest(self, chance: float) -> int:
        """The largest D whose tail is above `chance`; 0 if there is none."""
        n, population = self.n, self.population
        if self(population) > chance:
            return population
        if n * (self.x + 1) <= _FEW_CELLS:
            self.given_drawn(np.arange(n + 1))
        # Start from the same limit for d, scaled up, in steps of about a quarter of its error.
        drawn = search.first(lambda d: self.given_drawn(np.array([d]))[0] <= chance, 0, n)
        guess = drawn * population // n
        step = math.ceil(population / n * math.sqrt(min(drawn, n + 1 - drawn) + 1) / 4)
        too_many = search.first_near(lambda cases: self(cases) <= chance, guess, step, population)
        return max(too_many - 1, 0)


class _Positives:
    """The law of the positives among up to `most` people.

    Each is positive with chance `rate` or, after a study, with a Beta(hits, misses + 1) chance.
    """

    def __init__(self, rate: float, study: float, most: int) -> None:
        self.rate = rate
        self.correlation = 0.0  # between two people's results, who share an uncertain rate
        beta = None
        if study:
            hits = round(rate * study, _COUNT_DIGITS)
            beta = hits, study - hits + 1
            self.rate = hits / (study + 1)
            self.correlation = 1 / (study + 2)
        if self.rate not in (0, 1):
            self.hit, self.miss, self.scale = log_tables(rate, beta, most)

    def rows(self, people: Array, most: int) -> tuple[int, Array]:
        """The first count, and for each of `people` the probabilities up to the count `most`."""
        fewest, largest = int(people.min()), int(people.max())
        variance = largest * self.rate * (1 - self.rate) * (1 + largest * self.correlation)
        reach = _REACH * (math.sqrt(variance) + 1) if variance > 0 else 0
        last = min(math.ceil(largest * self.rate + reach), largest, most)
        first = min(max(math.floor(fewest * self.rate - reach), 0), last)
        hits = np.arange(first, last + 1)
        if self.rate in (0, 1):
            return first, (hits == people[:, None] * self.rate).astype(float)
        misses = people[:, None] - hits
        logs = self.miss.take(misses, mode="clip")
        logs += self.hit[first : last + 1]
        logs -= self.scale[people][:, None]
        probabilities = np.exp(np.clip(logs, _LOWEST_LOG, 0))
        probabilities[misses < 0] = 0
        return first, probabilities


_positives = lru_cache(maxsize=4)(_Positives)  # true and false positives, for each of two limits


@lru_cache(maxsize=4096)
def _drawn(population: int, cases: int, tested: int) -> tuple[int, Array]:
    """The first d that matters, and P(d | D) from there on."""
    first, weights = hypergeometric(population, cases, tested, _TAIL_LEFT_OUT)
    likely = np.flatnonzero(weights[0] > _TERM_LEFT_OUT)
    return first + int(likely[0]), weights[0, likely[0] : likely[-1] + 1]


def approximation(sample: Sample) -> str:
    is_large = np.any(sample.tested > EVERY_TERM_UP_TO)
    return "evenly spaced terms of its sum" if is_large else ""
