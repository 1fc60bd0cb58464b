"""Surveys to detect disease at a design prevalence, as in FreeCalc, from the sampling law.

Disease is declared present when the number of positives reaches the cut-off. FreeCalc's
"cut-point", the largest count that still counts as free, is one less.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from finprev.stats import checks, search
from finprev.stats.display import Brief
from finprev.stats.intervals import binomial_cdf
from finprev.stats.law import Design
from finprev.stats.planning import UnreachableError


@dataclass(frozen=True, repr=False)
class DetectionPlan(Brief):
    """Test `tested` people, and declare disease present at `cutoff` or more positives."""

    tested: int
    cutoff: int
    cases: int
    detection_probability: float
    false_alarm_probability: float


def design_cases(population: int, prevalence: float) -> int:
    """The design prevalence as the nearest whole number of cases, and at least one."""
    return max(round(population * checks.fraction("prevalence", prevalence)), 1)


def _reaches(design: Design, cases: int, cutoff: float) -> float:
    """P(X >= cutoff); a fractional cut-off takes that part of the count below it."""
    positives, probabilities = design.law(cases)
    return min(float(probabilities @ np.clip(positives + 1 - cutoff, 0, 1)), 1.0)


def _false_alarm(design: Design, cutoff: int) -> float:
    n = np.asarray(design.tested)
    return float(binomial_cdf(n - cutoff, n, np.asarray(design.specificity)))


def lowest_cutoff(design: Design, false_alarm: float) -> int:
    """The smallest cut-off that a population with no cases reaches rarely enough."""
    return search.first(lambda c: _false_alarm(design, c) <= false_alarm, 1, design.tested)


def detection_probability(
    *,
    population: int,
    cases: int,
    tested: int,
    sensitivity: float,
    specificity: float,
    cutoff: int = 1,
) -> float:
    """The probability of `cutoff` or more positives when the population holds `cases` cases.

    Examples
    --------
    >>> round(detection_probability(population=500, cases=10, tested=100,
    ...                             sensitivity=0.9, specificity=1), 4)
    0.8649
    """
    design = Design.checked(population, tested, sensitivity, specificity)
    return _reaches(design, design.checked_cases(cases), checks.count("cutoff", cutoff))


def detection_sample_size(
    *,
    population: int,
    prevalence: float,
    sensitivity: float,
    specificity: float,
    power: float = 0.95,
    false_alarm: float = 0.05,
) -> DetectionPlan:
    """The smallest sample, and its cut-off, that meets both error rates.

    Parameters
    ----------
    prevalence
        The design prevalence: the least that the survey must detect.
    power
        The lowest acceptable probability of detecting it.
    false_alarm
        The highest acceptable probability of declaring disease where there is none.

    Raises
    ------
    UnreachableError
        A ValueError, when no sample meets both.
    """
    census = Design.checked(population, population, sensitivity, specificity)
    population, cases = census.population, design_cases(census.population, prevalence)
    power = checks.fraction("power", power)
    false_alarm = checks.fraction("false_alarm", false_alarm)

    def of(tested: int) -> Design:
        return replace(census, tested=tested)

    def at_most(tested: int) -> float:
        # Power zigzags with n. A randomised cut-off's does not, and no whole cut-off beats it.
        design = of(tested)
        cutoff = lowest_cutoff(design, false_alarm)
        used, next_up = _false_alarm(design, cutoff), _false_alarm(design, cutoff - 1)
        spare = (false_alarm - used) / (next_up - used)
        return _reaches(design, cases, cutoff - spare)

    def largest_with(cutoff: int) -> int:
        """The largest n at which the cut-off gives few enough false alarms; 0 if none does."""
        return search.first(lambda n: _false_alarm(of(n), cutoff) > false_alarm, 1, population) - 1

    def smallest_with(cutoff: int, start: int) -> tuple[int, int]:
        """From `start` on, the first n with enough power and the first with too many alarms."""
        stop = largest_with(cutoff) + 1
        if _reaches(of(stop - 1), cases, cutoff) < power:
            return stop, stop
        enough = search.first_near(
            lambda n: n >= start and _reaches(of(n), cases, cutoff) >= power, start, 1, stop - 1
        )
        return enough, stop

    tested = search.first_near(lambda n: n > 0 and at_most(n) >= power - 1e-9, 1, 1, population)
    while tested <= population:
        cutoff = lowest_cutoff(of(tested), false_alarm)
        tested, stop = smallest_with(cutoff, tested)
        if tested < stop:
            design = of(tested)
            found = _reaches(design, cases, cutoff)
            return DetectionPlan(tested, cutoff, cases, found, _false_alarm(design, cutoff))
    # The best need not be a census: each lower cut-off has its own largest sample.
    best, tested = (0.0, population), population
    while tested > 0 and at_most(tested) > best[0]:
        cutoff = lowest_cutoff(of(tested), false_alarm)
        best = max(best, (_reaches(of(tested), cases, cutoff), tested))
        tested = largest_with(cutoff - 1)
    chance, tested = best
    raise UnreachableError(
        f"Detecting {cases:,} in {population:,} with probability {100 * power:g}% is impossible: "
        f"the best is {math.floor(1000 * chance) / 10}%, by testing {tested:,} with a cut-off of "
        f"{lowest_cutoff(of(tested), false_alarm):,}. What would help: a more "
        f"{'specific' if specificity < 1 else 'sensitive'} test, a higher design prevalence, or "
        "looser error rates.",
        chance,
    )
