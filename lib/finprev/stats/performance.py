"""How the estimator and intervals behave in repeated samples, summed over the sampling law."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from finprev.stats import checks
from finprev.stats import conventions as scoring
from finprev.stats.checks import Array
from finprev.stats.conventions import Conventions
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits
from finprev.stats.law import Law

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]
_UNLIKELY = 1e-12


def point_outcomes(sample: Sample) -> dict[str, Array]:
    """For each possible sample, the values whose means describe the estimator."""
    return {
        "mean": sample.prevalence,
        "mean_standard_error": sample.standard_error,
        "mean_standard_error_infinite": np.sqrt(sample.infinite_variance),
        "mean_standard_error_fpc_only": np.sqrt(sample.fpc_only_variance),
    }


def interval_outcomes(limits: Limits, truth: float) -> dict[str, Array]:
    """The same for an interval. `miss_below` means that it lies wholly below the truth."""
    low, high = limits
    below, above = high < truth - 1e-12, low > truth + 1e-12
    return {
        "coverage": ~(below | above),
        "miss_below": below,
        "miss_above": above,
        "mean_width": high - low,
    }


def summarise(outcomes: dict[str, Array], weights: Array, truth: float) -> Row:
    means = {name: float(weights @ values) for name, values in outcomes.items()}
    mean = means.pop("mean")
    sd = math.sqrt(weights @ (outcomes["mean"] - mean) ** 2)
    return {"mean": mean, "bias": mean - truth, "sd": sd, **means}


def method_names(methods: Sequence[str]) -> list[str]:
    return [methods] if isinstance(methods, str) else list(methods)


def enumerate_design(
    design: Law,
    cases: Sequence[int],
    methods: Sequence[str],
    level: float = 0.95,
    conventions: Conventions = "reported",
) -> list[list[Row]]:
    """For each number of cases, a row for each method (one row without intervals for none).

    Limits depend on the count of positives alone, so they are found once for all of `cases`.
    """
    laws = [(x[p > _UNLIKELY], p[p > _UNLIKELY]) for x, p in map(design.law, cases)]
    counts = np.unique(np.concatenate([x for x, _ in laws]))
    sample = design.sample(counts)
    points = point_outcomes(scoring.adapt(sample, conventions))
    limits = [(method, scoring.limits(method, sample, level, conventions)) for method in methods]
    results = []
    for true_cases, (x, probabilities) in zip(cases, laws, strict=True):
        truth, weights = true_cases / design.population, np.zeros(len(counts))
        weights[np.searchsorted(counts, x)] = probabilities / probabilities.sum()
        rows = [
            {"method": name, **summarise(points | interval_outcomes(ends, truth), weights, truth)}
            for name, ends in limits
        ]
        results.append(rows or [summarise(points, weights, truth)])
    return results


def operating_characteristics(
    *,
    population: int,
    cases: int,
    tested: int,
    sensitivity: float,
    specificity: float,
    level: float = 0.95,
    methods: Sequence[str] = ("wald", "credible"),
    conventions: Conventions = "reported",
) -> "pd.DataFrame":
    """Bias, standard errors, coverage and width for one design, with no Monte Carlo error.

    Returns
    -------
    One row for each method, with the columns method, mean, bias, sd, mean_standard_error,
    mean_standard_error_infinite, mean_standard_error_fpc_only, coverage, miss_below, miss_above
    and mean_width. `conventions` is explained in `finprev.stats.conventions`.

    Examples
    --------
    >>> table = operating_characteristics(population=100, cases=10, tested=10,
    ...                                   sensitivity=0.9, specificity=0.95)
    >>> table.coverage.round(3).tolist()
    [0.77, 0.969]
    """
    import pandas as pd

    design = Law.checked(population, tested, sensitivity, specificity)
    truth, level = design.checked_cases(cases), checks.fraction("level", level)
    return pd.DataFrame(
        enumerate_design(design, [truth], method_names(methods), level, conventions)[0]
    )
