"""Surveys to detect disease at a design prevalence, as in FreeCalc, from the sampling law.

Disease is declared present when the number of positives reaches the cut-off. FreeCalc's
"cut-point", the largest count that still counts as free, is one less. With estimated accuracy, each
chance is the melded one that is less favourable: more false alarms, and fewer detections.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from finprev.stats import checks, search
from finprev.stats.accuracy import AccuracyLike
from finprev.stats.display import Brief
from finprev.stats.equations import Sample
from finprev.stats.law import Law
from finprev.stats.methods import melded
from finprev.stats.methods.usual import binomial_cdf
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


def checked(
    population: int, tested: int, sensitivity: AccuracyLike, specificity: AccuracyLike
) -> Sample:
    size = checks.count("population", population), checks.count("tested", tested, minimum=1)
    survey = Sample.checked(0, size[1], size[0], sensitivity, specificity)
    checks.single("the accuracy", survey.youden)
    return survey


def _reaches(survey: Sample, cases: int, cutoff: float) -> float:
    """P(X >= cutoff); a fractional cut-off takes that part of the count below it."""
    if not survey.validated:
        positives, probabilities = Law.of(survey).law(cases)
        return min(float(probabilities @ np.clip(positives + 1 - cutoff, 0, 1)), 1.0)

    def missed(whole: int) -> float:
        if not 0 < whole <= survey.tested:
            return float(whole > 0)
        return melded.lower_tail(survey.but(positives=whole - 1), cases)

    whole, part = math.floor(cutoff), cutoff % 1
    return max(1 - (1 - part) * missed(whole) - (part and part * missed(whole + 1)), 0.0)


def _false_alarm(survey: Sample, cutoff: int) -> float:
    n, study = survey.tested, float(survey.validation_non_cases)
    if not study or not 0 < cutoff <= n:
        return float(binomial_cdf(n - cutoff, n, survey.specificity))
    k, wrong = np.arange(cutoff), float(1 - survey.specificity) * study
    ways = -special.betaln(k + 1, n - k + 1) - np.log(n + 1)
    logs = special.betaln(k + wrong + 1, n - k + study - wrong) - special.betaln(
        wrong + 1, study - wrong
    )
    return max(1 - float(np.exp(ways + logs).sum()), 0.0)


def lowest_cutoff(survey: Sample, false_alarm: float) -> int:
    """The smallest cut-off that a population with no cases reaches rarely enough."""
    n, usual = int(survey.tested), int(survey.tested * (1 - survey.specificity))
    return search.first_near(
        lambda c: c > 0 and _false_alarm(survey, c) <= false_alarm, usual, 1, n
    )


def detection_probability(
    *,
    population: int,
    cases: int,
    tested: int,
    sensitivity: AccuracyLike,
    specificity: AccuracyLike,
    cutoff: int = 1,
) -> float:
    """The probability of `cutoff` or more positives when the population holds `cases` cases.

    Examples
    --------
    >>> round(detection_probability(population=500, cases=10, tested=100,
    ...                             sensitivity=0.9, specificity=1), 4)
    0.8649
    """
    survey = checked(population, tested, sensitivity, specificity)
    cases, cutoff = Law.of(survey).checked_cases(cases), checks.count("cutoff", cutoff)
    if survey.validated and not cases:  # a false alarm, for which the cautious side is the other
        return _false_alarm(survey, cutoff)
    return _reaches(survey, cases, cutoff)


def detection_sample_size(
    *,
    population: int,
    prevalence: float,
    sensitivity: AccuracyLike,
    specificity: AccuracyLike,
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
    census = checked(population, population, sensitivity, specificity)
    population = int(census.population)
    cases = design_cases(population, prevalence)
    power = checks.fraction("power", power)
    false_alarm = checks.fraction("false_alarm", false_alarm)

    def of(tested: int) -> Sample:
        return census.but(tested=tested)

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
    while tested > 0 and (census.validated or at_most(tested) > best[0]):
        cutoff = lowest_cutoff(of(tested), false_alarm)
        best = max(best, (_reaches(of(tested), cases, cutoff), tested))
        # With estimated accuracy the power levels off, so a few cut-offs stand for them all.
        tested = largest_with(cutoff * 2 // 3 if census.validated else cutoff - 1)
    chance, tested = best
    better = f"a more {'specific' if census.specificity < 1 else 'sensitive'} test"
    better = f"a larger validation study, {better}" if census.validated else better
    raise UnreachableError(
        f"Detecting {cases:,} in {population:,} with probability {100 * power:g}% is impossible: "
        f"the best is {'about ' * census.validated}{math.floor(1000 * chance) / 10}%, by testing "
        f"{tested:,} with a cut-off of {lowest_cutoff(of(tested), false_alarm):,}. What would "
        f"help: {better}, a higher design prevalence, or looser error rates.",
        chance,
    )
