"""How the method would do in repeated samples of a round's design."""

from dataclasses import dataclass
from functools import singledispatch

import numpy as np
import pandas as pd

from finprev.stats import performance, simulation
from finprev.stats.designs.base import Design
from finprev.stats.designs.pooled import Pooled, PooledGroups
from finprev.stats.designs.simple import Simple
from finprev.stats.designs.stratified import LARGEST_POPULATION
from finprev.stats.methods.table import METHODS
from finprev_pipeline.results.fits import Fit

MOST_TESTED, MOST_GROUPS = 1_000_000, 200
"""Past these, a round's appendix is left out."""
_SEED = 0
_SLIGHT_SHARE = 0.01
"""With less of each group tested, ignoring the groups' sizes widens an interval by under 0.5%. That
moves its coverage by about 0.1 points, and the Monte Carlo error is 0.7 or more."""


@dataclass(frozen=True)
class Trial:
    """What to try, within a second or two. `replicates` is 0 for exact sums."""

    methods: list[str]
    across: list[int]
    """Numbers of cases over the whole range."""
    nearby: list[int]
    """And over the range in which few are sampled."""
    replicates: int


@dataclass(frozen=True)
class Appendix(Trial):
    rows: pd.DataFrame
    """One for each number of cases and method."""


def _evenly(most: float, points: int) -> list[int]:
    cases = np.linspace(0, max(most, 1), points).round()
    return [int(count) for count in np.unique(cases)]


def _grids(fit: Fit, wide: int, close: int) -> tuple[list[int], list[int]]:
    """Up to half the population, unless the estimate is near that; and up to where 10 cases would
    be sampled or six standard errors of false positives passed, but 5% at most."""
    highest = 1 if fit.estimate.prevalence > 0.4 else 0.5
    sample = fit.design.sample
    noise = float(np.max(np.sqrt((1 - sample.specificity) / fit.tested) / sample.youden))
    low_prevalence = min(0.05, max(10 / fit.tested, 6 * noise))
    few_cases = min(max(low_prevalence * fit.population, 10), fit.population)
    return _evenly(highest * fit.population, wide), _evenly(few_cases, close)


@singledispatch
def trial_for(design: Design, fit: Fit) -> Trial | None:
    """None if it would take too long. A design needs an entry below only to differ from this."""
    groups = len(fit.groups)
    replicates = 1000 if groups <= 10 else 500 if groups <= 40 else 200
    methods = list(design.methods)
    if all(group.tested < _SLIGHT_SHARE * group.population for group in fit.groups):
        methods = [name for name in methods if METHODS[name].uses_size]
    return Trial(methods, *_grids(fit, 5, 5), replicates)


@trial_for.register
def _of_people(design: Simple, fit: Fit) -> Trial | None:
    headline = METHODS[fit.headline.method]
    if design.sample.validated:
        methods = ["lang-reiczigel", "credible", "wald"]
        if headline.name not in methods and fit.tested <= headline.quick_up_to:
            methods = [headline.name, *methods[:2]]
        replicates = 200 if fit.tested <= METHODS["melded"].quick_up_to else 2000
        return Trial(methods, *_grids(fit, 3, 3), replicates)
    if fit.tested > MOST_TESTED:
        return None
    methods = ["credible", "exact", "wald"]
    # The sums meet more different counts than a simulation does.
    if headline.name not in methods and fit.tested <= headline.quick_up_to / 2:
        methods.append(headline.name)
    points = (21, 41) if fit.tested <= 2000 else (6, 11)
    return Trial(methods, *_grids(fit, *points), replicates=0)


@trial_for.register
def _of_pools(design: Pooled | PooledGroups, fit: Fit) -> Trial | None:
    slow = design.methods[0] == "melded"
    if fit.tests > (500 if slow else 2000):
        return None
    pool_size = np.mean([group.tested / group.tests for group in fit.groups])
    most_positive = min(1.2 / float(pool_size), 1) * fit.population  # about 70% of pools
    replicates = 200 if slow or len(fit.groups) > 10 else 1000
    grids = _evenly(most_positive, 4), _evenly(most_positive / 6, 4)
    return Trial([design.methods[0]], *grids, replicates)


def study(fit: Fit) -> Appendix | None:
    """None for a round that is too large, or whose design cannot be drawn again."""
    if fit.population > LARGEST_POPULATION or len(fit.groups) > MOST_GROUPS:
        return None
    design, level = fit.design, fit.round.level
    trial = trial_for(design, fit) if design.can_be_drawn else None
    if not trial:
        return None
    cases = sorted({*trial.across, *trial.nearby})
    if trial.replicates:
        run = trial.methods, level, trial.replicates, _SEED
        spread = [simulation.spread_evenly(design, count) for count in cases]
        summaries = [simulation.simulated(design, by_group, *run) for by_group in spread]
    else:
        summaries = performance.summed(design, cases, trial.methods, level)
    rows = [
        {"cases": count, "prevalence": count / fit.population, **row}
        for count, by_method in zip(cases, summaries, strict=True)
        for row in by_method
    ]
    return Appendix(**vars(trial), rows=pd.DataFrame(rows))
