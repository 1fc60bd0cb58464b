"""How often each rule would raise the alert, in repeated samples of a planned design."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from finprev.stats import search, simulation
from finprev.stats.checks import exceeds
from finprev.stats.designs import stratified
from finprev.stats.law import Law
from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.results import alerts
from finprev_pipeline.results.fits import Fit

RULES = ("estimate", "interval")


@dataclass(frozen=True)
class Chances:
    """With `cases` in the population, the chance of an alert under each rule."""

    cases: int
    prevalence: float
    estimate: float
    interval: float


def replicates(round: Round) -> int:
    """0 where the chances are exact sums."""
    return 0 if len(round.groups) == 1 else 4000 if len(round.groups) <= 20 else 1000


def _summed(round: Round, threshold: float, cases: Sequence[int]) -> list[list[float]]:
    """For one population, a rule is a cut-off in the count of positives."""
    [group] = round.groups

    def cutoff(rule: str) -> int:
        def raised(positives: int) -> bool:
            fit = Fit(round, [replace(group, positives=positives)])
            return alerts.judge(fit, threshold, rule).raised

        return search.first(raised, 0, group.tested)

    design, cutoffs = Law.of(Fit(round, [group]).estimate.sample), list(map(cutoff, RULES))
    return [[float(p[x >= c].sum()) for c in cutoffs] for x, p in map(design.law, cases)]


def _simulated(round: Round, threshold: float, cases: Sequence[int]) -> list[list[float]]:
    truth, found = Fit(round, round.groups).estimate.sample, []
    for count in cases:
        spread = simulation.spread_evenly(truth, count)
        stream = simulation.generator(0, truth, spread)
        drawn = truth.but(
            positives=simulation.draw_positives(stream, truth, spread, replicates(round))
        )
        raised = (
            ~exceeds(threshold, stratified.prevalence(drawn)),
            exceeds(stratified.limits(drawn, round.level)[0], threshold),
        )
        found.append([float(np.mean(alert)) for alert in raised])
    return found


def chances(round: Round, threshold: float) -> list[Chances]:
    """With no cases, at half the threshold, at it, and at two and three times it.

    The positives of `round` play no part, and the accuracy is taken to be as stated.
    """
    size = sum(group.population for group in round.groups)
    cases = sorted(
        {min(math.ceil(threshold * times * size - 1e-9), size) for times in (0, 0.5, 1, 2, 3)}
    )
    found = (_simulated if replicates(round) else _summed)(round, threshold, cases)
    return [Chances(count, count / size, *pair) for count, pair in zip(cases, found, strict=True)]
