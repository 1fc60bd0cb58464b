"""How the estimate would move if the test's accuracy, or a correlation, were not as stated."""

from dataclasses import dataclass, replace

import numpy as np

from finprev.stats.estimates import Interval
from finprev_pipeline.inputs.rounds import Group
from finprev_pipeline.results.fits import Fit

_FURTHEST, _NEAREST = 0.1, 0.001
"""How far the specificity is moved at most and at least. The sensitivity moves by the first."""
_CORRELATIONS = (0, 0.2, 0.6, 1)


@dataclass(frozen=True)
class WhatIf:
    """`estimates` has, for each sensitivity, the estimate at each of `specificities`.

    The stated sensitivity comes first and a lower one second. Groups' tests all move by the same
    amount, and are named by their weighted average.
    """

    specificities: list[float]
    stated: int
    estimates: dict[float, list[float]]

    @classmethod
    def of(cls, fit: Fit) -> "WhatIf":
        sample = fit.design.sample
        groups = fit.design.as_groups()
        sensitivity = float(groups.weights @ groups.sample.sensitivity)
        specificity = float(groups.weights @ groups.sample.specificity)
        furthest = min(_FURTHEST, sample.youden.min() / 3)  # the test stays better than chance

        down = min(max(1 - specificity, fit.estimate.apparent / 2, _NEAREST), furthest)
        up = min(down, 1 - sample.specificity.max())
        shifts = np.unique(np.append(np.linspace(-down, up, 11), 0).round(14))
        specificities = np.add.outer(shifts, sample.specificity)

        estimates = {}
        for shift in (0, -furthest, min(furthest, 1 - sample.sensitivity.max())):
            moved = sample.but(sensitivity=sample.sensitivity + shift, specificity=specificities)
            design = fit.design.with_results(fit.design.results, moved)
            estimates[float(sensitivity + shift)] = design.prevalence.tolist()
        return cls((specificity + shifts).tolist(), list(shifts).index(0), estimates)


def by_correlation(fit: Fit) -> dict[float, Interval]:
    """The interval for clusters, if another correlation within them had been assumed."""
    stated = {group.clusters["correlation"] for group in fit.groups if group.clusters}

    def assuming(correlation: float, group: Group) -> Group:
        sums = group.clusters and group.clusters | {"correlation": correlation}
        return replace(group, clusters=sums)

    return {
        correlation: Fit(fit.round, [assuming(correlation, group) for group in fit.groups]).headline
        for correlation in sorted({*_CORRELATIONS, *stated})
    }
