"""Which groups to name, so that the chance of naming any wrongly stays within the level's tail.

References
----------
Holm (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of
Statistics 6, 65-70.
"""

import math

import numpy as np

from finprev.stats import melded
from finprev.stats.equations import Sample


def above(groups: Sample, threshold: float, level: float) -> list[int]:
    """The groups whose prevalence exact tests show to be above `threshold`, surest first."""
    chances = {
        int(at): melded.upper_tail(groups[at], math.floor(threshold * groups.population[at] + 1e-9))
        for at in np.flatnonzero(groups.prevalence > threshold)
    }
    named: list[int] = []
    for at in sorted(chances, key=chances.__getitem__):
        if chances[at] * (len(groups.tested) - len(named)) > (1 - level) / 2:
            break
        named.append(at)
    return named
