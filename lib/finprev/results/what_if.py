"""How the estimate would move if the test's accuracy were not what was stated."""

from dataclasses import dataclass, replace

import numpy as np

from finprev.report import wording as say
from finprev.report.results import Result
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
    def of(cls, result: Result) -> "WhatIf":
        groups = result.fit.sample.as_groups
        weights, spare = stratified.weights(groups), groups.youden.min() / 3
        reach = min(
            max(1 - weights @ groups.specificity, result.fit.apparent / 2, 0.001), 0.1, spare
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

    def by_specificity(self) -> tuple[str, str]:
        """The range of specificities tried, and the range of estimates that it gives."""
        low, *_, high = self.specificities
        first, *_, last = next(iter(self.estimates.values()))
        return say.span(low, high), f"{say.rough(first)} to {say.rough(last)}"

    def by_sensitivity(self) -> tuple[str, str]:
        """A lower sensitivity, and the estimate that it gives."""
        sensitivity, estimates = list(self.estimates.items())[1]
        return say.percent(sensitivity), say.rough(estimates[self.stated])
