"""How the estimator and intervals behave in repeated samples, summed over the sampling law."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from finprev.stats import checks
from finprev.stats.checks import Array, exceeds
from finprev.stats.conventions import Conventions, following
from finprev.stats.designs.base import Design
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits
from finprev.stats.law import Law
from finprev.stats.methods import table
from finprev.stats.methods.table import Method, MethodLike

if TYPE_CHECKING:
    import pandas as pd

Summary = dict[str, Any]
"""A row of a frame: figures by name."""
_UNLIKELY = 1e-12  # counts with a smaller chance are left out of the sums
_ONE_TABLE_UP_TO = 2000  # tested; with more, the laws can lie too far apart to share their work


def point_outcomes(samples: Design) -> dict[str, Array]:
    """For each possible sample, the values whose means describe the estimator."""
    variances = samples.variances
    return {
        "mean": samples.prevalence,
        "mean_standard_error": variances.standard_error,
        "mean_standard_error_infinite": np.sqrt(variances.infinite),
        "mean_standard_error_fpc_only": np.sqrt(variances.fpc_only),
    }


def interval_outcomes(limits: Limits, truth: float | Array) -> dict[str, Array]:
    """The same for an interval. `miss_below` means that it lies wholly below the truth."""
    low, high = limits
    below, above = exceeds(truth, high), exceeds(low, truth)
    return {
        "coverage": ~(below | above),
        "miss_below": below,
        "miss_above": above,
        "mean_width": high - low,
    }


def summarise(outcomes: dict[str, Array], weights: Array, truth: float) -> Summary:
    means = {name: float(weights @ values) for name, values in outcomes.items()}
    mean = means.pop("mean")
    sd = math.sqrt(weights @ (outcomes["mean"] - mean) ** 2)
    return {"mean": mean, "bias": mean - truth, "sd": sd, **means}


def limits_of(samples: Design, method: Method, level: float) -> Limits:
    """A design has its own form of our methods. A user's row holds all that there is to know."""
    if method.limits and method.name not in table.METHODS:
        return method.limits(samples.sample, level)
    return samples.limits(method.name, level)


def summed(
    truth: Design, cases: Sequence[int], methods: Sequence[MethodLike], level: float = 0.95
) -> list[list[Summary]]:
    """For each number of cases, a row for each method (one row without intervals for none).

    `truth` is a simple random sample. Its limits depend on the count of positives alone, so they
    are found once for all of `cases`.
    """
    chosen = table.rows(methods)
    law = Law.of(truth.sample)
    laws = []
    batches = 1 if law.tested <= _ONE_TABLE_UP_TO else len(cases)
    for batch in np.array_split(cases, batches):
        x, chances = law.distribution(batch)
        laws += [(x[chance > _UNLIKELY], chance[chance > _UNLIKELY]) for chance in chances]
    counts = np.unique(np.concatenate([x for x, _ in laws]))
    samples = truth.with_results(counts, truth.sample)
    points = point_outcomes(samples)
    limits = [limits_of(samples, method, level) for method in chosen]

    summaries = []
    for true_cases, (x, chance) in zip(cases, laws, strict=True):
        prevalence = true_cases / law.population
        weights = np.zeros(len(counts))
        weights[np.searchsorted(counts, x)] = chance / chance.sum()
        rows = []
        for method, ends in zip(chosen, limits, strict=True):
            outcomes = points | interval_outcomes(ends, prevalence)
            rows.append({"method": method.name, **summarise(outcomes, weights, prevalence)})
        summaries.append(rows or [summarise(points, weights, prevalence)])
    return summaries


def operating_characteristics(
    *,
    population: int,
    cases: int,
    tested: int,
    sensitivity: float,
    specificity: float,
    level: float = 0.95,
    methods: Sequence[MethodLike] = ("wald", "credible"),
    conventions: Conventions = "reported",
) -> "pd.DataFrame":
    """Bias, standard errors, coverage and width for one design, with no Monte Carlo error.

    Parameters
    ----------
    population, cases, tested : int
        N, the true number of cases D, and n.
    sensitivity, specificity : float
        Known values. For an estimated accuracy, use `simulate`.
    level : float, default 0.95
    methods : list of str or function, default ("wald", "credible")
        The intervals to score. A function of your own takes the keywords positives, tested,
        population, sensitivity, specificity and level, and returns the two limits of the
        prevalence for that one count. They are kept within 0 and 1, and its row takes its name.
    conventions : {"reported", "equations", "authors"}, default "reported"
        The last two score the intervals as the paper's tables and its R code do.

    Returns
    -------
    DataFrame
        A row for each method, with the columns method, mean, bias, sd, mean_standard_error,
        mean_standard_error_infinite, mean_standard_error_fpc_only, coverage, miss_below,
        miss_above and mean_width.

    Notes
    -----
    Each figure is a sum over the count of positives x, weighted by P(x | D). The sample holds
    d ~ Hypergeometric(N, D, n) cases, and x is Binomial(d, Se) + Binomial(n - d, 1 - Sp).

    Examples
    --------
    >>> table = operating_characteristics(population=100, cases=10, tested=10,
    ...                                   sensitivity=0.9, specificity=0.95)
    >>> table.coverage.round(3).tolist()
    [0.77, 0.969]
    """
    import pandas as pd

    truth = Sample.planned(population, tested, sensitivity, specificity)
    if truth.validated:
        raise ValueError(
            "This sum needs a known sensitivity and specificity. Give them as proportions, "
            "or use finprev.simulate, which repeats the validation study too."
        )
    cases = checks.cases(cases, truth.population)
    level = checks.fraction("level", level)
    [rows] = summed(following(conventions, truth), [cases], methods, level)
    return pd.DataFrame(rows)
