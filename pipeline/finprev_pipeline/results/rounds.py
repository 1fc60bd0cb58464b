"""One round's results: the single source of its page, exports and history."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from finprev.stats.accuracy import Accuracy
from finprev.stats.designs.base import together
from finprev.stats.display import facts, share
from finprev.stats.estimates import Figures, interval_frame
from finprev_pipeline.inputs.rounds import Group, Round
from finprev_pipeline.inputs.sampling import KINDS
from finprev_pipeline.results import alerts, comparisons, ranged
from finprev_pipeline.results.alerts import Alert, Named, Status
from finprev_pipeline.results.comparisons import Comparison, Direction
from finprev_pipeline.results.fits import Fit
from finprev_pipeline.results.rows import Flag, Row, frame

if TYPE_CHECKING:
    import pandas as pd

    from finprev_pipeline.results.appendix import Appendix

CHARTED = 12
"""The rounds on a round's own chart. It bounds the pages that a late correction runs again."""


def _shared(accuracies: Iterable[Accuracy]) -> float | None:
    values = {accuracy.value for accuracy in accuracies}
    return values.pop() if len(values) == 1 else None


class RoundResult:
    """One round's results. Each is computed when it is first used, and then kept.

    `previous` is the last earlier round that has results, and `earlier` the few just before, with
    or without. `rows` can be given, from a cache.
    """

    def __init__(
        self,
        round: Round,
        previous: "RoundResult | None" = None,
        rows: Sequence[Row] | None = None,
        earlier: "Sequence[RoundResult]" = (),
    ) -> None:
        self.round, self.previous, self.earlier = round, previous, tuple(earlier)
        if rows:
            self.rows = tuple(rows)

    @cached_property
    def basis(self) -> Fit | None:
        """All the groups that have results, as counts or as ranges; None for a gap."""
        return Fit(self.round, self.round.sampled) if self.round.sampled else None

    @property
    def fit(self) -> Fit | None:
        """The same, if it has one estimate: None for a gap, and for a round with ranges."""
        return None if self.round.ranges else self.basis

    @cached_property
    def _group_bases(self) -> dict[str, Fit]:
        sampled = [group for group in self.round.sampled if group.name]
        if self.basis and len(sampled) == 1:
            return {sampled[0].name: self.basis}
        return {group.name: Fit(self.round, [group]) for group in sampled}

    @cached_property
    def group_fits(self) -> dict[str, Fit]:
        return {name: fit for name, fit in self._group_bases.items() if not fit.has_ranges}

    def _row(self, name: str, groups: Sequence[Group], fit: Fit | None) -> Row:
        counted = fit.groups if fit else groups
        flags, estimated, hidden = [Flag.NO_DATA], None, None
        if fit and fit.has_ranges:
            flags, estimated = ranged.flags(fit), ranged.estimated(fit)
            hidden = ranged.positives_range(fit)
        elif fit:
            flags, estimated = list(fit.flags), fit.estimated
        if len(counted) < len(groups):
            flags.append(Flag.GROUPS_MISSING)
        if self.round.changes and not name:
            flags.append(Flag.PROGRAMME_CHANGED)
        return Row(
            round=self.round.id,
            date=self.round.date,
            group=name,
            population=sum(group.population for group in counted),
            tested=sum(group.tested for group in counted),
            positives=hidden.low if hidden else sum(group.positives for group in counted),
            sensitivity=_shared(group.sensitivity for group in counted),
            specificity=_shared(group.specificity for group in counted),
            level=self.round.level,
            flags=tuple(flags),
            estimated=estimated,
            positives_range=hidden,
        )

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        """The whole population first, then each group."""
        named = [group for group in self.round.groups if group.name]
        parts = (self._row(g.name, [g], self._group_bases.get(g.name)) for g in named)
        return self._row("", self.round.groups, self.basis), *parts

    @property
    def whole(self) -> Row:
        known = vars(self).get("rows")  # else spare the groups' fits
        return self.rows[0] if known else self._row("", self.round.groups, self.basis)

    @property
    def groups(self) -> tuple[Row, ...]:
        return self.rows[1:]

    @property
    def estimate(self) -> Figures | None:
        """What `finprev.estimate` gives or, over groups, `finprev.total`. None for a gap."""
        return self.fit.estimate if self.fit else None

    @property
    def counts(self) -> "pd.DataFrame":
        """What went in: each group's size, counts and test."""
        import pandas as pd

        counts = pd.DataFrame(self.round.plain_groups()).rename(columns={"name": "group"})
        if self.round.ranges:
            counts["positives"] = counts.positives.astype(float)  # so that a hidden one is NaN
        for key in ("sensitivity", "specificity"):  # as the library's functions take them
            accuracies = [getattr(group, key) for group in self.round.groups]
            counts[key] = [value if value.estimated else value.value for value in accuracies]
        for kind in KINDS:
            summaries = [
                group.sampling.summary(group.name in self.round.hidden)
                if isinstance(group.sampling, kind)
                else kind.absent
                for group in self.round.groups
            ]
            if any(summaries):
                counts[kind.key] = pd.Series(summaries)
        return counts

    @property
    def results(self) -> "pd.DataFrame":
        """This round's rows of results.csv."""
        return frame(self.rows)

    def intervals(self) -> "pd.DataFrame":
        """Every interval that applies, the headline first."""
        return interval_frame(self.fit.intervals if self.fit else [])

    def standard_errors(self) -> "pd.DataFrame":
        """The shortcuts, then the standard error that is used."""
        import pandas as pd

        errors = self.fit.standard_errors if self.fit else {}
        return pd.DataFrame(errors.items(), columns=["method", "standard_error"])

    def behaviour(self) -> "pd.DataFrame":
        """The appendix: how each interval would do in repeated samples, by number of cases."""
        import pandas as pd

        return self.appendix.rows.copy() if self.appendix else pd.DataFrame()

    def __repr__(self) -> str:
        row = self.whole
        unit = " pools" if self.round.pooled else ""
        lines = {"positive": f"{row.positives_text}{unit} of {row.tested:,} tested"}
        if estimate := row.estimated:
            if estimate.has_point:
                lines["prevalence"] = f"{share(estimate.prevalence)} of {row.population:,}"
            name = f"{share(row.level)} {estimate.method} interval"
            lines[name] = f"{share(estimate.low)} to {share(estimate.high)}"
        if self.comparison and self.comparison.change:
            lines[f"since {self.comparison.since}"] = self.comparison.change.verdict
        if self.direction:
            lines["trend"] = self.direction.trend.verdict
        if self.alert:
            lines["alert"] = self.alert.status
        if row.flags:
            lines["flags"] = ", ".join(row.flags)
        return facts(f"Round {row.round}", lines)

    @cached_property
    def alert(self) -> Alert | None:
        threshold, rule = self.round.alert_threshold, self.round.alert_on
        if self.round.ranges:
            judged = self.round.ranges.alert
            if not judged:
                return None
            return Alert(judged["threshold"], Status(judged["status"]), judged["raised"])
        return None if threshold is None else alerts.judge(self.fit, threshold, rule)

    @cached_property
    def named(self) -> Named:
        """A group with a range is named only if the lowest count of its range would name it."""
        return alerts.name_groups(self.basis) if self.basis and self.round.grouped else Named()

    @cached_property
    def comparison(self) -> Comparison | None:
        if self.previous and self.previous.basis and self.basis:
            return comparisons.compare(self.previous.basis, self.basis)
        return None

    @property
    def window(self) -> "tuple[RoundResult, ...]":
        """The rounds of the trend, ending with this one."""
        return (*self.earlier, self)[-self.round.trend_rounds :]

    @cached_property
    def direction(self) -> Direction | None:
        return comparisons.direction([(result.round, result.basis) for result in self.window])

    @cached_property
    def past(self) -> tuple[Row, ...]:
        """The whole population's rows of the earlier rounds, for a chart."""
        return tuple(result.whole for result in self.earlier)

    @cached_property
    def appendix(self) -> "Appendix | None":
        from finprev_pipeline.results import (
            appendix,  # it needs pandas, and `finprev estimate` does not
        )

        return appendix.study(self.fit) if self.fit else None


def in_sequence(
    rounds: Sequence[Round], rows: Sequence[Sequence[Row] | None] | None = None
) -> list[RoundResult]:
    """The results of rounds that are in order, each linked to what came before."""
    results: list[RoundResult] = []
    previous = None
    for round, known in zip(rounds, rows or [None] * len(rounds), strict=True):
        earlier = results[1 - max(CHARTED, round.trend_rounds) :]
        results.append(RoundResult(round, previous, known, earlier))
        if round.has_results:
            previous = results[-1]
    return results


def pools_fit_poorly(results: Iterable[RoundResult]) -> bool:
    """Whether the pools fit poorly over all the rounds. One round may be too small to show it."""
    designs = [result.fit.design for result in results if result.round.pooled and result.fit]
    return len(designs) > 1 and Flag.POOR_POOL_FIT in together(designs).flags
