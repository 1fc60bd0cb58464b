"""The interval methods by name, each applied to whole arrays of samples."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from finprev.stats import intervals
from finprev.stats.checks import Array
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits
from finprev.stats.law import Law
from finprev.stats.methods import bayes, exact, melded, usual


def _designs(sample: Sample) -> Iterator[tuple[Law, Array]]:
    """Each design among the samples, and which samples have it."""
    columns = sample.population, sample.tested, sample.sensitivity, sample.specificity
    table = np.stack(columns, axis=-1)
    for row in np.unique(table[sample.tested > 0], axis=0):
        yield Law(int(row[0]), int(row[1]), float(row[2]), float(row[3])), (table == row).all(-1)


def _exact(sample: Sample, level: float) -> Limits:
    low, high = np.zeros(sample.tested.shape), np.zeros(sample.tested.shape)
    for design, chosen in _designs(sample):
        positives, where = np.unique(sample.positives[chosen], return_inverse=True)
        low[chosen], high[chosen] = (side[where] for side in exact.limits(design, positives, level))
    return low / sample.population, high / sample.population


def _each(find: Callable[[Sample, float], tuple[int, int]], sample: Sample, level: float) -> Limits:
    """For a method that gives numbers of cases for one sample at a time."""
    unique, where = sample.distinct()
    cases = np.zeros((len(unique.tested), 2))
    for index in np.flatnonzero(unique.tested):
        cases[index] = find(unique[index], level)
    return cases[where, 0] / sample.population, cases[where, 1] / sample.population


METHODS: dict[str, Callable[[Sample, float], Limits]] = {
    "wald": intervals.wald,
    "credible": intervals.credible,
    "exact": _exact,
    "melded": partial(_each, melded.limits),
    "bayes": partial(_each, lambda sample, level: bayes.Posterior(sample).limits(level)),
    "lang-reiczigel": usual.lang_reiczigel,
    "wilson": usual.wilson,
    "clopper-pearson": usual.clopper_pearson,
    "blaker": usual.blaker,
}


def limits(method: str, sample: Sample, level: float) -> Limits:
    """The reported limits: within [0, 1], and NaN where nobody was tested."""
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"There is no interval {method!r}. Choose from {', '.join(METHODS)}.")
    low, high = (
        np.where(sample.tested > 0, np.clip(side, 0, 1) + 0.0, np.nan)
        for side in METHODS[method](sample, level)
    )
    return low, high


def approximation(method: str, sample: Sample) -> str:
    """What stands in for the method's full computation at this size; empty when nothing does."""
    if method == "melded" and np.any(sample.tested > melded.EVERY_TERM_UP_TO):
        return melded.APPROXIMATION
    if method == "bayes" and np.any(sample.tested > bayes.EVERY_TERM_UP_TO):
        return bayes.APPROXIMATION
    if method == "exact":
        names = {exact.approximation(d, sample.positives[chosen]) for d, chosen in _designs(sample)}
        return "; ".join(sorted(names - {""}))
    return ""
