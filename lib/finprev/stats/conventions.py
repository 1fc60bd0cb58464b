"""Other ways to score the paper's two intervals, used only to reproduce its tables.

`reported` is what users get. `equations` leaves Wald limits unclipped and rounds z to two
decimals, as the printed tables do. `authors` adds the floors of the authors' R code, which caps
nothing at 1 and so can give an upper limit of 185%. `finprev.estimate` never imports this module.
"""

from typing import Literal

import numpy as np

from finprev.stats import intervals
from finprev.stats.checks import Array
from finprev.stats.designs.base import Variances
from finprev.stats.designs.simple import Simple
from finprev.stats.equations import Sample

Conventions = Literal["reported", "equations", "authors"]
_FEWEST_POSITIVES, _LOWEST, _HIGHEST = 0.001, 0.0001, 0.9999
"""The floors and the cap in the authors' code."""


class _Equations(Simple):
    def _limits(self, method: str, level: float) -> intervals.Limits:
        if method != "wald":
            return super()._limits(method, level)
        margin = round(intervals.normal_quantile(level), 2) * self.variances.standard_error
        return self.prevalence - margin, self.prevalence + margin


class _Uncapped(Sample):
    @property
    def prevalence(self) -> Array:
        return np.asarray(np.maximum(self.correct(self.apparent), 0))


class _Authors(_Equations):
    @property
    def _floored(self) -> Sample:
        positives = np.maximum(self.sample.positives, _FEWEST_POSITIVES)
        return _Uncapped(**vars(self.sample)).but(positives=positives)

    @property
    def prevalence(self) -> Array:
        return self._floored.prevalence

    @property
    def variances(self) -> Variances:
        return Simple(self._floored).variances

    def _limits(self, method: str, level: float) -> intervals.Limits:
        if method != "credible":
            return super()._limits(method, level)
        sample = self._floored
        apparent = np.clip(sample.apparent, _LOWEST, _HIGHEST)
        prevalence = np.clip(sample.correct(apparent), _LOWEST, _HIGHEST)
        extra = sample.misclassification(prevalence) / sample.population
        scale = np.sqrt(sample.fpc + extra * sample.tested / (apparent * (1 - apparent)))
        quantiles = np.array(intervals.jeffreys(sample.positives, sample.tested, level))
        low, high = np.maximum(sample.correct(scale * quantiles + apparent * (1 - scale)), 0)
        return low, high


_DESIGNS = {"reported": Simple, "equations": _Equations, "authors": _Authors}


def following(conventions: Conventions, sample: Sample) -> Simple:
    """The design whose estimate, standard errors and intervals follow `conventions`."""
    if conventions not in list(_DESIGNS):
        choices = ", ".join(_DESIGNS)
        raise ValueError(f"There are no conventions {conventions!r}. Choose from {choices}.")
    return _DESIGNS[conventions](sample)
