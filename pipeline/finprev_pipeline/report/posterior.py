"""The Bayesian reading of a round: its prior, its posterior, and the chance above the threshold."""

import numpy as np

from finprev_pipeline.report import charts
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Section, figure
from finprev_pipeline.results.fits import Fit


def section(fit: Fit) -> Section:
    if not (posterior := fit.posterior):
        return Section()
    size, threshold = fit.population, fit.round.alert_threshold
    low, high = posterior.limits(0.999)
    cases = np.unique(np.linspace(max(low - 1, 0), min(high + 1, size), 81).round())
    chances = posterior.probabilities(cases)
    text = (
        "The Bayes interval starts from a prior under which every number of cases, from none to "
        f"all {size:,}, is equally likely. An estimated accuracy starts with every value equally "
        "likely too, and then learns from its study. "
    )
    if threshold:
        above = say.share(min(max(posterior.above(threshold), 1e-6), 1 - 1e-6))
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
    caption = f"The posterior for prevalence. Its mean is {say.rough(posterior.mean)}."
    data = [{"cases": int(c), "probability": float(p)} for c, p in zip(cases, chances, strict=True)]
    return Section(text, figure("posterior", caption, f"Line chart. {caption}", chart, data))
