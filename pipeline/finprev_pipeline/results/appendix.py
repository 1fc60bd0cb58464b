"""How the method would do in repeated samples of a round's design."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from finprev.stats import pool_simulation
from finprev.stats.designs import pooled_groups
from finprev.stats.law import Law
from finprev.stats.performance import enumerate_design
from finprev.stats.simulation import (
    LARGEST_POPULATION,
    simulate_design,
    simulate_total,
    spread_evenly,
)
from finprev_pipeline.results.fits import Fit

MOST_TESTED = 1_000_000
"""Past this, a round's appendix is left out."""
_SLOW_FROM = 1000
"""With more tested, simulating `melded` or `bayes` would take most of a build."""


@dataclass(frozen=True)
class Appendix:
    """`rows` has one for each number of cases and method. `replicates` is 0 for exact sums."""

    rows: pd.DataFrame
    across: list[int]
    nearby: list[int]
    replicates: int


def _grids(fit: Fit, wide: int, close: int) -> tuple[list[int], list[int]]:
    """Numbers of cases across the whole range, and across the range where few are sampled."""
    size, tested = fit.population, fit.tested
    top = 1 if fit.estimate.prevalence > 0.4 else 0.5
    sample = fit.estimate.sample
    noise = float(np.max(np.sqrt((1 - sample.specificity) / tested) / sample.youden))
    near = min(max(min(0.05, max(10 / tested, 6 * noise)) * size, 10), size)
    across, nearby = (
        np.unique(np.linspace(0, end, points).round()).astype(int).tolist()
        for end, points in ((max(top * size, 1), wide), (near, close))
    )
    return across, nearby


def _summed(fit: Fit, cases: Sequence[int]) -> pd.DataFrame:
    design, headline = Law.of(fit.estimate.sample), fit.headline
    methods = ["credible", "exact", "wald"]
    if headline.method in ("wilson", "clopper-pearson") or (
        headline.method == "bayes" and fit.tested <= 500
    ):
        methods.append(headline.method)
    found = enumerate_design(design, cases, methods, headline.level)
    return pd.DataFrame(
        {"cases": count, "prevalence": count / design.population, **row}
        for count, rows in zip(cases, found, strict=True)
        for row in rows
    )


def _simulated(fit: Fit, cases: Sequence[int], replicates: int) -> pd.DataFrame:
    truth, size = fit.estimate.sample, fit.population
    methods = list(dict.fromkeys([fit.headline.method, "lang-reiczigel", "credible"]))
    if fit.tested > _SLOW_FROM or fit.headline.method not in ("melded", "bayes"):
        methods = ["lang-reiczigel", "credible", "wald"]
    rows = []
    for count in cases:
        if len(fit.groups) > 1:
            found = simulate_total(
                truth, spread_evenly(truth, count), fit.round.level, replicates, 0
            )
        else:
            found = simulate_design(truth, count, methods, fit.round.level, replicates, 0)
        rows += [{"cases": count, "prevalence": count / size, **row} for row in found]
    return pd.DataFrame(rows)


def _of_pools(fit: Fit) -> Appendix | None:
    truth = pooled_groups.pooled(fit.estimate)
    melded = len(fit.groups) == 1 and truth.groups.validated
    if fit.tests > (500 if melded else 2000):
        return None
    top = min(1.2 / truth.pool_size.mean(), 1) * fit.population  # most pools are then positive
    across, nearby = (
        np.unique(np.linspace(0, end, 4).round()).astype(int).tolist()
        for end in (max(top, 1), max(top / 6, 1))
    )
    replicates = 1000 if len(fit.groups) <= 10 and not melded else 200
    rows = (
        {"cases": count, "prevalence": count / fit.population}
        | pool_simulation.behaviour(
            truth, spread_evenly(truth.groups, count), fit.round.level, replicates, 0
        )
        for count in sorted({*across, *nearby})
    )
    return Appendix(pd.DataFrame(rows), across, nearby, replicates)


def study(fit: Fit) -> Appendix | None:
    """None for a round that is too large."""
    groups = len(fit.groups)
    if fit.population > LARGEST_POPULATION or groups > 200:
        return None
    if fit.pooled:
        return _of_pools(fit)
    if groups > 1:
        across, nearby = _grids(fit, 5, 5)
        replicates = 1000 if groups <= 10 else 500 if groups <= 40 else 200
        rows = _simulated(fit, sorted({*across, *nearby}), replicates)
        return Appendix(rows, across, nearby, replicates)
    if fit.estimate.sample.validated:
        across, nearby = _grids(fit, 3, 3)
        replicates = 200 if fit.tested <= _SLOW_FROM else 2000
        return Appendix(
            _simulated(fit, sorted({*across, *nearby}), replicates), across, nearby, replicates
        )
    if fit.tested > MOST_TESTED:
        return None
    across, nearby = _grids(fit, *((21, 41) if fit.tested <= 2000 else (6, 11)))
    return Appendix(_summed(fit, sorted({*across, *nearby})), across, nearby, 0)
