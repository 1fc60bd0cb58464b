"""How often each rule would raise the alert, in repeated samples of a planned design."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from finprev.stats import search, simulation
from finprev.stats.checks import exceeds, round_up
from finprev.stats.law import Law
from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.results import alerts
from finprev_pipeline.results.fits import Fit

RULES = ("estimate", "interval")
_MANY_GROUPS = 20
_REPLICATES = 4000
_REPLICATES_FOR_MANY_GROUPS = 1000
"""The time that a simulation takes grows with the number of groups."""


@dataclass(frozen=True)
class Chances:
    """With `cases` in the population, the chance of an alert under each rule."""

    cases: int
    prevalence: float
    estimate: float
    interval: float


def replicates(round: Round) -> int:
    """How many rounds to simulate; 0 where the chances are exact sums."""
    if len(round.groups) == 1:
        return 0
    return _REPLICATES if len(round.groups) <= _MANY_GROUPS else _REPLICATES_FOR_MANY_GROUPS


def _summed(round: Round, threshold: float, cases: Sequence[int]) -> list[list[float]]:
    """For one population, a rule is a cut-off in the count of positives."""
    [group] = round.groups

    def cutoff(rule: str) -> int:
        def raised(positives: int) -> bool:
            fit = Fit(round, [replace(group, positives=positives)])
            return alerts.judge(fit, threshold, rule).raised

        return search.first(raised, 0, group.tested)

    law = Law.of(Fit(round, [group]).design.sample)
    cutoffs = [cutoff(rule) for rule in RULES]
    rates = []
    for count in cases:
        positives, chance = law.distribution(count)
        rates.append([float(chance[positives >= least].sum()) for least in cutoffs])
    return rates


def _simulated(round: Round, threshold: float, cases: Sequence[int]) -> list[list[float]]:
    truth = Fit(round, round.groups).design
    rates = []
    for count in cases:
        spread = simulation.spread_evenly(truth, count)
        stream = simulation.stream(0, truth, spread)
        [drawn] = simulation.surveys(
            stream, truth, [spread], replicates(round), repeat_studies=False
        )
        low, _ = drawn.limits(drawn.guaranteed, round.level)
        on_the_estimate = ~exceeds(threshold, drawn.prevalence)
        on_the_interval = exceeds(low, threshold)
        rates.append([float(on_the_estimate.mean()), float(on_the_interval.mean())])
    return rates


def chances(round: Round, threshold: float) -> list[Chances]:
    """With no cases, at half the threshold, at it, and at two and three times it.

    The positives of `round` play no part, and the accuracy is taken to be as stated.
    """
    size = sum(group.population for group in round.groups)
    multiples = np.array([0, 0.5, 1, 2, 3])
    wanted = np.minimum(round_up(threshold * multiples * size), size)
    cases = np.unique(wanted).astype(int).tolist()
    find_rates = _simulated if replicates(round) else _summed
    rates = find_rates(round, threshold, cases)
    return [Chances(count, count / size, *pair) for count, pair in zip(cases, rates, strict=True)]
