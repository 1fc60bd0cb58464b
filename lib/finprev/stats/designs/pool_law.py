"""The sampling law when the sample is put at random into pools.

The cases in the sample, d, are hypergeometric as before. They fall into t of the pools, and the
positive pools are Binomial(t, Se) + Binomial(m - t, 1 - Sp). So only the law of t is new.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats.checks import Array
from finprev.stats.law import Law, hypergeometric, support

Sizes = tuple[tuple[int, int], ...]
"""Each pool size, with the number of such pools."""

_TAIL_LEFT_OUT = 1e-16  # of the law of d: below the rounding error of a sum
_TAIL_WRAPPED = 1e-18  # a Fourier transform folds what lies outside its range back into it
_LOG_UNFELT = -45  # a frequency this weak is lost in the transform's rounding error
_NOISE = 1e-13  # that error, as a share of the largest term
_TINY = 1e-300  # stands for 0 in a logarithm
_IMPOSSIBLE = 1e-100  # a t less likely than this is left out, to save work
_CURVE_POINTS = 1500  # values of D, in equal ratios, between which `held` is inverted
_CURVE_DIGITS = 13  # beyond these, two shares differ by rounding alone
_ALL_HELD = 1 - 1e-12  # a share above this is 1, but for rounding


@dataclass(frozen=True)
class PoolLaw(Law):
    """`tested` counts the pools, and the accuracy is that of a pool."""

    sizes: Sizes

    @cached_property
    def people(self) -> int:
        return sum(size * pools for size, pools in self.sizes)

    @property
    def mirror(self) -> None:
        """One case fills a pool and one non-case does not clear it, so they cannot swap roles."""
        return None

    def drawn(self, cases: ArrayLike) -> tuple[int, Array]:
        """The first t, and a row for each D of P(t | D): the sum over d of P(d | D) P(t | d)."""
        n = self.people
        lowest, weights = hypergeometric(self.population, cases, n, _TAIL_LEFT_OUT)
        # Even steps in arcsin(sqrt(d / n)) give blocks of d about six standard deviations wide.
        angles = np.linspace(0, np.pi / 2, math.ceil(n**0.5 / 2) + 1)
        edges = np.unique(np.round(np.sin(angles) ** 2 * (n + 1)).astype(int)).tolist()
        table = np.zeros((len(weights), self.tested + 1))
        for start, stop in pairwise(edges):
            low = max(start, lowest)
            high = min(stop, lowest + weights.shape[1])
            if low < high:
                first, block = _occupied(self.sizes, start, stop)
                part = weights[:, low - lowest : high - lowest] @ block[low - start : high - start]
                table[:, first : first + block.shape[1]] += part
        possible = np.flatnonzero(table.max(axis=0) > _IMPOSSIBLE)
        return int(possible[0]), table[:, possible[0] : possible[-1] + 1]

    def _clear(self, cases: ArrayLike, most: int) -> Array:
        """The chance that 0, 1, ... `most` people hold no case, along a new last axis."""
        people_left = np.maximum(self.population - np.arange(most), 1)
        next_is_clear = np.maximum(1 - np.asarray(cases, float)[..., None] / people_left, 0)
        return np.asarray(np.insert(next_is_clear.cumprod(axis=-1), 0, 1, axis=-1))

    def held(self, cases: ArrayLike) -> Array:
        """The expected share of pools that hold a case."""
        size, pools = np.array(self.sizes).T
        empty = self._clear(cases, size.max())[..., size] @ pools
        return np.asarray(1 - empty / self.tested)

    @cached_property
    def _curve(self) -> tuple[Array, Array]:
        """Rising values of `held`, and the numbers of cases that give them."""
        spaced = np.geomspace(1, self.population, _CURVE_POINTS).round()
        cases = np.union1d([0, self.population], spaced)
        shares, first = np.unique(self.held(cases).round(_CURVE_DIGITS), return_index=True)
        return shares, cases[first]

    def cases_holding(self, share: ArrayLike) -> Array:
        """The inverse of `held`, by interpolation."""
        share = np.asarray(share)
        return np.where(share > _ALL_HELD, self.population, np.interp(share, *self._curve))

    def mean(self, cases: ArrayLike) -> Array:
        return np.asarray(self.tested * (1 - self.specificity + self.youden * self.held(cases)))

    def cases_for(self, positives: ArrayLike) -> Array:
        excess = np.asarray(positives) / self.tested - (1 - self.specificity)
        return self.cases_holding(excess / self.youden)

    def variance(self, cases: ArrayLike) -> Array:
        """Of the number of positive pools: J^2 Var(t), plus the mean variance given t."""
        size, pools = np.array(self.sizes).T
        clear = self._clear(cases, 2 * size.max())
        empty = clear[..., size] @ pools
        # The expected number of ordered pairs of empty pools, less each pool paired with itself.
        pairs = clear[..., size[:, None] + size] @ pools @ pools - clear[..., 2 * size] @ pools
        sampling = np.maximum(pairs + empty - empty**2, 0)
        test_of_held = (self.tested - empty) * self.sensitivity * (1 - self.sensitivity)
        test_of_empty = empty * self.specificity * (1 - self.specificity)
        return np.asarray(self.youden**2 * sampling + (test_of_held + test_of_empty))


@lru_cache(maxsize=256)
def _occupied(sizes: Sizes, start: int, stop: int) -> tuple[int, Array]:
    """The first t, and P(t | d) with a row for each d from `start` up to `stop`.

    If each person were a case with chance p = 1 - q, independently, (d, t) would have the
    generating function prod [q^k + y ((q + p z)^k - q^k)], over pools of size k. Given d, p drops
    out. So a p that makes these d likely lets a Fourier transform read off their coefficients, to
    about ten digits.
    """
    size, pools = np.array(sizes).T
    n = int(size @ pools)
    p = (start + stop) / 2 / (n + 1)
    empty = (1 - p) ** size
    first_d, last_d = support(n * p, n * p * (1 - p), n, _TAIL_WRAPPED)
    mean_t = pools @ (1 - empty)
    variance_t = pools @ (empty * (1 - empty))
    first_t, last_t = support(mean_t, variance_t, int(pools.sum()), _TAIL_WRAPPED)
    span_d = last_d - first_d + 1
    span_t = last_t - first_t + 1

    z = np.exp(-2j * np.pi * np.fft.fftfreq(span_d))
    y = np.exp(-2j * np.pi * np.fft.rfftfreq(span_t))
    held = (1 - p + p * z[:, None]) ** size - empty
    felt = np.log(empty + np.abs(held) + _TINY) @ pools > _LOG_UNFELT
    transform = np.zeros((len(z), len(y)), complex)
    transform[felt] = math.prod(
        (empty[at] + held[felt, at, None] * y) ** pools[at] for at in range(len(sizes))
    )

    rows = np.fft.ifft(transform, axis=0)[np.arange(start, stop) % span_d]
    joint = np.fft.irfft(rows, span_t)[:, np.arange(first_t, last_t + 1) % span_t]
    joint[joint < _NOISE * joint.max()] = 0
    return first_t, joint / joint.sum(axis=1, keepdims=True)
