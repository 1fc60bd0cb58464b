"""The estimate for a population made of separately sampled groups."""

from collections.abc import Sequence
from typing import Any, cast

from numpy.typing import ArrayLike

from finprev.stats.accuracy import AccuracyLike
from finprev.stats.designs.base import together
from finprev.stats.designs.stratified import Stratified
from finprev.stats.equations import Sample
from finprev.stats.estimates import Figures, is_single


class Total(Figures):
    """The result of `total`. `apparent` is all positives over all tested, without weights."""


def total(
    *,
    positives: ArrayLike | None = None,
    tested: ArrayLike | None = None,
    population: ArrayLike | None = None,
    sensitivity: AccuracyLike | None = None,
    specificity: AccuracyLike | None = None,
    groups: Sequence[Figures] | None = None,
) -> Total:
    """Estimate prevalence over groups, weighting each by its population.

    Parameters
    ----------
    positives, tested, population : array_like
        A count for each group, or one for all. Series are paired by label.
    sensitivity, specificity : float, Validation, Published or list
        One for each group, or one for all. Groups with equal `Validation` counts are taken to
        share that study.
    groups : list of Estimate, Total, PoolEstimate or ClusterEstimate
        In place of all the above: each group's own result. Their designs can differ, but pools
        cannot be added to clusters.

    Returns
    -------
    Total
        Its interval is `stratified`. `stratified-infinite` is the same, ignoring group sizes.
        If any group has clusters or weights, it is `clustered`.

    Raises
    ------
    ValueError
        As `estimate` does, and if a group has nobody tested.

    Notes
    -----
    With weights w = N / sum(N), the estimate is sum(w p) and its variance sum(w^2 V), from each
    group's p and V as `estimate` gives them. Only the sum is kept within 0 and 1.

    Examples
    --------
    >>> r = total(positives=[9, 2], tested=[80, 60], population=[400, 100],
    ...           sensitivity=0.9, specificity=0.99)
    >>> round(r.prevalence, 4)
    0.0974
    """
    counts = positives, tested, population, sensitivity, specificity
    given = [value for value in counts if value is not None]
    if groups is None and len(given) == len(counts):
        return Total.of(_of_counts(Sample.checked(*cast(Any, given))))
    if groups is None or given:
        raise TypeError(
            "Give positives, tested, population, sensitivity and specificity, or else groups alone."
        )
    results = list(groups)
    if not results or not all(map(is_single, results)):
        raise ValueError("Give groups as a list of single results, such as those of estimate.")
    return Total.of(together([result.design for result in results]))


def _of_counts(groups: Sample) -> Stratified:
    if groups.tested.ndim != 1 or not groups.tested.size:
        raise ValueError("Give the counts as flat lists, with one value for each group.")
    if not groups.tested.all():
        raise ValueError("A group has nobody tested, so nothing is known of it. Leave it out.")
    return Stratified(groups)
