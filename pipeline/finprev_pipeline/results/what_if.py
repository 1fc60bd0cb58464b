"""How the estimate would move if the test's accuracy were not as stated."""

from dataclasses import dataclass

import numpy as np

from finprev_pipeline.results.fits import Fit

_FURTHEST, _NEAREST = 0.1, 0.001
"""How far the specificity is moved at most and at least. The sensitivity moves by the first."""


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
