"""The paper's estimate and its variances. Equation numbers are those of Ge et al.

References
----------
Ge, Zhang, Waller and Lyles (2024). Enhanced inference for finite population sampling-based
prevalence estimation with misclassification errors. https://doi.org/10.1080/00031305.2023.2250401
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats import accuracy, checks
from finprev.stats.accuracy import AccuracyLike
from finprev.stats.arrays import Arrays
from finprev.stats.checks import Array


@dataclass(frozen=True)
class Sample(Arrays):
    """A simple random sample and its test. Each field can be an array, for many samples at once."""

    positives: Array  # x
    tested: Array  # n
    population: Array  # N
    sensitivity: Array  # Se
    specificity: Array  # Sp
    validation_cases: Array  # the size of the study behind Se, or 0 if Se is known
    validation_non_cases: Array  # the same for Sp

    # The estimate

    @property
    def apparent(self) -> Array:
        """Equation 1: the share of positive tests, q = x / n."""
        return np.asarray(self.positives / self.tested_or_nan)

    @property
    def youden(self) -> Array:
        """Youden's index, J = Se + Sp - 1."""
        return np.asarray(self.sensitivity + self.specificity - 1)

    def correct(self, apparent: Array) -> Array:
        """Equation 5: the prevalence (q + Sp - 1) / J, which can fall outside 0 to 1."""
        excess = apparent - (1 - self.specificity)
        # Rounding in 1 - Sp must not turn 5 of 100 at Sp 0.95 into a prevalence of 1e-17.
        excess = np.where(np.abs(excess) < 1e-15, 0.0, excess)
        return np.asarray(excess / self.youden)

    @property
    def prevalence(self) -> Array:
        """Equation 13: the estimate p, which is equation 5 kept within 0 and 1."""
        clipped = np.clip(self.correct(self.apparent), 0, 1)
        return np.where(self.apparent >= self.sensitivity, 1.0, clipped)

    # Its variance

    @property
    def variance(self) -> Array:
        """The paper's variance of p. Equation 12 in 6: (equation 2 + equation 11) / J^2."""
        return np.asarray(self.fpc_only_variance + self.extra_variance / self.youden**2)

    @property
    def infinite_variance(self) -> Array:
        """Equation 1 in 6. It ignores the size of the population, and is too large."""
        return np.asarray(self.binomial_variance / self.youden**2)

    @property
    def fpc_only_variance(self) -> Array:
        """Equation 2 in 6. It corrects the test's errors away too, and is too small."""
        return np.asarray(self.fpc * self.infinite_variance)

    @property
    def binomial_variance(self) -> Array:
        """Equation 1: q (1 - q) / n. One test would always give 0, so it takes the inner value."""
        plain = self.apparent * (1 - self.apparent) / self.tested_or_nan
        return np.where(self.tested == 1, self.inner_binomial_variance, plain)

    @property
    def fpc(self) -> Array:
        """Cochran's correction in equation 2: n (N - n) / (N (n - 1)).

        One test has none, unless that one person is everybody.
        """
        n = self.tested_or_nan
        cochran = n * (self.population - n) / (self.population * np.maximum(n - 1, 1))
        return np.where((n == 1) & (self.population > 1), 1.0, cochran)

    @property
    def extra_variance(self) -> Array:
        """Equation 11, at the p of 13: W / N, which would remain if everyone were tested."""
        return np.asarray(self.misclassification(self.prevalence) / self.population)

    def misclassification(self, prevalence: ArrayLike) -> Array:
        """Equation 10 for one person: W = p Se (1 - Se) + (1 - p) Sp (1 - Sp)."""
        p = np.asarray(prevalence)
        among_cases = p * self.sensitivity * (1 - self.sensitivity)
        among_others = (1 - p) * self.specificity * (1 - self.specificity)
        return np.asarray(among_cases + among_others)

    # What the paper leaves open

    @property
    def tested_or_nan(self) -> Array:
        """The number tested, as a divisor: a gap (nobody tested) gives NaN, never 0%."""
        return np.where(self.tested > 0, self.tested, np.nan)

    @property
    def inner_binomial_variance(self) -> Array:
        """Equation 1, with the counts 0 and n moved inward so that it is never zero."""
        at_an_end = (self.positives == 0) | (self.positives == self.tested)
        moved = (self.positives + 0.5) / (self.tested_or_nan + 1)
        apparent = np.where(at_an_end, moved, self.apparent)
        return np.asarray(apparent * (1 - apparent) / self.tested_or_nan)

    @property
    def sampling_variance(self) -> Array:
        """The part of `variance` that a perfect test would leave. The rest is test error."""
        return np.asarray(self.fpc * self.prevalence * (1 - self.prevalence) / self.tested_or_nan)

    @property
    def validation_variance(self) -> Array:
        """What estimating the accuracy adds, by the delta method (Rogan and Gladen, 1978)."""
        p = self.prevalence
        of_sensitivity = accuracy.variance(self.sensitivity, self.validation_cases)
        of_specificity = accuracy.variance(self.specificity, self.validation_non_cases)
        return np.asarray((p**2 * of_sensitivity + (1 - p) ** 2 * of_specificity) / self.youden**2)

    @property
    def standard_error(self) -> Array:
        return np.asarray(np.sqrt(self.variance + self.validation_variance))

    # The test

    @property
    def validated(self) -> bool:
        """Whether any of the accuracy was estimated in a study."""
        return bool(np.any(self.validation_cases + self.validation_non_cases))

    @property
    def better_than_chance(self) -> Array:
        return np.asarray(self.youden > checks.NEGLIGIBLE_YOUDEN)

    @property
    def test(self) -> Array:
        """The four fields that describe the test, along a new first axis."""
        return np.stack(
            [self.sensitivity, self.specificity, self.validation_cases, self.validation_non_cases]
        )

    @property
    def mirror(self) -> Self:
        """The same sample, counting non-cases: its upper limit is 1 minus our lower limit."""
        return self.but(
            positives=self.tested - self.positives,
            sensitivity=self.specificity,
            specificity=self.sensitivity,
            validation_cases=self.validation_non_cases,
            validation_non_cases=self.validation_cases,
        )

    # Making one

    @classmethod
    def of(cls, **fields: ArrayLike) -> Self:
        """Without checks. Unless they are given, there are no positives and no studies."""
        defaults: dict[str, ArrayLike] = dict.fromkeys(
            ("positives", "validation_cases", "validation_non_cases"), 0
        )
        return cls.broadcast(**defaults | fields)

    @classmethod
    def checked(
        cls,
        positives: ArrayLike,
        tested: ArrayLike,
        population: ArrayLike,
        sensitivity: AccuracyLike,
        specificity: AccuracyLike,
    ) -> Self:
        """From a user's arguments. Raises a ValueError that names any that cannot be."""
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
            sample.better_than_chance,
            "sensitivity ({a}) + specificity ({b}) is not above 1, so the test is no better "
            "than chance. Check both values.",
            a=sample.sensitivity,
            b=sample.specificity,
        )
        return sample

    @classmethod
    def planned(
        cls, population: int, tested: int, sensitivity: AccuracyLike, specificity: AccuracyLike
    ) -> Self:
        """From a user's arguments for a single survey, which has no results yet."""
        population = checks.count("population", population)
        tested = checks.count("tested", tested, minimum=1)
        survey = cls.checked(0, tested, population, sensitivity, specificity)
        checks.single("the accuracy", survey.youden)
        return survey
