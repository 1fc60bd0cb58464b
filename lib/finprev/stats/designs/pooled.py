"""A simple random sample put at random into pools: of one population, or of each of its groups."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from finprev.stats import accuracy
from finprev.stats.checks import Array
from finprev.stats.designs.base import Design, Groups, Variances
from finprev.stats.designs.pool_law import PoolLaw
from finprev.stats.designs.pool_likelihood import Likelihood
from finprev.stats.designs.pool_sums import Curves, PoolSum
from finprev.stats.designs.simple import Simple
from finprev.stats.designs.stratified import ESTIMATE_LEVEL, Stratified, bounds_level, joint_level
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits
from finprev.stats.law import Law
from finprev.stats.methods import melded, table

_POOR_FIT_Z = 2.33
"""For a one-sided test at 1%."""
_SCORE_ROUNDING = 1e-9
_TOO_FULL = 0.7
"""When more of the pools than this hold a case, they say little of how high prevalence is."""


@dataclass(frozen=True)
class Pooled(Design):
    """`sample` counts pools as tested, and `positives` has the positive pools of each size."""

    description = "pools"
    sample: Sample
    law: PoolLaw
    positives: Array

    @cached_property
    def likelihood(self) -> Likelihood:
        sizes, pools = np.array(self.law.sizes).T
        test = self.sample.sensitivity, self.sample.specificity
        return Likelihood(sizes, pools, self.positives, *test)

    @property
    def prevalence(self) -> Array:
        return self.likelihood.prevalence

    @property
    def variances(self) -> Variances:
        likelihood = self.likelihood
        survey = likelihood.finite_variance(self.law.population)
        test_error = np.minimum(likelihood.variance - likelihood.perfect_variance, survey)
        values, sizes = np.split(self.sample.test, 2)
        return Variances(
            survey=survey,
            sampling=survey - test_error,
            validation=(likelihood.slopes**2 * accuracy.variance(values, sizes)).sum(axis=0),
            infinite=likelihood.variance,
            fpc_only=likelihood.variance * (1 - self.law.people / self.law.population),
        )

    @property
    def flags(self) -> tuple[str, ...]:
        return PooledGroups((self,)).flags

    @property
    def too_full(self) -> bool:
        """One or two pools are often all positive, whatever their size."""
        return bool(self.law.people > self.law.tested > 2 and self.sample.prevalence > _TOO_FULL)

    @property
    def methods(self) -> tuple[str, ...]:
        return ("melded", "exact") if self.sample.validated else ("exact",)

    @property
    def offered(self) -> tuple[str, ...]:
        return "exact", "melded"

    def _in_pools(self, law: Law) -> PoolLaw:
        return PoolLaw(**vars(law), sizes=self.law.sizes)

    def _limits(self, method: str, level: float) -> Limits:
        """Both rest on the number of positive pools, and are widened to hold the estimate."""
        if method == "exact":
            low, high = table.exact_limits(self.sample, level, self._in_pools)
        else:
            each = table.one_at_a_time(lambda s, level: melded.Tails(s, self.law).limits(level))
            low, high = each(self.sample, level)
        return np.minimum(low, self.prevalence), np.maximum(high, self.prevalence)

    def approximation(self, method: str) -> str:
        return table.exact_approximation(self.sample, self._in_pools) if method == "exact" else ""

    def as_groups(self) -> Groups:
        return PooledGroups((self,))

    @property
    def results(self) -> Array:
        return self.positives

    def draw(self, generator: np.random.Generator, cases: Array, times: int) -> Array:
        """The pools are filled one after another, from the people who are left."""
        cases_left = np.full(times, int(cases))
        people_left = self.law.population
        by_size = []
        for size, pools in self.law.sizes:
            with_a_case = np.zeros(times, int)
            for _ in range(pools):
                drawn = generator.hypergeometric(cases_left, people_left - cases_left, size)
                with_a_case += drawn > 0
                cases_left -= drawn
                people_left -= size
            true_positives = generator.binomial(with_a_case, self.sample.sensitivity)
            false_positives = generator.binomial(pools - with_a_case, 1 - self.sample.specificity)
            by_size.append(true_positives + false_positives)
        return np.stack(by_size, axis=-1)

    def with_results(self, results: Array, sample: Sample) -> "Pooled":
        return Pooled(sample.but(positives=results.sum(axis=-1)), self.law, results)


class PoolsOfOne(Pooled):
    """People tested one by one, among pools. Their figures are the paper's."""

    @classmethod
    def of(cls, sample: Sample) -> Self:
        law = PoolLaw(**vars(Law.of(sample)), sizes=((1, int(sample.tested)),))
        return cls(sample, law, sample.positives[..., None])

    @property
    def prevalence(self) -> Array:
        return self.sample.prevalence

    @property
    def variances(self) -> Variances:
        return Simple(self.sample).variances

    def _limits(self, method: str, level: float) -> Limits:
        return Simple(self.sample).limits(method, level)

    def approximation(self, method: str) -> str:
        return Simple(self.sample).approximation(method)

    def as_groups(self) -> Groups:
        return Simple(self.sample).as_groups()


class PooledGroups(Groups):
    description = "a total of pools"
    generality = 1

    def __init__(self, parts: Sequence[Pooled]) -> None:
        self.parts = parts
        self.sample = Sample.joined([part.sample[..., None] for part in parts])
        self.curves = Curves(self.sample, [part.law for part in parts])

    @classmethod
    def joined(cls, parts: Sequence[Groups]) -> Self:
        members: list[Pooled] = []
        for groups in parts:
            if isinstance(groups, PooledGroups):
                members += groups.parts
            elif isinstance(groups, Stratified):
                members += [PoolsOfOne.of(groups.sample[at]) for at in range(len(groups.weights))]
            else:
                raise ValueError(f"Pools cannot be combined with {groups.description}.")
        return cls(members)

    def _proven(self, level: float) -> Array:
        """The least total that the groups show one by one, by limits that hold for all at once."""
        shares, _ = self.curves.share_limits(joint_level(self.sample, level))
        return self.total_of(self.curves.prevalence(shares))

    @cached_property
    def _total(self) -> Array:
        """One group's shortage of positives cannot cancel another's plain cases."""
        total = self.total_of(self.curves.prevalence(self.curves.share))
        return np.asarray(np.maximum(total, self._proven(ESTIMATE_LEVEL)))

    @cached_property
    def prevalence(self) -> Array:
        """With few pools, the correction for bias could take the total below all its groups."""
        lowest = np.min([part.prevalence for part in self.parts], axis=0)
        return np.asarray(np.maximum(self._total, lowest))

    @property
    def variances(self) -> Variances:
        each = [vars(part.variances) for part in self.parts]
        by_group = {name: np.stack([own[name] for own in each], axis=-1) for name in each[0]}
        total = {name: self.variance_of_total(values) for name, values in by_group.items()}
        slopes = np.stack([part.likelihood.slopes for part in self.parts], axis=-1)
        return Variances(**total | {"validation": self.study_variance(slopes)})

    @property
    def flags(self) -> tuple[str, ...]:
        """The fit is poor if positivity rises with pool size less than it should."""
        score, variance = np.sum([part.likelihood.size_score() for part in self.parts], axis=0)
        raised = {
            "pooled": True,
            "poor_pool_fit": score < -_POOR_FIT_Z * variance**0.5 - _SCORE_ROUNDING,
            "pools_too_large": any(part.too_full for part in self.parts),
        }
        return tuple(flag for flag, holds in raised.items() if holds)

    @property
    def methods(self) -> tuple[str, ...]:
        return ("stratified",)

    def _limits(self, method: str, level: float) -> Limits:
        total = self.weighted_sum(self.weights, np.zeros(len(self.parts), dtype=int), level)
        low = np.maximum(total.limit(-1), self._proven(bounds_level(level)))
        high = total.limit(1) + np.maximum(self._total - total.estimate, 0)
        return np.minimum(low, self._total), np.maximum(np.minimum(high, 1), self.prevalence)

    def weighted_sum(self, weights: Array, rounds: Array, level: float) -> PoolSum:
        return PoolSum(self.curves, weights, rounds, level)

    def change_from(self, previous: Self) -> Array:
        return np.asarray(self._total - previous._total)

    @cached_property
    def as_people(self) -> Sample:
        """What the results resemble when cases are rare."""
        size = self.curves.pool_size
        false_rate = (1 - self.sample.specificity) / size
        return self.sample.but(tested=self.sample.tested * size, specificity=1 - false_rate)

    @property
    def group_prevalences(self) -> Array:
        return self.curves.prevalence(self.sample.prevalence)

    def upper_tail(self, group: int, cases: int) -> float:
        part = self.parts[group]
        _, at_least = melded.Tails(part.sample, part.law)(cases)
        return float(at_least)

    @property
    def results(self) -> Array:
        """Each group's counts by pool size, end to end."""
        return np.concatenate([part.results for part in self.parts], axis=-1)

    def draw(self, generator: np.random.Generator, cases: Array, times: int) -> Array:
        each = [part.draw(generator, cases[at], times) for at, part in enumerate(self.parts)]
        return np.concatenate(each, axis=-1)

    def with_results(self, results: Array, sample: Sample) -> Self:
        ends = np.cumsum([len(part.law.sizes) for part in self.parts])
        each = np.split(results, ends[:-1], axis=-1)
        return type(self)(
            [part.with_results(each[at], sample[..., at]) for at, part in enumerate(self.parts)]
        )
