"""The paper's design: people drawn at random from one population, and tested one by one."""

from typing import Self

import numpy as np

from finprev.stats.checks import Array
from finprev.stats.designs.base import Groups, Variances
from finprev.stats.designs.stratified import OneByOne, Stratified
from finprev.stats.intervals import Limits
from finprev.stats.methods.table import FOR_SIMPLE_SAMPLES, METHODS


class Simple(OneByOne):
    description = "a simple random sample"

    @property
    def prevalence(self) -> Array:
        return self.sample.prevalence

    @property
    def variances(self) -> Variances:
        return Variances(
            survey=self.sample.variance,
            sampling=self.sample.sampling_variance,
            validation=self.sample.validation_variance,
            infinite=self.sample.infinite_variance,
            fpc_only=self.sample.fpc_only_variance,
        )

    @property
    def methods(self) -> tuple[str, ...]:
        known = "credible", "exact", "wald", "wilson", "clopper-pearson", "blaker"
        return ("melded", "bayes", "lang-reiczigel", *known) if self.sample.validated else known

    @property
    def offered(self) -> tuple[str, ...]:
        return FOR_SIMPLE_SAMPLES

    @property
    def guaranteed(self) -> str:
        return "melded" if self.sample.validated else "exact"

    def _limits(self, method: str, level: float) -> Limits:
        """As they are reported: within 0 and 1, and NaN where nobody was tested."""
        limits = METHODS[method].limits
        assert limits, "only methods with limits are offered"
        clipped = np.clip(limits(self.sample, level), 0, 1) + 0.0  # the sum turns -0 into 0
        low, high = np.where(self.sample.tested > 0, clipped, np.nan)
        return low, high

    def approximation(self, method: str) -> str:
        return METHODS[method].approximation(self.sample)

    def as_groups(self) -> Groups:
        return Stratified(self.sample.as_groups)

    def distinct(self) -> tuple[Self, Array]:
        samples, where = self.sample.distinct()
        return type(self)(samples), np.bincount(where)
