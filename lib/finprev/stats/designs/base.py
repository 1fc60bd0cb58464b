"""What every sampling design supplies. Nothing outside this folder needs to know which it has."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol, Self

import numpy as np

from finprev.stats import accuracy, conflict
from finprev.stats.checks import Array, exceeds
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits
from finprev.stats.methods import score


@dataclass(frozen=True)
class Variances:
    """Of the estimate. `survey` is the paper's, and `sampling` what a perfect test would leave."""

    survey: Array
    sampling: Array
    validation: Array
    infinite: Array
    fpc_only: Array

    @property
    def test_error(self) -> Array:
        return np.asarray(np.maximum(self.survey - self.sampling, 0))

    @property
    def standard_error(self) -> Array:
        return np.asarray(np.sqrt(self.survey + self.validation))


class Design(ABC):
    """A round's results, and how they were drawn. Leading axes of its arrays are replicates."""

    description: ClassVar[str]
    """What an error message calls it."""
    can_be_drawn: ClassVar[bool] = True
    """Whether the number of cases fixes the law of its results, so that `draw` can follow it."""
    sample: Sample
    """The tests, the positive ones, the population and the accuracy."""

    # The estimate

    @property
    @abstractmethod
    def prevalence(self) -> Array: ...

    @property
    @abstractmethod
    def variances(self) -> Variances: ...

    @property
    def apparent(self) -> Array:
        return self.sample.apparent

    @property
    def population(self) -> Array:
        return self.sample.population

    @property
    def as_simple(self) -> "Design | None":
        """The same counts as if people were drawn one by one, where they could pass for that."""
        return None

    @property
    def feature(self) -> str:
        """What `as_simple` ignores."""
        return self.description

    def conflict_tails(self) -> tuple[Array, Array]:
        return conflict.tails(self.sample)

    @property
    def flags(self) -> tuple[str, ...]:
        """What a reader must know of this design, as results.csv names it."""
        return ()

    # Intervals, named as in methods/table.py

    @property
    @abstractmethod
    def methods(self) -> tuple[str, ...]:
        """The intervals to show, with the default first."""

    @abstractmethod
    def _limits(self, method: str, level: float) -> Limits: ...

    @property
    def offered(self) -> tuple[str, ...]:
        """The intervals that can be asked for."""
        return self.methods

    @property
    def guaranteed(self) -> str:
        """The interval that decides alerts: one that holds its level, if there is any."""
        return self.methods[0]

    def limits(self, method: str, level: float) -> Limits:
        if method not in self.offered:
            raise ValueError(
                f"There is no interval {method!r} for {self.description}. "
                f"Choose from {', '.join(self.offered)}."
            )
        return self._limits(method, level)

    def approximation(self, method: str) -> str:
        """What stands in for the method's full computation at this size, if anything."""
        return ""

    # Totals, changes and trends

    @abstractmethod
    def as_groups(self) -> "Groups": ...

    # Repeated samples

    @property
    @abstractmethod
    def results(self) -> Array:
        """The counts of positives, in whatever detail the design needs."""

    def draw(self, generator: np.random.Generator, cases: Array, times: int) -> Array:
        """`results` for so many new surveys, if the population, or each group, held `cases`."""
        raise ValueError(f"The number of cases alone does not fix the law of {self.description}.")

    @abstractmethod
    def with_results(self, results: Array, sample: Sample) -> "Design":
        """The same design, with these results and the accuracy in `sample`."""

    def distinct(self) -> tuple["Design", Array]:
        """The replicates that differ, and how often each occurs. It only saves time."""
        return self, np.ones(len(self.sample.tested))


class WeightedSum(Protocol):
    """A sum of groups' prevalences. `sign` is 1 for its upper limit, and -1 for its lower."""

    estimate: Array

    def limit(self, sign: int) -> Array: ...

    def limits(self) -> Limits: ...


class Groups(Design):
    """Separately sampled groups, along the last axis of `sample`. The estimate is their total."""

    generality: ClassVar[int]
    """Where designs meet in a total, a change or a trend, the most general stands for them all."""

    @classmethod
    @abstractmethod
    def joined(cls, parts: Sequence["Groups"]) -> Self:
        """The groups of all the parts, which are of this design or a less general one."""

    @abstractmethod
    def weighted_sum(self, weights: Array, rounds: Array, level: float) -> WeightedSum:
        """Each group has a weight, and belongs to a round, numbered from 0."""

    @abstractmethod
    def change_from(self, previous: Self) -> Array:
        """The difference that the limits for a change must hold."""

    def reported_change(self, previous: Self, gap: float) -> float:
        """The change to publish, given the `gap` between the two published estimates."""
        return gap

    @property
    @abstractmethod
    def as_people(self) -> Sample:
        """Simple random samples of about the same precision, by which a trend weights rounds."""

    @property
    @abstractmethod
    def group_prevalences(self) -> Array: ...

    @abstractmethod
    def upper_tail(self, group: int, cases: int) -> float:
        """The chance of results as high as this group's, if it held `cases`."""

    @property
    def unthresholded(self) -> Array:
        """The groups' plain sum, where a design keeps its total within bounds."""
        return self.prevalence

    # The rest is the same for every design.

    def as_groups(self) -> Self:
        return self

    @property
    def is_the_least_possible(self) -> bool:
        """Whether the groups' sum was so low that the total stands at what some of them prove."""
        return bool(exceeds(self.prevalence, np.maximum(self.unthresholded, 0)))

    @property
    def apparent(self) -> Array:
        return np.asarray(self.sample.positives.sum(axis=-1) / self.sample.tested.sum(axis=-1))

    @property
    def population(self) -> Array:
        return np.asarray(self.sample.population.sum(axis=-1))

    def conflict_tails(self) -> tuple[Array, Array]:
        _, too_few, too_many = conflict.suspects(self.sample)
        return np.minimum(too_few.min(), 1), np.minimum(too_many.min(), 1)

    @property
    def weights(self) -> Array:
        return np.asarray(self.sample.population / self.population[..., None])

    def total_of(self, prevalences: Array) -> Array:
        return np.asarray((self.weights * prevalences).sum(axis=-1))

    def variance_of_total(self, variances: Array) -> Array:
        """From independent variances of the groups."""
        return np.asarray((self.weights**2 * variances).sum(axis=-1))

    def study_variance(self, slopes: Iterable[Array]) -> Array:
        """What validation studies add, given each estimate's slopes in Se and in Sp.

        Errors of one study add before they are squared: they do not average out over groups.
        """
        values, sizes = np.split(self.sample.test, 2)
        variance = np.zeros(self.population.shape)
        for value, size, slope in zip(values, sizes, slopes, strict=True):
            by_group = self.weights * slope * np.sqrt(accuracy.variance(value, size))
            by_study = by_group @ score.studies(value, size)
            variance = variance + (by_study**2).sum(axis=-1)
        return variance


def alike(designs: Sequence[Design]) -> list[Groups]:
    """Each design's groups, all in the most general design among them."""
    rounds = [design.as_groups() for design in designs]
    most_general = max(rounds, key=lambda groups: groups.generality)
    return [most_general.joined([groups]) for groups in rounds]


def together(designs: Sequence[Design]) -> Groups:
    """The designs as the groups of one population."""
    parts = alike(designs)
    return parts[0].joined(parts)


def contrast(rounds: Sequence[Groups], weights: Array, level: float) -> WeightedSum:
    """The sum of the rounds' totals, each times its entry on the last axis of `weights`."""
    group_counts = [groups.weights.shape[-1] for groups in rounds]
    round_of_group = np.repeat(range(len(rounds)), group_counts)
    shares = np.concatenate([groups.weights for groups in rounds], axis=-1)
    every_group = rounds[0].joined(rounds)
    return every_group.weighted_sum(weights[..., round_of_group] * shares, round_of_group, level)
