"""Totals, changes and trends where some groups were tested in pools.

A pool is taken as a person, so that `Contrast` gives limits for a sum of the shares of pools that
hold a case. Prevalence is a convex function of that share. For each limit, each group's curve is
replaced by its chord to that group's own limit on the side that matters.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from finprev.stats import checks, totals
from finprev.stats.checks import Array
from finprev.stats.designs import stratified
from finprev.stats.designs.pool_law import PoolLaw
from finprev.stats.equations import Sample
from finprev.stats.estimates import Figures, Interval
from finprev.stats.intervals import Limits
from finprev.stats.law import Law
from finprev.stats.methods import score
from finprev.stats.methods.score import Contrast
from finprev.stats.methods.usual import clopper_pearson_low
from finprev.stats.pools import PoolEstimate


@dataclass(frozen=True)
class Pooled:
    """Groups along the last axis, with pools as `tested` and people as `population`."""

    groups: Sample
    designs: tuple[PoolLaw, ...]

    @cached_property
    def pool_size(self) -> Array:
        return np.array([design.people / design.tested for design in self.designs])

    @property
    def as_people(self) -> Sample:
        """What the results resemble when cases are rare. Good enough to choose weights by."""
        false = (1 - self.groups.specificity) / self.pool_size
        return self.groups.but(tested=self.groups.tested * self.pool_size, specificity=1 - false)

    def curve(self, share: Array, unbiased: bool = True) -> Array:
        """Prevalence from the share of pools with a case. Like equation 5, it can be negative.

        Burrows's correction takes out the curve's upward bias, which many groups would add up.
        """
        pools = self.groups.tested
        inner = np.minimum(share, 1) * pools / (pools + unbiased * (1 - 1 / self.pool_size) / 2)
        each = [d.cases_holding(inner[..., at]) / d.population for at, d in enumerate(self.designs)]
        return np.where(share > 0, np.stack(each, axis=-1), share / self.pool_size)

    def shares(self, level: float) -> Limits:
        """Each group's own limits for that share."""
        groups = self.groups
        true, false = score.rates(groups, level)
        low = clopper_pearson_low(groups.positives, groups.tested, level)
        high = 1 - clopper_pearson_low(groups.tested - groups.positives, groups.tested, level)
        return (
            np.clip((low - false.high) / np.maximum(true.high - false.high, 1e-9), 0, 1),
            np.clip((high - false.low) / np.maximum(true.low - false.low, 1e-9), 0, 1),
        )

    def sampled(self, prevalence: Array) -> Array:
        """The part of the pools' variance that a finite population saves: n/N when cases are rare,
        and less as pools fill."""
        found = []
        for at, design in enumerate(self.designs):
            (k, m), p = np.array(design.sizes).T, np.clip(prevalence[..., at], 1e-9, 1 - 1e-9)
            empty, slope = ((1 - p[..., None]) ** (k - 1) * f @ m for f in (1 - p[..., None], k))
            binomial = empty * (1 - empty / design.tested) + 1e-300
            found.append(slope**2 * p * (1 - p) / design.population / binomial)
        return np.asarray(np.clip(np.stack(found, axis=-1), 1e-9, 1))

    def _proven(self, level: float) -> Array:
        each = 1 - (1 - level) / len(self.designs) / (3 if self.groups.validated else 1)
        return np.asarray(
            (stratified.weights(self.groups) * self.curve(self.shares(each)[0])).sum(-1)
        )

    @property
    def prevalence(self) -> Array:
        """Of the total. One group's shortage of positives cannot cancel another's plain cases."""
        own = self.curve(self.groups.correct(self.groups.apparent))
        return np.asarray(
            np.maximum((stratified.weights(self.groups) * own).sum(axis=-1), self._proven(0.95))
        )

    def limits(self, level: float) -> Limits:
        total, estimate = PoolSum([self], np.ones(1), level), self.prevalence
        low = np.maximum(total.limit(-1), self._proven(1 - (1 - level) / 10))
        high = total.limit(1) + np.maximum(estimate - total.estimate, 0)
        return np.minimum(low, estimate), np.clip(high, estimate, 1)


class PoolSum:
    """The sum of `weights` times each round's total, with the methods of a `Contrast`."""

    def __init__(self, rounds: Sequence[Pooled], weights: Array, level: float) -> None:
        designs = tuple(design for round in rounds for design in round.designs)
        every = Pooled(Sample.joined([round.groups for round in rounds]), designs)
        self.rounds = np.repeat(range(len(rounds)), [len(round.designs) for round in rounds])
        shares = np.concatenate([stratified.weights(round.groups) for round in rounds], axis=-1)
        self.weights, self.level = weights[..., self.rounds] * shares, level
        seen = np.minimum(every.groups.correct(every.groups.apparent), 1)
        own, (low, high) = every.curve(seen), every.shares(level)
        self.estimate = (self.weights * own).sum(axis=-1)
        low, high = np.minimum(low, seen - 1e-6), np.maximum(high, 0.5 / every.groups.tested)
        most = every.curve(high, unbiased=False)
        self.down = np.maximum((own - every.curve(low)) / (seen - low), 1 / every.pool_size)
        self.up = np.maximum(
            (most - own) / np.maximum(high - seen, 0.25 / every.groups.tested), self.down
        )
        self.room = np.maximum(most - own, 0) * (high - seen < 0.25 / every.groups.tested)
        self.pools = every.groups.but(population=every.groups.tested / every.sampled(most))

    def limit(self, sign: int) -> Array:
        rising = sign * self.weights > 0
        weights = self.weights * np.where(rising, self.up, self.down)
        shares = Contrast(self.pools, weights, self.rounds, self.level)
        reach = np.nan_to_num(np.abs(shares.limit(sign) - shares.estimate))
        # Where nearly every pool is positive, the share cannot rise but prevalence can.
        beyond = (np.abs(self.weights) * self.room * rising).sum(axis=-1)
        return np.asarray(self.estimate + sign * (reach + beyond))

    def limits(self) -> Limits:
        return self.limit(-1), self.limit(1)


@dataclass(frozen=True, repr=False)
class PoolTotal(Figures):
    """A total over groups, some or all of them pooled."""

    pooled: Pooled = field(compare=False)

    @property
    def methods(self) -> tuple[str, ...]:
        return ("stratified",)

    def interval(self, method: str | None = None, level: float = 0.95) -> Interval:
        if method not in (None, "stratified"):
            raise ValueError(f"A total of pools has no interval {method!r}. Choose stratified.")
        low, high = self.pooled.limits(level := checks.fraction("level", level))
        return Interval(float(low), max(float(high), self.prevalence), "stratified", level)


def total(parts: Sequence[PoolEstimate]) -> PoolTotal:
    groups = Sample.joined([part.sample.as_groups for part in parts])
    pooled, weights = Pooled(groups, tuple(p.design for p in parts)), stratified.weights(groups)

    def variance(name: str, power: int = 1) -> float:
        return float(weights**2 @ np.array([getattr(part, name) for part in parts]) ** power)

    slopes = np.transpose([part.likelihood.slopes for part in parts])
    validation = float(stratified.study_variance(groups, slopes))
    sampling, test = variance("variance_sampling"), variance("variance_test")
    too_few, too_many = totals.conflict_tails_of(groups)
    # With few pools, the correction for bias could take the total below every one of its groups.
    prevalence = max(float(pooled.prevalence), min(part.prevalence for part in parts))
    return PoolTotal(
        apparent=float(groups.positives.sum() / groups.tested.sum()),
        prevalence=prevalence,
        cases=prevalence * float(groups.population.sum()),
        standard_error=(sampling + test + validation) ** 0.5,
        standard_error_infinite=variance("standard_error_infinite", 2) ** 0.5,
        standard_error_fpc_only=variance("standard_error_fpc_only", 2) ** 0.5,
        variance_sampling=sampling,
        variance_test=test,
        variance_validation=validation,
        too_few_probability=too_few,
        too_many_probability=too_many,
        sample=groups,
        pooled=pooled,
    )


def pooled(result: Figures) -> Pooled:
    """People tested one by one are pools of one."""
    if isinstance(result, PoolTotal):
        return result.pooled
    groups = result.sample.as_groups
    if isinstance(result, PoolEstimate):
        return Pooled(groups, (result.design,))
    designs = (Law.of(groups[at]) for at in range(len(groups.tested)))
    return Pooled(groups, tuple(PoolLaw(**vars(d), sizes=((1, d.tested),)) for d in designs))


def alike(results: Sequence[Figures]) -> "list[Sample] | list[Pooled]":
    """The results' groups, as pools if any of them has real ones."""
    real = (
        pooled(r).pool_size.max() > 1 for r in results if isinstance(r, PoolEstimate | PoolTotal)
    )
    return list(map(pooled, results)) if any(real) else [r.sample.as_groups for r in results]
