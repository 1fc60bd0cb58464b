"""The estimate for a population made of separately sampled groups."""

from numpy.typing import ArrayLike

from finprev.stats.accuracy import AccuracyLike
from finprev.stats.designs.stratified import Stratified
from finprev.stats.equations import Sample
from finprev.stats.estimates import Figures


class Total(Figures):
    """The result of `total`. `apparent` is all positives over all tested, without weights."""


def total(
    *,
    positives: ArrayLike,
    tested: ArrayLike,
    population: ArrayLike,
    sensitivity: AccuracyLike,
    specificity: AccuracyLike,
) -> Total:
    """Estimate prevalence over groups, weighting each by its population.

    Parameters
    ----------
    positives, tested, population : array_like
        A count for each group, or one for all. Series are paired by label.
    sensitivity, specificity : float, Validation, Published or list
        One for each group, or one for all. Groups with equal `Validation` counts are taken to
        share that study.

    Returns
    -------
    Total
        Its interval is `stratified`. `stratified-infinite` is the same, ignoring group sizes.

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
    groups = Sample.checked(positives, tested, population, sensitivity, specificity)
    if groups.tested.ndim != 1 or not groups.tested.size:
        raise ValueError("Give the counts as flat lists, with one value for each group.")
    if not groups.tested.all():
        raise ValueError("A group has nobody tested, so nothing is known of it. Leave it out.")
    return Total.of(Stratified(groups))
