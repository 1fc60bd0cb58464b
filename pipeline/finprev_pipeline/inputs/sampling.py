"""How a group was sampled, with the details that its design needs beyond the plain counts.

What a design keeps in the history, hides behind a range and hands to the statistics is all here.
"""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from finprev.stats import search
from finprev.stats.accuracy import Accuracy
from finprev.stats.clusters import ClusterEstimate
from finprev.stats.designs.base import Design
from finprev.stats.designs.cluster_sums import ClusterSums
from finprev.stats.designs.clustered import Clustered
from finprev.stats.designs.pooled import Pooled
from finprev.stats.designs.simple import Simple
from finprev.stats.equations import Sample
from finprev.stats.estimates import Estimate, Figures
from finprev.stats.pools import PoolEstimate, pooled_design
from finprev.stats.totals import Total

Pools: TypeAlias = tuple[tuple[int, int, int], ...]
"""For each pool size: that size, the pools with a valid result, and the positive ones."""


class Counts(NamedTuple):
    """What a group has, however it was sampled."""

    positives: int
    tested: int
    population: int
    sensitivity: Accuracy
    specificity: Accuracy


@dataclass(frozen=True)
class Sampling:
    """People drawn and tested one by one. Other designs change what differs."""

    key: ClassVar[str] = ""
    """Under which the history and a notebook's parameters hold the details."""
    absent: ClassVar[Any] = None
    """The `summary` of a group of another design."""

    def design(self, counts: Counts) -> Design:
        return Simple(Sample.checked(*counts))

    @classmethod
    def from_plain(cls, plain: Any) -> Self:
        return cls()

    def plain(self, hidden: bool = False) -> Any:
        """As JSON can hold it. If `hidden`, with no stand-in that could be taken for a count."""
        return None

    def with_positives(self, positives: int, tested: int, high: bool) -> Self:
        """The details that stand in for the true ones, where only a range is known.

        They must not depend on what was found. Where they bear on the limits, they give the lowest
        or, if `high`, the highest.
        """
        return self

    def summary(self, hidden: bool) -> Any:
        """What a user's frame of counts shows under `key`."""
        return None

    # A revision names which of these three changed.

    @property
    def stated(self) -> dict[str, float]:
        """The design's own settings, by their keys in a parameter file."""
        return {}

    @property
    def drawn(self) -> dict[str, float]:
        """What the table says of who was drawn."""
        return {}

    @property
    def found(self) -> dict[str, float]:
        """What it says of their results."""
        return {}


@dataclass(frozen=True)
class InPools(Sampling):
    """The group's `tested` counts the people in them, and its `positives` the positive pools."""

    key = "pools"
    absent = ()
    pools: Pools

    def design(self, counts: Counts) -> Design:
        sizes, pools, positives = zip(*self.pools, strict=True)
        test = counts.sensitivity, counts.specificity
        return pooled_design(positives, pools, sizes, counts.population, *test)

    @classmethod
    def from_plain(cls, plain: Any) -> Self:
        return cls(tuple(map(tuple, plain)))

    def plain(self, hidden: bool = False) -> Any:
        return [[size, pools, None if hidden else found] for size, pools, found in self.pools]

    def with_positives(self, positives: int, tested: int, high: bool) -> Self:
        """Among pools of several sizes, they fall as one prevalence would lead us to expect."""
        sizes, pools = np.array([(size, count) for size, count, _ in self.pools]).T

        def expected(prevalence: Any) -> Any:
            return pools * (1 - (1 - prevalence) ** sizes)

        prevalence = search.crossing(lambda p: expected(p).sum() >= positives, *np.arange(2.0))
        by_size = np.diff(np.floor(expected(prevalence).cumsum() + 0.5), prepend=0).astype(int)
        return type(self)(tuple(zip(sizes.tolist(), pools.tolist(), by_size.tolist(), strict=True)))

    def summary(self, hidden: bool) -> Any:
        return tuple(map(tuple, self.plain(hidden)))

    @property
    def found(self) -> dict[str, float]:
        return {f"{pools} of {size}": positives for size, pools, positives in self.pools}


@dataclass(frozen=True)
class InClusters(Sampling):
    """Clusters or weights, as their `ClusterSums`. No cluster's own count gets this far."""

    key = "clusters"
    absent = 0
    sums: dict[str, float]

    def design(self, counts: Counts) -> Design:
        sums = ClusterSums.broadcast(**self.sums)
        return Clustered(Sample.checked(*counts).as_groups, sums.as_groups)

    @classmethod
    def from_plain(cls, plain: Any) -> Self:
        return cls(dict(plain))

    def plain(self, hidden: bool = False) -> Any:
        return self.sums

    def with_positives(self, positives: int, tested: int, high: bool) -> Self:
        sums = ClusterSums.broadcast(**self.sums).at_worst(positives, tested, high)
        return type(self)(sums.plain())

    def summary(self, hidden: bool) -> Any:
        return int(self.sums["drawn"])

    @property
    def stated(self) -> dict[str, float]:
        return {"clusters": self.sums["in_all"], "correlation": self.sums["correlation"]}

    @property
    def drawn(self) -> dict[str, float]:
        keys = "drawn", "members", "cluster_squares", "person_squares"
        return {key: self.sums[key] for key in keys}

    @property
    def found(self) -> dict[str, float]:
        return {key: self.sums[key] for key in ("apparent", "between", "within")}


ONE_BY_ONE = Sampling()
KINDS = (InPools, InClusters)
_RESULTS: dict[type[Design], type[Figures]] = {
    Simple: Estimate,
    Pooled: PoolEstimate,
    Clustered: ClusterEstimate,
}


def figures(design: Design) -> Figures:
    """In the class that the library's own function for this design returns."""
    return _RESULTS.get(type(design), Total).of(design)


def plain(by_group: Mapping[str, Sampling], hidden: Container[str] = ()) -> dict[str, Any]:
    """Under each design's key, the details of its groups by name. `from_plain` turns them back."""
    details: dict[str, Any] = {}
    for name, sampling in by_group.items():
        if sampling.key:
            details.setdefault(sampling.key, {})[name] = sampling.plain(name in hidden)
    return details


def from_plain(holder: Mapping[str, Any]) -> dict[str, Sampling]:
    """The groups that were not drawn and tested one by one. `holder` can have other keys."""
    return {
        name: kind.from_plain(details)
        for kind in KINDS
        for name, details in holder.get(kind.key, {}).items()
    }


def can_be_combined(samplings: Iterable[Sampling]) -> bool:
    """Every design holds people tested one by one as a special case, and none holds another."""
    return len({sampling.key for sampling in samplings if sampling.key}) < 2
