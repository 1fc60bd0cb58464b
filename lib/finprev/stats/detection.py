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

_ROUNDING = 1e-9  # so that rounding error in a bound on the power cannot pass over a plan
_NEXT_CUTOFF = 2 / 3  # with estimated accuracy power levels off, so a few cut-offs stand for all


@dataclass(frozen=True, repr=False)
class DetectionPlan(Brief):
    """The result of `detection_sample_size`: how many to test, and when to declare disease.

    Attributes
    ----------
    tested, cutoff : int
        Test `tested` people, and declare disease present at `cutoff` or more positives.
    cases : int
        The design prevalence, as a number of cases in the population.
    detection_probability, false_alarm_probability : float
        The chance of declaring disease with that many cases, and with none.
    """

    tested: int
    cutoff: int
    cases: int
    detection_probability: float
    false_alarm_probability: float


def detection_probability(
    *,
    population: int,
    cases: int,
    tested: int,
    sensitivity: AccuracyLike,
    specificity: AccuracyLike,
    cutoff: int = 1,
) -> float:
    """The chance that a simple random sample declares disease present.

    Parameters
    ----------
    population, cases, tested : int
        The number of people (N), of cases among them (D), and of people tested (n).
    sensitivity, specificity : float, Validation or Published
        The accuracy of the test: known, or estimated by a study.
    cutoff : int, default 1
        The fewest positives that declare disease present (c).

    Returns
    -------
    float
        P(X >= c | D). With no cases, this is the chance of a false alarm.

    Raises
    ------
    ValueError
        If a count is impossible, or the test is no better than chance.

    Notes
    -----
    The sum runs over d, the number of cases in the sample [1]_::

        P(X >= c | D) = sum of Hypergeometric(d; N, D, n)
                               * P(Binomial(d, Se) + Binomial(n - d, 1 - Sp) >= c)

    An estimated accuracy turns its binomial into a beta-binomial, on the cautious side.

    References
    ----------
    .. [1] Cameron and Baldock (1998). A new probability formula for surveys to substantiate
       freedom from disease. Preventive Veterinary Medicine 34, 1-17.

    Examples
    --------
    >>> round(detection_probability(population=500, cases=10, tested=100,
    ...                             sensitivity=0.9, specificity=1), 4)
    0.8649
    """
    survey = Sample.planned(population, tested, sensitivity, specificity)
    cases = checks.cases(cases, survey.population)
    cutoff = checks.count("cutoff", cutoff)
    if survey.validated and not cases:  # a false alarm, for which the cautious side is the other
        return _false_alarm(survey, cutoff)
    return _power(survey, cases, cutoff)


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
    population : int
        The number of people from whom the sample is drawn.
    prevalence : float
        The design prevalence: the least that the survey must detect.
    sensitivity, specificity : float, Validation or Published
        The accuracy of the test: known, or estimated by a study.
    power : float, default 0.95
        The lowest acceptable probability of detecting the design prevalence.
    false_alarm : float, default 0.05
        The highest acceptable probability of declaring disease where there is none.

    Returns
    -------
    DetectionPlan
        The number to test, the cut-off, and the two probabilities that they achieve.

    Raises
    ------
    UnreachableError
        A ValueError, when no sample meets both. Its `best` is the best power found.
    ValueError
        If an argument is out of range, or the test is no better than chance.

    Notes
    -----
    D is the design prevalence as the nearest whole number of cases, and at least one. With P as
    in `detection_probability`, the plan is the smallest n that has a cut-off c for which::

        P(X >= c | 0) <= false_alarm  and  P(X >= c | D) >= power

    Examples
    --------
    >>> plan = detection_sample_size(population=500, prevalence=0.1,
    ...                              sensitivity=0.9, specificity=0.98)
    >>> plan.tested, plan.cutoff
    (68, 4)
    """
    census = Sample.planned(population, population, sensitivity, specificity)
    planner = _Planner(
        census,
        design_cases(int(census.population), prevalence),
        checks.fraction("power", power),
        checks.fraction("false_alarm", false_alarm),
    )
    plan = planner.smallest_plan()
    if plan is None:
        raise planner.unreachable()
    return plan


def design_cases(population: int, prevalence: float) -> int:
    """The design prevalence as the nearest whole number of cases, and at least one."""
    return max(round(population * checks.fraction("prevalence", prevalence)), 1)


def lowest_cutoff(survey: Sample, false_alarm: float) -> int:
    """The smallest cut-off that a population with no cases reaches rarely enough."""

    def is_rare(cutoff: int) -> bool:
        return cutoff > 0 and _false_alarm(survey, cutoff) <= false_alarm

    expected = int(survey.tested * (1 - survey.specificity))
    return search.first_near(is_rare, expected, 1, int(survey.tested))


def _power(survey: Sample, cases: int, cutoff: float) -> float:
    """P(X >= cutoff | D); a fractional cut-off takes that part of the count below it."""
    if not survey.validated:
        positives, probabilities = Law.of(survey).distribution(cases)
        declared = np.clip(positives + 1 - cutoff, 0, 1)
        return min(float(probabilities @ declared), 1.0)

    def missed(count: int) -> float:
        if count <= 0:
            return 0.0
        if count > survey.tested:
            return 1.0
        return melded.lower_tail(survey.but(positives=count - 1), cases)

    whole, part = math.floor(cutoff), cutoff % 1
    power = 1 - (1 - part) * missed(whole)
    if part:
        power -= part * missed(whole + 1)
    return max(power, 0.0)


def _false_alarm(survey: Sample, cutoff: int) -> float:
    """P(X >= cutoff | 0). After a study, 1 - Sp follows Beta(wrong + 1, right)."""
    n, study = survey.tested, float(survey.validation_non_cases)
    if not study or not 0 < cutoff <= n:
        return float(binomial_cdf(n - cutoff, n, survey.specificity))
    wrong = float(1 - survey.specificity) * study
    k = np.arange(cutoff)
    log_ways = -special.betaln(k + 1, n - k + 1) - np.log(n + 1)
    log_each = special.betaln(k + wrong + 1, n - k + study - wrong)
    log_each -= special.betaln(wrong + 1, study - wrong)
    return max(1 - float(np.exp(log_ways + log_each).sum()), 0.0)


@dataclass(frozen=True)
class _Planner:
    """The search for a plan. Power zigzags with n: it drops each time the cut-off must rise."""

    census: Sample
    cases: int
    power: float
    false_alarm: float

    def cutoff_at(self, tested: int) -> int:
        return lowest_cutoff(self.census.but(tested=tested), self.false_alarm)

    def power_at(self, tested: int, cutoff: float) -> float:
        return _power(self.census.but(tested=tested), self.cases, cutoff)

    def alarm_at(self, tested: int, cutoff: int) -> float:
        return _false_alarm(self.census.but(tested=tested), cutoff)

    def power_bound(self, tested: int) -> float:
        """The power of a randomised cut-off. It does not zigzag, and no whole cut-off beats it."""
        survey = self.census.but(tested=tested)
        cutoff = lowest_cutoff(survey, self.false_alarm)
        used = _false_alarm(survey, cutoff)
        one_lower = _false_alarm(survey, cutoff - 1)
        spare = (self.false_alarm - used) / (one_lower - used)
        return _power(survey, self.cases, cutoff - spare)

    def largest_with(self, cutoff: int) -> int:
        """The largest n at which the cut-off gives few enough false alarms; 0 if none does."""
        everyone = int(self.census.population)
        return search.first(lambda n: self.alarm_at(n, cutoff) > self.false_alarm, 1, everyone) - 1

    def smallest_with(self, cutoff: int, low: int, high: int) -> DetectionPlan:
        """The smallest plan from `low` to `high`, given that `high` has enough power."""
        tested = search.first_near(
            lambda n: n >= low and self.power_at(n, cutoff) >= self.power, low, 1, high
        )
        power = self.power_at(tested, cutoff)
        alarm = self.alarm_at(tested, cutoff)
        return DetectionPlan(tested, cutoff, self.cases, power, alarm)

    def smallest_plan(self) -> DetectionPlan | None:
        """Start where the bound first has enough power, and try each cut-off from there."""
        everyone = int(self.census.population)
        tested = search.first_near(
            lambda n: n > 0 and self.power_bound(n) >= self.power - _ROUNDING, 1, 1, everyone
        )
        while tested <= everyone:
            cutoff = self.cutoff_at(tested)
            largest = self.largest_with(cutoff)
            if self.power_at(largest, cutoff) >= self.power:
                return self.smallest_with(cutoff, tested, largest)
            tested = largest + 1
        return None

    def best_power(self) -> tuple[float, int]:
        """The best power, and its n. It need not be a census, so try each lower cut-off too."""
        tested = int(self.census.population)
        best = (0.0, tested)
        while tested > 0 and (self.census.validated or self.power_bound(tested) > best[0]):
            cutoff = self.cutoff_at(tested)
            best = max(best, (self.power_at(tested, cutoff), tested))
            lower = int(cutoff * _NEXT_CUTOFF) if self.census.validated else cutoff - 1
            tested = self.largest_with(lower)
        return best

    def unreachable(self) -> UnreachableError:
        power, tested = self.best_power()
        best = f"{math.floor(1000 * power) / 10}%"  # rounded down, lest it seem to be enough
        remedy = "a more specific test" if self.census.specificity < 1 else "a more sensitive test"
        if self.census.validated:
            best = f"about {best}"
            remedy = f"a larger validation study, {remedy}"
        return UnreachableError(
            f"Detecting {self.cases:,} in {int(self.census.population):,} with probability "
            f"{100 * self.power:g}% is impossible: the best is {best}, by testing {tested:,} with "
            f"a cut-off of {self.cutoff_at(tested):,}. What would help: {remedy}, a higher design "
            "prevalence, or looser error rates.",
            power,
        )
