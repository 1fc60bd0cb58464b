"""The public estimate for a population made of separately sampled groups."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats import checks
from finprev.stats.accuracy import AccuracyLike
from finprev.stats.designs import stratified
from finprev.stats.equations import Sample
from finprev.stats.estimates import Figures, Interval, conflict_tails


@dataclass(frozen=True, repr=False)
class Total(Figures):
    """The result of `total`. `apparent` is all positives over all tested, without weights."""

    @property
    def methods(self) -> tuple[str, ...]:
        return "stratified", "stratified-infinite"

    def interval(self, method: str | None = None, level: float = 0.95) -> Interval:
        """The `stratified` interval, or `stratified-infinite`: the same, ignoring group sizes."""
        method = method or "stratified"
        if method not in self.methods:
            raise ValueError(
                f"A total has no interval {method!r}. Choose stratified or stratified-infinite."
            )
        level = checks.fraction("level", level)
        low, high = stratified.limits(self.sample, level, finite=method == "stratified")
        return Interval(float(low), float(high), method, level)


def conflict_tails_of(groups: Sample) -> list[float]:
    """The worst of the tests, each over all its groups, and the worst of the groups alone.

    With no cases, or only cases, groups that share a test pool exactly into one sample. But cases
    in one group can hide a shortage in another. Each chance is multiplied by the number of tries.
    """
    _, first, which = np.unique(groups.test, axis=1, return_index=True, return_inverse=True)
    counts = ("positives", "tested", "population")
    sums = {name: np.bincount(which.ravel(), getattr(groups, name)) for name in counts}
    tries = zip(conflict_tails(groups[first].but(**sums)), conflict_tails(groups), strict=True)
    return [min(1.0, *(float(tail.min()) * len(tail) for tail in side)) for side in tries]


def total(
    *,
    positives: ArrayLike,
    tested: ArrayLike,
    population: ArrayLike,
    sensitivity: AccuracyLike,
    specificity: AccuracyLike,
) -> Total:
    """Estimate prevalence over groups, weighting each by its population.

    Each argument has one value for each group, or one for all. Groups with equal `Validation`
    counts are taken to share that study.

    Examples
    --------
    >>> r = total(positives=[9, 2], tested=[80, 60], population=[400, 100],
    ...           sensitivity=0.9, specificity=0.99)
    >>> round(r.prevalence, 4)
    0.0974
    """
    groups = Sample.checked(positives, tested, population, sensitivity, specificity)
    if groups.tested.ndim != 1 or not groups.tested.size:
        raise ValueError("Give the counts as flat lists, with one value for each group.")
    if not groups.tested.all():
        raise ValueError("A group has nobody tested, so nothing is known of it. Leave it out.")
    prevalence = float(stratified.prevalence(groups))
    sampling = float(stratified.combine(groups, groups.sampling_variance))
    too_few, too_many = conflict_tails_of(groups)
    return Total(
        apparent=float(groups.positives.sum() / groups.tested.sum()),
        prevalence=prevalence,
        cases=prevalence * float(groups.population.sum()),
        standard_error=float(stratified.standard_error(groups)),
        standard_error_infinite=float(stratified.combine(groups, groups.infinite_variance)) ** 0.5,
        standard_error_fpc_only=float(stratified.combine(groups, groups.fpc_only_variance)) ** 0.5,
        variance_sampling=sampling,
        variance_test=max(float(stratified.combine(groups, groups.variance)) - sampling, 0.0),
        variance_validation=float(stratified.validation_variance(groups, groups.prevalence)),
        too_few_probability=too_few,
        too_many_probability=too_many,
        sample=groups,
    )
