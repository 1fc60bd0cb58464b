"""A few dates far from all the others: a mistyped year, or a date of birth."""

from datetime import date

import numpy as np
import pandas as pd

from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import option
from finprev_pipeline.inputs.tables import privacy
from finprev_pipeline.inputs.tables.findings import STRONG, WEAK, Finding
from finprev_pipeline.inputs.tables.grid import Array, Grid

_FAR = 300
_ABSURD = 5 * 365
_USUAL_STEP = 31


def question(grid: Grid, days: Array, reading: Reading) -> None:
    """They would make a round of their own, which could pass for the latest or identify someone."""
    distinct = np.sort(pd.unique(days))
    distinct = distinct[distinct > 0]
    steps = np.diff(distinct)
    far = np.flatnonzero(steps > _FAR)
    if not len(far):
        return
    if len(steps) > 2 and np.median(steps) > _USUAL_STEP:  # surveys a season or a year apart
        return
    first = far[0]
    last = far[-1]
    for gap, own in ((steps[first], distinct[: first + 1]), (steps[last], distinct[last + 1 :])):
        rows = np.flatnonzero(np.isin(days, own))
        if len(rows) >= min(privacy.SHARED, len(days) / 8):
            continue
        if reading.year == date.fromordinal(own[0]).year:
            continue
        strength = STRONG if gap > _ABSURD else WEAK
        evidence = (
            f"The date on line {grid.lines[rows[0]]} is about a year or more from the other "
            "dates, and makes a round of its own."
        )
        remedy = f"Mend it or, if it is right, give its year as {option('year', 'YEAR')}."
        grid.findings.append(Finding(strength, evidence, remedy))
