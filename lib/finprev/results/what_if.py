"""How the estimate would move if the test's accuracy were not what was stated."""

from dataclasses import dataclass, replace

import numpy as np

from finprev.results.fits import Fit
from finprev.stats import stratified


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
        groups = fit.estimate.sample.as_groups
        weights, spare = stratified.weights(groups), groups.youden.min() / 3
        reach = min(
            max(1 - weights @ groups.specificity, fit.estimate.apparent / 2, 0.001), 0.1, spare
        )
        room = min(reach, 1 - groups.specificity.max())
        shifts = np.unique(np.append(np.linspace(-reach, room, 11), 0).round(10))
        step, estimates = min(0.1, spare), {}
        for shift in (0, -step, min(step, 1 - groups.sensitivity.max())):
            moved = replace(
                groups,
                sensitivity=groups.sensitivity + shift,
                specificity=groups.specificity + shifts[:, None],
            )
            estimates[float(weights @ groups.sensitivity + shift)] = stratified.prevalence(
                moved
            ).tolist()
        return cls(
            (weights @ groups.specificity + shifts).tolist(), list(shifts).index(0), estimates
        )
