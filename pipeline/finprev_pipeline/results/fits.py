"""The estimate for some groups of a round, with its intervals and flags."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from finprev.stats import conflict
from finprev.stats.accuracy import Accuracy, Known
from finprev.stats.checks import exceeds, round_down
from finprev.stats.conflict import CONFLICT
from finprev.stats.designs.base import Design, together
from finprev.stats.estimates import Figures, Interval
from finprev.stats.intervals import normal_quantile
from finprev.stats.methods.bayes import Posterior
from finprev.stats.methods.table import METHODS
from finprev_pipeline.inputs import sampling
from finprev_pipeline.inputs.rounds import Group, Round
from finprev_pipeline.results import ranges
from finprev_pipeline.results.rows import Estimated, Flag

_MANY_ERRORS = 10
"""An estimate is taken as normal when its standard error is this many positives, and it lies this
many standard errors from 0 and 1."""


@dataclass(frozen=True, eq=False)
class Fit:
    """Each of `groups` has someone tested. A figure is computed when first used, and then kept."""

    round: Round
    groups: Sequence[Group]
    _intervals: dict[str, Interval] = field(default_factory=dict, init=False, repr=False)

    @property
    def population(self) -> int:
        return sum(group.population for group in self.groups)

    @property
    def tested(self) -> int:
        return sum(group.tested for group in self.groups)

    @property
    def positives(self) -> int:
        return sum(group.positives for group in self.groups)

    @property
    def tests(self) -> int:
        return sum(group.tests for group in self.groups)

    @property
    def has_ranges(self) -> bool:
        """If so, `groups` hold stand-ins, and only `extremes` say anything of the prevalence."""
        hidden = self.round.ranges
        return bool(hidden and any(group.name in hidden.groups for group in self.groups))

    @cached_property
    def extremes(self) -> list["Fit"]:
        """The fits that bound what the ranges allow: the lowest first, and the highest last."""
        if not (self.round.ranges and self.has_ranges):
            return [self]
        plain = replace(self.round, ranges=None)
        return [Fit(plain, groups) for groups in ranges.extremes(self.groups, self.round.ranges)]

    @cached_property
    def design(self) -> Design:
        designs = [group.design for group in self.groups]
        return designs[0] if len(designs) == 1 else together(designs)

    @cached_property
    def estimate(self) -> Figures:
        return sampling.figures(self.design)

    def interval(self, method: str | None) -> Interval:
        """By that method if the design offers it, and else by the design's default."""
        if method is None or method not in self.design.offered:
            method = self.design.methods[0]
        if method not in self._intervals:
            self._intervals[method] = self.estimate.interval(method, self.round.level)
        return self._intervals[method]

    @property
    def headline(self) -> Interval:
        return self.interval(self.round.interval)

    @property
    def exact(self) -> Interval:
        """The exact interval; for a total, which has none, its own interval that never closes."""
        return self.interval("exact")

    @property
    def intervals(self) -> list[Interval]:
        """The headline, then every other method that applies."""
        methods = dict.fromkeys([self.headline.method, *self.design.methods])
        return [self.interval(method) for method in methods]

    @cached_property
    def posterior(self) -> Posterior | None:
        """Where `bayes` is among the intervals."""
        wanted = "bayes" in (self.headline.method, *self.design.methods)
        return Posterior(self.design.sample) if wanted else None

    @property
    def standard_errors(self) -> dict[str, float]:
        """The shortcuts, then what allows for more. The last is the one that is used."""
        estimate = self.estimate
        errors = {
            "Ignoring population size": estimate.standard_error_infinite,
            "Usual correction alone": estimate.standard_error_fpc_only,
        }
        if simple := self.design.as_simple:
            errors[f"Ignoring the {self.design.feature}"] = float(simple.variances.standard_error)
        errors["Size and test error"] = (estimate.variance_sampling + estimate.variance_test) ** 0.5
        if estimate.sample.validated:
            errors["Size, test and validation"] = estimate.standard_error
        return errors

    def margin_in_cases(self, standard_error: float) -> float:
        return normal_quantile(self.round.level) * standard_error * self.population

    def _nearly_closes(self, interval: Interval) -> bool:
        """Whether it is far narrower than the data bear out even with the accuracy known."""
        width = interval.high - interval.low
        due = self.exact.high - self.exact.low
        under_one_person = round_down(width * self.population) < 1
        return bool(width < due / 2 or (width < due and under_one_person))

    @cached_property
    def guaranteed(self) -> Interval:
        """What decisions rest on. A melded interval that nearly closes takes in the exact one."""
        safe, exact = self.interval(self.design.guaranteed), self.exact
        if not self._nearly_closes(safe):
            return safe
        return replace(exact, low=min(safe.low, exact.low), high=max(safe.high, exact.high))

    @cached_property
    def nearly_normal(self) -> bool:
        """Whether the counts are so large that no interval could part from the exact one.

        That spares its cost where it is greatest.
        """
        estimate, headline, threshold = self.estimate, self.headline, self.round.alert_threshold
        if headline.method != "credible" or estimate.sample.validated:
            return False
        error = estimate.standard_error
        limits = headline.low, headline.high
        if threshold and any(abs(limit - threshold) < error for limit in limits):
            return False
        error_in_positives = error * self.tested * estimate.sample.youden
        room = min(estimate.prevalence, 1 - estimate.prevalence)
        return bool(error_in_positives > _MANY_ERRORS and room > _MANY_ERRORS * error)

    @property
    def collapsed(self) -> bool:
        return not self.nearly_normal and self._nearly_closes(self.headline)

    @property
    def differs_from_guaranteed(self) -> bool:
        """Whether the headline would lead to another conclusion, or misses much of the range."""
        if self.nearly_normal:
            return False
        headline, safe, threshold = self.headline, self.guaranteed, self.round.alert_threshold

        def conclusions(interval: Interval) -> list[bool]:
            reached = [interval.low > 0, interval.high < 1]
            if threshold:
                reached.append(bool(exceeds(interval.low, threshold)))
                reached.append(bool(exceeds(threshold, interval.high)))
            return reached

        shortfall = max(headline.low - safe.low, safe.high - headline.high)
        much = max(1 / self.population, (safe.high - safe.low) / 10)
        return conclusions(headline) != conclusions(safe) or not exceeds(much, shortfall)

    @property
    def shown(self) -> Interval:
        """The interval for trends and summary tables, where 0% to 0% would pass for certainty."""
        return self.guaranteed if self.collapsed else self.headline

    @property
    def flags(self) -> tuple[Flag, ...]:
        estimate, method = self.estimate, METHODS[self.headline.method]
        ignores_validation = estimate.sample.validated and not method.uses_validation
        raised = {
            Flag.CONTRADICTS_SPECIFICITY: estimate.too_few_probability < CONFLICT,
            Flag.CONTRADICTS_SENSITIVITY: estimate.too_many_probability < CONFLICT,
            Flag.COLLAPSED: self.collapsed,
            Flag.DIFFERS_FROM_GUARANTEED: self.differs_from_guaranteed and not self.collapsed,
            Flag.SINGLE_TEST: any(group.tested == 1 for group in self.groups),
            **{Flag(name): True for name in self.design.flags},
            Flag.ACCURACY_TREATED_AS_KNOWN: ignores_validation,
            Flag.APPROXIMATE: bool(self.headline.approximation),
        }
        return tuple(flag for flag, holds in raised.items() if holds)

    @property
    def estimated(self) -> Estimated:
        return Estimated(
            apparent=self.estimate.apparent,
            prevalence=self.estimate.prevalence,
            standard_error=self.estimate.standard_error,
            cases=self.estimate.cases,
            method=self.headline.method,
            low=self.headline.low,
            high=self.headline.high,
            shown_low=self.shown.low,
            shown_high=self.shown.high,
        )

    @property
    def is_the_least_possible(self) -> bool:
        return self.design.as_groups().is_the_least_possible

    @property
    def expected_false_positives(self) -> float:
        """With no cases at all."""
        sample = self.design.sample
        return float((sample.tested * (1 - sample.specificity)).sum())

    def with_no_false_positives(self, specificities: Container[Accuracy] | None = None) -> "Fit":
        """In every group, or in those that state one of these specificities."""

        def perfect(group: Group) -> Group:
            chosen = specificities is None or group.specificity in specificities
            return replace(group, specificity=Known(1)) if chosen else group

        return Fit(self.round, [perfect(group) for group in self.groups])

    def most_in_doubt(self) -> "Fit":
        """The groups of one test, or the one group, whose results contradict the accuracy most."""
        members, too_few, too_many = conflict.suspects(self.design.sample.as_groups)
        worst = members[np.argmin(np.minimum(too_few, too_many))]
        return Fit(self.round, [self.groups[at] for at in worst])
