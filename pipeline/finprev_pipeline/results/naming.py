"""Which groups to name, so that the chance of naming any wrongly stays within the level's tail.

References
----------
Holm (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of
Statistics 6, 65-70.
"""

import numpy as np

from finprev.stats.checks import round_down
from finprev.stats.estimates import Figures


def above(result: Figures, threshold: float, level: float) -> list[int]:
    """The groups whose prevalence exact tests show to be above `threshold`, highest first."""
    groups = result.design.as_groups()
    estimates = groups.group_prevalences
    allowed = round_down(threshold * groups.sample.population)  # the most cases not above it
    candidates = np.flatnonzero(estimates > threshold).tolist()
    chances = {group: groups.upper_tail(group, int(allowed[group])) for group in candidates}
    named: list[int] = []
    for group in sorted(chances, key=lambda group: chances[group]):
        if chances[group] * (len(estimates) - len(named)) > (1 - level) / 2:
            break
        named.append(group)
    return sorted(named, key=lambda group: -estimates[group])
