"""Rounds unlike the others: from a mistyped year, a date of birth, or a word for no date."""

import re
from datetime import date

import numpy as np
import pandas as pd

from finprev_pipeline.inputs.problems import option, where_option
from finprev_pipeline.inputs.tables import privacy
from finprev_pipeline.inputs.tables.findings import OPEN, STRONG, WEAK
from finprev_pipeline.inputs.tables.grid import Array, Column, Grid

_FAR = 300
_ABSURD = 5 * 365
_USUAL_STEP = 31


def question(grid: Grid, days: Array) -> None:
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
        if grid.reading.year == date.fromordinal(own[0]).year:
            continue
        strength = STRONG if gap > _ABSURD else WEAK
        evidence = (
            f"The date on line {grid.lines[rows[0]]} is about a year or more from the other "
            "dates, and makes a round of its own."
        )
        remedy = f"Mend it or, if it is right, give its year as {option('year', 'YEAR')}."
        grid.doubt(strength, evidence, remedy)


def question_names(grid: Grid, names: Column) -> None:
    """A word among numbered rounds, such as ND, sorts last and would pass for the latest."""
    words = [code for code, name in enumerate(names.values) if not re.search(r"\d", name)]
    if isinstance(grid.reading.order, list) or not 0 < 2 * len(words) < len(names.values) - 1:
        return
    line = grid.lines[np.isin(names.codes, words)][0]
    evidence = f"The round on line {line} has no number, unlike the others, and may mean unknown."
    leave_out = where_option(grid.heading("round"), keep=False)
    remedy = f"If so set {leave_out}; if not, list the rounds under `order`."
    grid.doubt(OPEN, evidence, remedy)
