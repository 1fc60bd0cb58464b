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


@lru_cache(maxsize=256)
def _occupied(sizes: Sizes, start: int, stop: int) -> tuple[int, Array]:
    """The first t, and P(t | d) with a row for each d from `start` up to `stop`.

    If each person were a case with chance p, independently, (d, t) would have the generating
    function prod [q^k + y ((q + p z)^k - q^k)]. Given d, p drops out. So a p that makes these d
    likely lets a Fourier transform read off their coefficients, to about ten digits.
    """
    k, m = np.array(sizes).T
    n = int(k @ m)
    p = (start + stop) / 2 / (n + 1)
    empty = (1 - p) ** k
    least, most = support(n * p, n * p * (1 - p), n, 1e-18)
    first, last = support(m @ (1 - empty), m @ (empty * (1 - empty)), int(m.sum()), 1e-18)
    shape = most - least + 1, last - first + 1
    z = np.exp(-2j * np.pi * np.fft.fftfreq(shape[0]))
    y = np.exp(-2j * np.pi * np.fft.rfftfreq(shape[1]))
    held = (1 - p + p * z[:, None]) ** k - empty
    felt = np.log(empty + np.abs(held) + 1e-300) @ m > -45
    transform = np.zeros((len(z), len(y)), complex)
    transform[felt] = math.prod(
        (none + some[:, None] * y) ** pools
        for none, some, pools in zip(empty, held[felt].T, m, strict=True)
    )
    rows = np.fft.ifft(transform, axis=0)[np.arange(start, stop) % shape[0]]
    joint = np.fft.irfft(rows, shape[1])[:, np.arange(first, last + 1) % shape[1]]
    joint[joint < 1e-13 * joint.max()] = 0
    return first, joint / joint.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class PoolLaw(Law):
    """`tested` counts the pools, and the accuracy is that of a pool."""

    sizes: Sizes

    @cached_property
    def people(self) -> int:
        return sum(size * pools for size, pools in self.sizes)

    @property
    def mirror(self) -> None:
        return None

    def drawn(self, cases: ArrayLike) -> tuple[int, Array]:
        n = self.people
        lowest, weights = hypergeometric(self.population, cases, n, 1e-16)
        # Blocks about six standard deviations wide.
        angles = np.linspace(0, np.pi / 2, math.ceil(n**0.5 / 2) + 1)
        edges = np.unique(np.round(np.sin(angles) ** 2 * (n + 1)).astype(int)).tolist()
        found = np.zeros((len(weights), self.tested + 1))
        for start, stop in pairwise(edges):
            low, high = max(start, lowest), min(stop, lowest + weights.shape[1])
            if low < high:
                first, block = _occupied(self.sizes, start, stop)
                part = weights[:, low - lowest : high - lowest] @ block[low - start : high - start]
                found[:, first : first + block.shape[1]] += part
        possible = np.flatnonzero(found.max(axis=0) > 1e-100)
        return int(possible[0]), found[:, possible[0] : possible[-1] + 1]

    def _clear(self, cases: ArrayLike, most: int) -> Array:
        """The chance that 0, 1, ... `most` people hold no case, along a new last axis."""
        left = np.maximum(self.population - np.arange(most), 1)
        each = np.maximum(1 - np.asarray(cases, float)[..., None] / left, 0)
        return np.asarray(np.insert(each.cumprod(axis=-1), 0, 1, axis=-1))

    def held(self, cases: ArrayLike) -> Array:
        """The expected share of pools that hold a case."""
        k, m = np.array(self.sizes).T
        return np.asarray(1 - self._clear(cases, k.max())[..., k] @ m / self.tested)

    @cached_property
    def _curve(self) -> tuple[Array, Array]:
        cases = np.union1d([0, self.population], np.geomspace(1, self.population, 1500).round())
        shares, first = np.unique(self.held(cases).round(13), return_index=True)
        return shares, cases[first]

    def cases_holding(self, share: ArrayLike) -> Array:
        """The inverse of `held`, by interpolation."""
        share = np.asarray(share)
        return np.where(share > 1 - 1e-12, self.population, np.interp(share, *self._curve))

    def mean(self, cases: ArrayLike) -> Array:
        return np.asarray(self.tested * (1 - self.specificity + self.youden * self.held(cases)))

    def cases_for(self, positives: ArrayLike) -> Array:
        excess = np.asarray(positives) / self.tested - (1 - self.specificity)
        return self.cases_holding(excess / self.youden)

    def variance(self, cases: ArrayLike) -> Array:
        k, m = np.array(self.sizes).T
        clear = self._clear(cases, 2 * k.max())
        empty = clear[..., k] @ m
        pairs = clear[..., k[:, None] + k] @ m @ m - clear[..., 2 * k] @ m
        se, sp = self.sensitivity, self.specificity
        test = (self.tested - empty) * se * (1 - se) + empty * sp * (1 - sp)
        return np.asarray(self.youden**2 * np.maximum(pairs + empty - empty**2, 0) + test)
