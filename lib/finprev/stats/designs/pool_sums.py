"""Limits for totals, changes and trends where some groups were tested in pools.

A pool is taken as a person, so that the score interval gives limits for a sum of the shares of
pools that hold a case. Prevalence is a convex function of that share. For each limit, each group's
curve is replaced by its chord to that group's own limit on the side that matters.
"""

from collections.abc import Sequence

import numpy as np

from finprev.stats.checks import Array
from finprev.stats.designs.pool_law import PoolLaw
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits
from finprev.stats.methods import score
from finprev.stats.methods.usual import clopper_pearson_low

_NEARLY_ZERO = 1e-9
"""It keeps a divisor above 0, and a prevalence inside 0 to 1."""
_SHORTEST_CHORD = 1e-6
_TINY = 1e-300


class Curves:
    """Between each group's prevalence, and the share of its pools that hold a case."""

    def __init__(self, groups: Sample, laws: Sequence[PoolLaw]) -> None:
        self.groups = groups
        self.laws = laws
        self.pool_size = np.array([law.people / law.tested for law in laws])
        self.share = groups.correct(groups.apparent)
        """Equation 5 for pools. Like it, this can be negative."""

    def prevalence(self, share: Array, unbiased: bool = True) -> Array:
        """Burrows's correction takes out the curve's upward bias, which groups would add up."""
        pools = self.groups.tested
        extra_pools = (1 - 1 / self.pool_size) / 2 if unbiased else 0
        corrected = np.minimum(share, 1) * pools / (pools + extra_pools)
        cases = [law.cases_holding(corrected[..., at]) for at, law in enumerate(self.laws)]
        on_the_curve = np.stack(cases, axis=-1) / self.groups.population
        return np.asarray(np.where(share > 0, on_the_curve, share / self.pool_size))

    def share_limits(self, level: float) -> Limits:
        """Each group's own limits for the share."""
        positives, pools = self.groups.positives, self.groups.tested
        true, false = score.rates(self.groups, level)
        fewest = clopper_pearson_low(positives, pools, level)
        most = 1 - clopper_pearson_low(pools - positives, pools, level)
        low = (fewest - false.high) / np.maximum(true.high - false.high, _NEARLY_ZERO)
        high = (most - false.low) / np.maximum(true.low - false.low, _NEARLY_ZERO)
        return np.clip(low, 0, 1), np.clip(high, 0, 1)

    def variance_saved(self, prevalence: Array) -> Array:
        """The part that a finite population saves: n/N with few cases, and less as pools fill."""
        saved = []
        for at, law in enumerate(self.laws):
            sizes, pools = np.array(law.sizes).T
            p = np.clip(prevalence[..., at], _NEARLY_ZERO, 1 - _NEARLY_ZERO)
            clear = 1 - p[..., None]
            empty_pools = clear**sizes @ pools
            slope = (sizes * clear ** (sizes - 1)) @ pools  # of the pools with a case, in p
            of_the_population = slope**2 * p * (1 - p) / law.population
            binomial = empty_pools * (1 - empty_pools / law.tested)
            saved.append(of_the_population / (binomial + _TINY))
        return np.asarray(np.clip(np.stack(saved, axis=-1), _NEARLY_ZERO, 1))


class PoolSum:
    """The sum of `weights` times prevalence. `rounds` numbers each group's round, from 0."""

    def __init__(self, curves: Curves, weights: Array, rounds: Array, level: float) -> None:
        self.weights, self.rounds, self.level = weights, rounds, level
        one_pool = 1 / curves.groups.tested
        share = np.minimum(curves.share, 1)
        prevalence = curves.prevalence(share)
        self.estimate: Array = (weights * prevalence).sum(axis=-1)

        # A chord needs a length, even where a limit meets the estimate.
        low, high = curves.share_limits(level)
        low = np.minimum(low, share - _SHORTEST_CHORD)
        high = np.maximum(high, one_pool / 2)
        shortest_rise = one_pool / 4
        least = curves.prevalence(low)
        most = curves.prevalence(high, unbiased=False)

        # The curve is convex, and its slope at a share of 0 is one over the pool size.
        self.slope_down = np.maximum((prevalence - least) / (share - low), 1 / curves.pool_size)
        slope_up = (most - prevalence) / np.maximum(high - share, shortest_rise)
        self.slope_up = np.maximum(slope_up, self.slope_down)
        # Where nearly every pool is positive, the share cannot rise but prevalence can.
        self.beyond = np.where(high - share < shortest_rise, np.maximum(most - prevalence, 0), 0)
        # A population of pools whose finite correction saves as much as the real one does.
        pools_in_all = curves.groups.tested / curves.variance_saved(most)
        self.pools = curves.groups.but(population=pools_in_all)

    def limit(self, sign: int) -> Array:
        rising = sign * self.weights > 0
        slopes = np.where(rising, self.slope_up, self.slope_down)
        shares = score.Contrast(self.pools, self.weights * slopes, self.rounds, self.level)
        reach = np.nan_to_num(np.abs(shares.limit(sign) - shares.estimate))
        beyond = np.where(rising, np.abs(self.weights) * self.beyond, 0).sum(axis=-1)
        return np.asarray(self.estimate + sign * (reach + beyond))

    def limits(self) -> Limits:
        return self.limit(-1), self.limit(1)
