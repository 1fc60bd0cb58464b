"""The estimate for some groups of a round, with its intervals and flags."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from finprev.stats.accuracy import Accuracy, Known
from finprev.stats.checks import exceeds
from finprev.stats.designs import pooled_groups, stratified
from finprev.stats.estimates import CONFLICT, Figures, Interval, estimate
from finprev.stats.intervals import normal_quantile
from finprev.stats.methods.bayes import Posterior
from finprev.stats.pools import PoolEstimate, estimate_pools, fits_poorly, too_full
from finprev.stats.totals import total
from finprev_pipeline.inputs.rounds import Group, Round
from finprev_pipeline.results.rows import Estimated, Flag

CARRY_VALIDATION = (
    "wald",
    "melded",
    "bayes",
    "lang-reiczigel",
    "stratified",
    "stratified-infinite",
)


def _of_pools(group: Group) -> PoolEstimate:
    size, pools, positive = zip(*group.as_pools, strict=True)
    return estimate_pools(
        positive_pools=positive,
        pools=pools,
        pool_size=size,
        population=group.population,
        sensitivity=group.sensitivity,
        specificity=group.specificity,
    )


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

    @property
    def tests(self) -> int:
        return sum(group.tests for group in self.groups)

    @property
    def pooled(self) -> bool:
        return any(group.pools for group in self.groups)

    @cached_property
    def pool_estimates(self) -> list[PoolEstimate]:
        """Each group's, with people tested one by one as pools of one."""
        return [_of_pools(group) for group in self.groups]

    @cached_property
    def estimate(self) -> Figures:
        if self.pooled:
            parts = self.pool_estimates
            return parts[0] if len(parts) == 1 else pooled_groups.total(parts)
        arguments: dict[str, Any] = {
            "positives": [group.positives for group in self.groups],
            "tested": [group.tested for group in self.groups],
            "population": [group.population for group in self.groups],
            "sensitivity": [group.sensitivity for group in self.groups],
            "specificity": [group.specificity for group in self.groups],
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

    @cached_property
    def posterior(self) -> Posterior | None:
        """For one population, where `bayes` is among the intervals."""
        wanted = self.headline.method == "bayes" or "bayes" in self.estimate.methods
        return Posterior(self.estimate.sample) if wanted else None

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
    def _safe(self) -> Interval:
        """The method that holds its level for this kind of accuracy."""
        if len(self.groups) > 1 or not self.estimate.sample.validated:
            return self.exact
        if self.headline.method == "melded":
            return self.headline
        return self.estimate.interval("melded", self.round.level)

    def _nearly_closes(self, interval: Interval) -> bool:
        """Whether it is far narrower than the data bear out even with the accuracy known."""
        width, due = (one.high - one.low for one in (interval, self.exact))
        return bool(width < due / 2 or (width < due and width * self.population < 1 - 1e-9))

    @cached_property
    def guaranteed(self) -> Interval:
        """What decisions rest on. A melded interval that nearly closes takes in the exact one."""
        safe, exact = self._safe, self.exact
        if not self._nearly_closes(safe):
            return safe
        return replace(exact, low=min(safe.low, exact.low), high=max(safe.high, exact.high))

    @cached_property
    def nearly_normal(self) -> bool:
        """Whether the counts are so large that no interval could part from the exact one.

        That spares its cost where it is greatest.
        """
        found, ours, threshold = self.estimate, self.headline, self.round.alert_threshold
        error, limits = found.standard_error, (ours.low, ours.high)
        return bool(
            ours.method == "credible"
            and not found.sample.validated
            and error * self.tested * found.sample.youden > 10
            and min(found.prevalence, 1 - found.prevalence) > 10 * error
            and not (threshold and any(abs(limit - threshold) < error for limit in limits))
        )

    @property
    def collapsed(self) -> bool:
        return not self.nearly_normal and self._nearly_closes(self.headline)

    @property
    def differs_from_guaranteed(self) -> bool:
        """Whether the headline would lead to another conclusion, or misses much of the range."""
        if self.nearly_normal:
            return False
        ours, safe, threshold = self.headline, self.guaranteed, self.round.alert_threshold

        def conclusions(one: Interval) -> list[bool]:
            pairs = [(one.low, threshold), (threshold, one.high)] if threshold else []
            return [one.low > 0, one.high < 1, *(bool(exceeds(*pair)) for pair in pairs)]

        short = max(ours.low - safe.low, safe.high - ours.high)
        much = max(1 / self.population, (safe.high - safe.low) / 10)
        return bool(conclusions(ours) != conclusions(safe) or short >= much - 1e-12)

    @property
    def shown(self) -> Interval:
        """The interval for trends and summary tables, where 0% to 0% would pass for certainty."""
        return self.guaranteed if self.collapsed else self.headline

    @property
    def flags(self) -> tuple[Flag, ...]:
        found = self.estimate
        raised = {
            Flag.CONTRADICTS_SPECIFICITY: found.too_few_probability < CONFLICT,
            Flag.CONTRADICTS_SENSITIVITY: found.too_many_probability < CONFLICT,
            Flag.COLLAPSED: self.collapsed,
            Flag.DIFFERS_FROM_GUARANTEED: self.differs_from_guaranteed and not self.collapsed,
            Flag.SINGLE_TEST: any(group.tested == 1 for group in self.groups),
            Flag.POOLED: self.pooled,
            Flag.POOR_POOL_FIT: self.pooled and fits_poorly(self.pool_estimates),
            Flag.POOLS_TOO_LARGE: self.pooled and any(map(too_full, self.pool_estimates)),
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
    def is_the_least_possible(self) -> bool:
        """Whether the groups' sum was so low that the total stands at what some of them prove."""
        groups = self.estimate.sample.as_groups
        return not self.pooled and bool(
            self.estimate.prevalence > max(float(stratified.unthresholded(groups)), 0) + 1e-12
        )

    @property
    def expected_false_positives(self) -> float:
        """With no cases at all."""
        sample = self.estimate.sample
        return float((sample.tested * (1 - sample.specificity)).sum())

    def with_no_false_positives(self, specificities: Container[Accuracy] | None = None) -> "Fit":
        """In every group, or in those that state one of these specificities."""
        perfect = (
            replace(g, specificity=Known(1))
            if specificities is None or g.specificity in specificities
            else g
            for g in self.groups
        )
        return Fit(self.round, list(perfect))

    def most_in_doubt(self) -> "Fit":
        """The groups of one test, or the one group, whose results contradict the accuracy most."""
        by_test: dict[tuple[Accuracy, Accuracy], list[Group]] = {}
        for group in self.groups:
            by_test.setdefault(group.test, []).append(group)
        tries = [(groups, len(by_test)) for groups in by_test.values()]
        tries += [([group], len(self.groups)) for group in self.groups]

        def chance(groups: list[Group], times: int) -> float:
            found = Fit(self.round, [_merged(groups)]).estimate
            return float(min(found.too_few_probability, found.too_many_probability)) * times

        return Fit(self.round, min(tries, key=lambda one: chance(*one))[0])


def _merged(groups: Sequence[Group]) -> Group:
    counts = ("population", "tested", "positives")
    sums: dict[str, Any] = {key: sum(getattr(group, key) for group in groups) for key in counts}
    if any(group.pools for group in groups):
        sums["pools"] = tuple(size for group in groups for size in group.as_pools)
    return replace(groups[0], **sums)
