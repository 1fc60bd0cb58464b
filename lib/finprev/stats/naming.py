"""Which groups to name, so that the chance of naming any wrongly stays within the level's tail.

References
----------
Holm (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of
Statistics 6, 65-70.
"""

import math

import numpy as np

from finprev.stats.designs.pooled_groups import Pooled, alike
from finprev.stats.estimates import Figures
from finprev.stats.methods import melded
from finprev.stats.pools import Tails


def above(result: Figures, threshold: float, level: float) -> list[int]:
    """The groups whose prevalence exact tests show to be above `threshold`, highest first."""
    (found,), groups = alike([result]), result.sample.as_groups
    estimates = found.curve(groups.prevalence) if isinstance(found, Pooled) else groups.prevalence

    def chance(at: int) -> float:
        cases = math.floor(threshold * groups.population[at] + 1e-9)
        if isinstance(found, Pooled):
            return float(Tails(groups[at], found.designs[at])(cases)[1])
        return melded.upper_tail(groups[at], cases)

    chances = {at: chance(at) for at in np.flatnonzero(estimates > threshold).tolist()}
    named: list[int] = []
    for at in sorted(chances, key=chances.__getitem__):
        if chances[at] * (len(groups.tested) - len(named)) > (1 - level) / 2:
            break
        named.append(at)
    return sorted(named, key=lambda at: -estimates[at])
