"""How the estimate would move if the test's accuracy were not what was stated."""

from dataclasses import dataclass, replace

import numpy as np

from finprev.stats.checks import Array
from finprev.stats.designs import stratified
from finprev.stats.designs.pooled_groups import PoolTotal
from finprev.stats.equations import Sample
from finprev.stats.estimates import Figures
from finprev.stats.pools import PoolEstimate
from finprev_pipeline.results.fits import Fit


def _prevalence(result: Figures, moved: Sample) -> Array:
    if isinstance(result, PoolEstimate):
        test = {key: getattr(moved, key)[..., 0] for key in ("sensitivity", "specificity")}
        return replace(result.likelihood, **test).prevalence
    if isinstance(result, PoolTotal):
        return replace(result.pooled, groups=moved.but()).prevalence
    return stratified.prevalence(moved)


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
        shifts = np.unique(np.append(np.linspace(-reach, room, 11), 0).round(14))
        step, estimates = min(0.1, spare), {}
        for shift in (0, -step, min(step, 1 - groups.sensitivity.max())):
            moved = replace(
                groups,
                sensitivity=groups.sensitivity + shift,
                specificity=groups.specificity + shifts[:, None],
            )
            found = _prevalence(fit.estimate, moved)
            estimates[float(weights @ groups.sensitivity + shift)] = found.tolist()
        return cls(
            (weights @ groups.specificity + shifts).tolist(), list(shifts).index(0), estimates
        )
