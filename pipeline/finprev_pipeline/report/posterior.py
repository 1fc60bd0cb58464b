"""The Bayesian reading of a round: its prior, its posterior, and the chance above the threshold."""

import numpy as np

from finprev_pipeline.report import charts
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Section, figure
from finprev_pipeline.results.fits import Fit

_CHARTED_MASS = 0.999
"""The share of the posterior that the chart spans."""
_CHARTED_POINTS = 81
_NEVER_CERTAIN = 1e-6
"""A chance is kept this far from 0 and 1, so that it reads "under 1%" and never "0%"."""


def section(fit: Fit) -> Section:
    if not (posterior := fit.posterior):
        return Section()
    size, threshold = fit.population, fit.round.alert_threshold
    low, high = posterior.limits(_CHARTED_MASS)
    spaced = np.linspace(max(low - 1, 0), min(high + 1, size), _CHARTED_POINTS)
    cases = np.unique(spaced.round())
    chances = posterior.probabilities(cases)
    text = (
        "The Bayes interval starts from a prior under which every number of cases, from none to "
        f"all {size:,}, is equally likely. An estimated accuracy starts with every value equally "
        "likely too, and then learns from its study. "
    )
    if threshold:
        above = say.share(min(max(posterior.above(threshold), _NEVER_CERTAIN), 1 - _NEVER_CERTAIN))
        text += (
            "Under that prior, **the chance that prevalence is above the threshold of "
            f"{say.stated(threshold)} is {above}**. "
        )
    text += (
        "This interval does not guarantee its coverage, and the prior leans upward when cases are "
        "rare, so the alert does not use it."
    )
    chart = charts.lines(
        (cases / size).tolist(),
        {"Relative chance": (chances / chances.max()).tolist()},
        ("Prevalence", "Relative chance"),
        (True, False),
    )
    caption = (
        "How likely each prevalence is, given that prior and the results. The mean of this "
        f"posterior is {say.rough(posterior.mean)}."
    )
    data = [{"cases": int(c), "probability": float(p)} for c, p in zip(cases, chances, strict=True)]
    shown = [
        {"Cases": f"{count:,.0f}", "Relative chance": f"{chance / chances.max():.2f}"}
        for count, chance in zip(cases[::4], chances[::4], strict=True)
    ]
    alt = f"Line chart. {caption}"
    return Section(text, figure("posterior", caption, alt, chart, data, shown))
