"""Whether the results contradict the stated accuracy, whatever the prevalence."""

import numpy as np

from finprev.stats.checks import Array
from finprev.stats.equations import Sample
from finprev.stats.methods import melded
from finprev.stats.methods.usual import binomial_cdf

CONFLICT = 0.025
"""Data contradict the stated accuracy when a tail probability is below this."""


def tails(sample: Sample) -> tuple[Array, Array]:
    """The chance of so few positives with no cases, and of so many with nothing but cases."""
    x, n = sample.positives, sample.tested
    too_few = np.array(binomial_cdf(x, n, 1 - sample.specificity))
    too_many = np.array(binomial_cdf(n - x, n, 1 - sample.sensitivity))
    if sample.validated:
        for index in np.ndindex(x.shape):
            if n[index]:
                too_few[index], too_many[index] = melded.conflict_tails(sample[index])
    return too_few, too_many


def suspects(groups: Sample) -> tuple[list[Array], Array, Array]:
    """Sets of groups that could be at fault, and the two `tails` of each.

    With no cases, or only cases, groups that share a test add up exactly to one sample. But cases
    in one group can hide a shortage in another, so each group is also tried alone. Each chance is
    multiplied by the number of tries of its kind.
    """
    _, first, test_of = np.unique(groups.test, axis=1, return_index=True, return_inverse=True)
    counts = "positives", "tested", "population"
    sums = {name: np.bincount(test_of.ravel(), getattr(groups, name)) for name in counts}
    by_test = np.array(tails(groups[first].but(**sums))) * len(first)
    by_group = np.array(tails(groups)) * len(groups.tested)

    members = [np.flatnonzero(test_of == test) for test in range(len(first))]
    members += [np.array([group]) for group in range(len(groups.tested))]
    too_few, too_many = np.concatenate([by_test, by_group], axis=1)
    return members, too_few, too_many
