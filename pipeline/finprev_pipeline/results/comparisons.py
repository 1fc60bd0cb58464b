"""A round against earlier ones, like with like."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Any, TypeVar

from finprev.stats.changes import Change, change
from finprev.stats.conflict import CONFLICT
from finprev.stats.estimates import Figures
from finprev.stats.trends import Trend, trend
from finprev_pipeline.inputs import order
from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.results.fits import Fit

Found = TypeVar("Found", Change, Trend)


def _finite(figures: dict[str, object]) -> dict[str, object]:
    """JSON has no infinity, so a figure that is unbounded or hidden is null."""
    return {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in figures.items()
    }


@dataclass(frozen=True)
class Comparison:
    """`change` is None when the rounds share no group.

    `only` lists the shared groups if that is not all; `earlier` and `later` are their estimates.
    """

    since: str
    change: Change | None
    only: tuple[str, ...] = ()
    earlier: float = 0.0
    later: float = 0.0

    def plain(self) -> dict[str, object] | None:
        about = {"since": self.since, "only_groups": list(self.only)}
        return about | _finite(vars(self.change)) if self.change else None

    @classmethod
    def bare(cls, since: str, only: Sequence[str], verdict: Any, level: float) -> "Comparison":
        """A verdict without its figures."""
        figures = dict.fromkeys(("difference", "low", "high"), math.nan)
        change = Change(**figures, level=level, verdict=verdict) if verdict else None
        return cls(since, change, tuple(only))


def alike(fits: Sequence[Fit]) -> Sequence[Fit]:
    """The fits, cut to the groups that all of them tested; none if there are no such groups.

    A group that joins or leaves must not pass for a change in prevalence.
    """
    if not all(fit.round.grouped for fit in fits):
        # Part of the population cannot be set against the whole.
        sizes = [fit.population for fit in fits]
        same = not any(fit.round.grouped for fit in fits) or min(sizes) >= 0.9 * max(sizes)
        return fits if same and all(len(f.groups) == len(f.round.groups) for f in fits) else []
    shared = set.intersection(*({g.name.casefold() for g in fit.groups} for fit in fits))
    return [
        fit
        if len(fit.groups) == len(shared)
        else Fit(fit.round, [g for g in fit.groups if g.name.casefold() in shared])
        for fit in fits
        if shared
    ]


def _readings(fits: Sequence[Fit]) -> list[list[Figures]]:
    """The estimates and, if the results contradict one of several specificities, the estimates
    were that one perfect. Else a change to a better-stated test would pass for a rise."""
    stated = [{group.specificity for group in fit.groups} for fit in fits]
    doubted = {
        fit.most_in_doubt().groups[0].specificity
        for fit in fits
        if fit.estimate.too_few_probability < CONFLICT
    }
    readings = [[fit.estimate for fit in fits]]
    if doubted and any(own != stated[0] for own in stated):
        readings.append([fit.with_no_false_positives(doubted).estimate for fit in fits])
    return readings


def _cautious(found: Sequence[Found]) -> Found:
    """The first, with limits that hold the others'. It keeps a verdict that they all share."""
    low, high = min(one.low for one in found), max(one.high for one in found)
    verdict: Any = found[0].verdict if len({one.verdict for one in found}) == 1 else "uncertain"
    return replace(found[0], low=low, high=high, verdict=verdict)


def compare(previous: Fit, current: Fit) -> Comparison:
    if not (pair := alike([previous, current])):
        return Comparison(previous.round.id, None)
    before, after = pair
    level = current.round.level
    found = _cautious([change(previous=a, current=b, level=level) for a, b in _readings(pair)])
    whole = before is previous and after is current
    only = () if whole else tuple(group.name for group in after.groups)
    return Comparison(
        previous.round.id, found, only, before.estimate.prevalence, after.estimate.prevalence
    )


@dataclass(frozen=True)
class Direction:
    """The trend over the last `rounds` rounds, from `since`. Its unit is a "week" or a "round".

    `only` lists the groups that all of them tested, if that is not every group.
    """

    since: str
    rounds: int
    unit: str
    trend: Trend
    only: tuple[str, ...] = ()

    def plain(self) -> dict[str, object]:
        figures = vars(self.trend) | {"doubling_time": self.trend.doubling_time}
        about = {"since": self.since, "rounds": self.rounds, "unit": self.unit}
        return about | {"only_groups": list(self.only)} | _finite(figures)

    @classmethod
    def bare(cls, only: Sequence[str], verdict: Any, level: float, **about: Any) -> "Direction":
        """A verdict without its figures."""
        unknown = math.nan, math.nan, math.nan
        return cls(trend=Trend(verdict, *unknown, level), only=tuple(only), **about)


def _comparable(fits: Sequence[Fit]) -> Sequence[Fit]:
    """The last three or more, made alike. The oldest go if they lack most of today's population."""
    runs = (alike(fits[start:]) for start in range(len(fits) - 2))
    most = (run for run in runs if run and 2 * run[-1].population >= fits[-1].population)
    return next(most, None) or alike(fits)


def direction(window: Sequence[tuple[Round, Fit | None]]) -> Direction | None:
    """It needs three rounds with results, of which the newest is one."""
    fits = [fit for _, fit in window if fit]
    if len(fits) < 3 or not window[-1][1] or not (like := _comparable(fits)):
        return None
    fits, level = fits[-len(like) :], fits[-1].round.level
    days = [fit.round.date or order.implied_date(fit.round.id) for fit in fits]
    dated = all(days) and all(a < b for a, b in pairwise(days))
    times = [float(at) for at, (_, fit) in enumerate(window) if fit][-len(fits) :]
    times = [date.fromisoformat(day).toordinal() / 7 for day in days] if dated else times
    found = _cautious([trend(rounds=one, times=times, level=level) for one in _readings(like)])
    only = () if list(like) == fits else tuple(group.name for group in like[-1].groups)
    last = compare(*fits[-2:]).change if only else None  # it can speak for more groups
    if last and (found.verdict, last.verdict) in (("rising", "fell"), ("falling", "rose")):
        found = replace(found, verdict="uncertain", turned=True)
    return Direction(fits[0].round.id, len(fits), "week" if dated else "round", found, only)
