"""Other ways to score the paper's two intervals, used only to reproduce its tables.

`reported` is what users get. `equations` leaves Wald limits unclipped and rounds z to two
decimals, as the printed tables do. `authors` adds the floors of the authors' R code, which caps
nothing at 1 and so can give an upper limit of 185%. `finprev.estimate` never imports this module.
"""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from finprev.stats import intervals
from finprev.stats.checks import Array
from finprev.stats.equations import Sample
from finprev.stats.methods import table as methods

Conventions = Literal["reported", "equations", "authors"]


@dataclass(frozen=True)
class _AuthorsSample(Sample):
    @property
    def prevalence(self) -> Array:
        return np.maximum(self.correct(self.apparent), 0)


def adapt(sample: Sample, conventions: Conventions) -> Sample:
    """The sample whose estimate and standard errors follow `conventions`."""
    if conventions not in get_args(Conventions):
        choices = ", ".join(get_args(Conventions))
        raise ValueError(f"There are no conventions {conventions!r}. Choose from {choices}.")
    if conventions != "authors":
        return sample
    return _AuthorsSample.of(**vars(sample) | {"positives": np.maximum(sample.positives, 0.001)})


def limits(method: str, sample: Sample, level: float, conventions: Conventions) -> intervals.Limits:
    adapted = adapt(sample, conventions)
    if method == "wald" and conventions != "reported":
        margin = round(intervals.normal_quantile(level), 2) * adapted.standard_error
        return adapted.prevalence - margin, adapted.prevalence + margin
    if method == "credible" and conventions == "authors":
        apparent = np.clip(adapted.apparent, 0.0001, 0.9999)
        prevalence = np.clip(adapted.correct(apparent), 0.0001, 0.9999)
        extra = adapted.misclassification(prevalence) / adapted.population
        scale = np.sqrt(adapted.fpc + extra * adapted.tested / (apparent * (1 - apparent)))
        low, high = (
            np.maximum(adapted.correct(scale * quantile + apparent * (1 - scale)), 0)
            for quantile in intervals.jeffreys(adapted.positives, adapted.tested, level)
        )
        return low, high
    return methods.limits(method, sample, level)
