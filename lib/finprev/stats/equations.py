"""The point estimate and its variances. Equation numbers are those of Ge et al.

References
----------
Ge, Zhang, Waller and Lyles. Enhanced inference for finite population sampling-based prevalence
estimation with misclassification errors.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from finprev.stats import accuracy, checks
from finprev.stats.accuracy import AccuracyLike

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Sample:
    """Checked arguments, broadcast to one shape. A validation size of 0 means "known"."""

    positives: Floats
    tested: Floats
    population: Floats
    sensitivity: Floats
    specificity: Floats
    validation_cases: Floats
    validation_non_cases: Floats

    @classmethod
    def of(
        cls,
        *,
        positives: ArrayLike = 0,
        tested: ArrayLike,
        population: ArrayLike,
        sensitivity: ArrayLike,
        specificity: ArrayLike,
        validation_cases: ArrayLike = 0,
        validation_non_cases: ArrayLike = 0,
    ) -> Self:
        given = positives, tested, population, sensitivity, specificity
        arrays = (np.asarray(a, float) for a in (*given, validation_cases, validation_non_cases))
        return cls(*np.broadcast_arrays(*arrays))

    @classmethod
    def checked(
        cls,
        positives: ArrayLike,
        tested: ArrayLike,
        population: ArrayLike,
        sensitivity: AccuracyLike,
        specificity: AccuracyLike,
    ) -> "Sample":
        given = checks.aligned(
            positives=positives,
            tested=tested,
            population=population,
            sensitivity=sensitivity,
            specificity=specificity,
        )
        sensitivity, cases = accuracy.split("sensitivity", given["sensitivity"])
        specificity, non_cases = accuracy.split("specificity", given["specificity"])
        sample = cls.of(
            positives=checks.counts("positives", given["positives"]),
            tested=checks.counts("tested", given["tested"]),
            population=checks.counts("population", given["population"], minimum=1),
            sensitivity=sensitivity,
            specificity=specificity,
            validation_cases=cases,
            validation_non_cases=non_cases,
        )
        checks.require(
            sample.positives <= sample.tested,
            "positives ({x}) is above tested ({n}). Are the two swapped?",
            x=sample.positives,
            n=sample.tested,
        )
        checks.require(
            sample.tested <= sample.population,
            "tested ({n}) is above population ({size}). Count each person once.",
            n=sample.tested,
            size=sample.population,
        )
        checks.require(
            sample.youden > 1e-9,
            "sensitivity ({a}) + specificity ({b}) is not above 1, so the test is no better "
            "than chance. Check both values.",
            a=sample.sensitivity,
            b=sample.specificity,
        )
        return sample

    def but(self, **changes: ArrayLike) -> "Sample":
        return Sample.of(**vars(self) | changes)

    def map(self, function: Callable[[Floats], ArrayLike]) -> "Sample":
        return Sample.of(**{name: function(field) for name, field in vars(self).items()})

    def __getitem__(self, index: Any) -> "Sample":
        return self.map(lambda field: field[index])

    @staticmethod
    def joined(samples: "Sequence[Sample]") -> "Sample":
        """The groups of all the samples, side by side."""
        fields = vars(samples[0])
        return Sample(**{f: np.concatenate([vars(s)[f] for s in samples], axis=-1) for f in fields})

    @property
    def as_groups(self) -> "Sample":
        """With groups along the last axis, so that one population is one group."""
        return self.map(np.atleast_1d)

    @property
    def as_known(self) -> "Sample":
        """With the accuracy treated as known."""
        return self.but(validation_cases=0, validation_non_cases=0)

    @property
    def test(self) -> Floats:
        """The four fields that describe the test, along a new first axis."""
        return np.stack(
            [self.sensitivity, self.specificity, self.validation_cases, self.validation_non_cases]
        )

    @property
    def mirror(self) -> "Sample":
        """The same sample, counting non-cases: its upper limit is 1 minus our lower limit."""
        return self.but(
            positives=self.tested - self.positives,
            sensitivity=self.specificity,
            specificity=self.sensitivity,
            validation_cases=self.validation_non_cases,
            validation_non_cases=self.validation_cases,
        )

    @property
    def validated(self) -> bool:
        return bool(np.any(self.validation_cases + self.validation_non_cases))

    @property
    def youden(self) -> Floats:
        """Youden's index J = Se + Sp - 1."""
        return self.sensitivity + self.specificity - 1

    @property
    def size(self) -> Floats:
        """The number tested, as a divisor: a gap (nobody tested) gives NaN, never 0%."""
        return np.where(self.tested > 0, self.tested, np.nan)

    @property
    def apparent(self) -> Floats:
        """Equation 1."""
        return self.positives / self.size

    def correct(self, apparent: Floats) -> Floats:
        """Equation 5, before thresholding."""
        # Rounding in 1 - Sp must not turn 5 of 100 at Sp 0.95 into a prevalence of 1e-17.
        excess = apparent - (1 - self.specificity)
        return np.where(np.abs(excess) < 1e-15, 0.0, excess) / self.youden

    @property
    def prevalence(self) -> Floats:
        """Equation 13."""
        clipped = np.clip(self.correct(self.apparent), 0, 1)
        return np.where(self.apparent >= self.sensitivity, 1.0, clipped)

    @property
    def fpc(self) -> Floats:
        """Cochran's correction. One test has none, unless that one person is everybody."""
        n, population = self.size, self.population
        cochran = n * (population - n) / (population * np.maximum(n - 1, 1))
        return np.where((n == 1) & (population > 1), 1.0, cochran)

    @property
    def inner_binomial_variance(self) -> Floats:
        """Equation 1, with the counts 0 and n moved inward so that it is never zero."""
        edge = (self.positives == 0) | (self.positives == self.tested)
        apparent = np.where(edge, (self.positives + 0.5) / (self.size + 1), self.apparent)
        return np.asarray(apparent * (1 - apparent) / self.size)

    @property
    def binomial_variance(self) -> Floats:
        """Equation 1. A single test would always give zero, so it takes the inward value."""
        plain = self.apparent * (1 - self.apparent) / self.size
        return np.where(self.tested == 1, self.inner_binomial_variance, plain)

    def misclassification(self, prevalence: ArrayLike) -> Floats:
        """Variance of one person's result that comes from the test: equation 10 over N."""
        p, sensitivity, specificity = np.asarray(prevalence), self.sensitivity, self.specificity
        return np.asarray(
            p * sensitivity * (1 - sensitivity) + (1 - p) * specificity * (1 - specificity)
        )

    @property
    def infinite_variance(self) -> Floats:
        """Equation 1 in 6."""
        return self.binomial_variance / self.youden**2

    @property
    def fpc_only_variance(self) -> Floats:
        """Equation 2 in 6."""
        return self.fpc * self.infinite_variance

    @property
    def variance(self) -> Floats:
        """Equation 12 in 6: equation 2 plus equation 11."""
        extra = self.misclassification(self.prevalence) / self.population
        return self.fpc_only_variance + extra / self.youden**2

    @property
    def sampling_variance(self) -> Floats:
        """The part of `variance` that a perfect test would leave. The rest is test error."""
        return self.fpc * self.prevalence * (1 - self.prevalence) / self.size

    @property
    def validation_variance(self) -> Floats:
        """What estimating the accuracy adds, by the delta method (Rogan and Gladen, 1978)."""
        p = self.prevalence
        return (
            p**2 * accuracy.variance(self.sensitivity, self.validation_cases)
            + (1 - p) ** 2 * accuracy.variance(self.specificity, self.validation_non_cases)
        ) / self.youden**2

    @property
    def standard_error(self) -> Floats:
        return np.sqrt(self.variance + self.validation_variance)
