"""The estimate for some groups of a round, with its intervals and flags."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from finprev.inputs.rounds import Accuracy, Group, Round
from finprev.results.rows import Estimated, Flag
from finprev.stats.accuracy import Validation
from finprev.stats.estimates import CONFLICT, Estimate, Interval, estimate
from finprev.stats.intervals import normal_quantile
from finprev.stats.totals import Total, total

CARRY_VALIDATION = ("wald", "melded", "lang-reiczigel", "stratified", "stratified-infinite")
_FEW_CASES_IN_SAMPLE = 5


def as_argument(accuracy: Accuracy) -> float | Validation:
    return Validation(**accuracy) if isinstance(accuracy, dict) else accuracy


@dataclass(frozen=True, eq=False)
class Fit:
    """Each of `groups` has someone tested. Nothing is computed until it is asked for, or twice."""

    round: Round
    groups: Sequence[Group]

    @property
    def population(self) -> int:
        return sum(group.population for group in self.groups)

    @property
    def tested(self) -> int:
        return sum(group.tested for group in self.groups)

    @property
    def positives(self) -> int:
        return sum(group.positives for group in self.groups)

    @cached_property
    def estimate(self) -> Estimate | Total:
        arguments: dict[str, Any] = {
            "positives": [group.positives for group in self.groups],
            "tested": [group.tested for group in self.groups],
            "population": [group.population for group in self.groups],
            "sensitivity": [as_argument(group.sensitivity) for group in self.groups],
            "specificity": [as_argument(group.specificity) for group in self.groups],
        }
        if len(self.groups) == 1:
            return estimate(**{name: values[0] for name, values in arguments.items()})
        return total(**arguments)

    @cached_property
    def headline(self) -> Interval:
        method = self.round.interval if len(self.groups) == 1 else None
        return self.estimate.interval(method, self.round.level)

    @cached_property
    def exact(self) -> Interval:
        """The exact interval; for a total, which has none, its own interval that never closes."""
        if len(self.groups) > 1 or self.headline.method == "exact":
            return self.headline
        return self.estimate.interval("exact", self.round.level)

    @cached_property
    def intervals(self) -> list[Interval]:
        """The headline, then every other method that applies."""
        return [self.headline] + [
            self.exact if method == "exact" else self.estimate.interval(method, self.round.level)
            for method in self.estimate.methods
            if method != self.headline.method
        ]

    @property
    def standard_errors(self) -> dict[str, float]:
        """The two shortcuts, then what allows for more. The last is the one that is used."""
        found = self.estimate
        errors = {
            "Ignoring population size": found.standard_error_infinite,
            "Usual correction alone": found.standard_error_fpc_only,
            "Size and test error": (found.variance_sampling + found.variance_test) ** 0.5,
        }
        if found.sample.validated:
            errors["Size, test and validation"] = found.standard_error
        return errors

    def margin_in_cases(self, standard_error: float) -> float:
        return normal_quantile(self.round.level) * standard_error * self.population

    @cached_property
    def collapsed(self) -> bool:
        """Whether the headline is under one person wide when the data do not bear that out."""
        width = self.headline.high - self.headline.low
        return bool(width * self.population < 1 - 1e-9 and self.exact.high - self.exact.low > width)

    @property
    def doubtfully_narrow(self) -> bool:
        """Whether few cases were sampled and the exact interval reaches above the headline."""
        few = self.estimate.prevalence * self.tested < _FEW_CASES_IN_SAMPLE
        return bool(few and self.exact.high > self.headline.high)

    @property
    def shown(self) -> Interval:
        """The interval for trends and summary tables, where 0% to 0% would pass for certainty."""
        return self.exact if self.collapsed else self.headline

    @property
    def flags(self) -> tuple[Flag, ...]:
        found = self.estimate
        raised = {
            Flag.CONTRADICTS_SPECIFICITY: found.too_few_probability < CONFLICT,
            Flag.CONTRADICTS_SENSITIVITY: found.too_many_probability < CONFLICT,
            Flag.COLLAPSED: self.collapsed,
            Flag.SINGLE_TEST: any(group.tested == 1 for group in self.groups),
            Flag.ACCURACY_TREATED_AS_KNOWN: found.sample.validated
            and self.headline.method not in CARRY_VALIDATION,
            Flag.APPROXIMATE: bool(self.headline.approximation),
        }
        return tuple(flag for flag, holds in raised.items() if holds)

    @property
    def estimated(self) -> Estimated:
        found = self.estimate
        return Estimated(
            apparent=found.apparent,
            prevalence=found.prevalence,
            standard_error=found.standard_error,
            cases=found.cases,
            method=self.headline.method,
            low=self.headline.low,
            high=self.headline.high,
            shown_low=self.shown.low,
            shown_high=self.shown.high,
        )

    @property
    def expected_false_positives(self) -> float:
        """With no cases at all."""
        sample = self.estimate.sample
        return float((sample.tested * (1 - sample.specificity)).sum())

    def with_no_false_positives(self) -> "Fit":
        return Fit(self.round, [replace(group, specificity=1.0) for group in self.groups])

    def most_in_doubt(self) -> "Fit":
        """The groups that share the test whose accuracy the results contradict most."""
        by_test: dict[str, list[Group]] = {}
        for group in self.groups:
            by_test.setdefault(str((group.sensitivity, group.specificity)), []).append(group)
        if len(by_test) == 1:
            return self
        return min(
            (Fit(self.round, groups) for groups in by_test.values()),
            key=lambda fit: min(
                fit.estimate.too_few_probability, fit.estimate.too_many_probability
            ),
        )
