"""A round against earlier ones, like with like."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any

from finprev.inputs import order
from finprev.inputs.rounds import Round
from finprev.results.fits import Fit
from finprev.stats.changes import Change, change
from finprev.stats.trends import Trend, trend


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
        return {"since": self.since, **_finite(vars(self.change))} if self.change else None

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
        return fits if all(len(fit.groups) == len(fit.round.groups) for fit in fits) else []
    shared = set.intersection(*({g.name.casefold() for g in fit.groups} for fit in fits))
    return [
        fit
        if len(fit.groups) == len(shared)
        else Fit(fit.round, [g for g in fit.groups if g.name.casefold() in shared])
        for fit in fits
        if shared
    ]


def compare(previous: Fit, current: Fit) -> Comparison:
    if not (pair := alike([previous, current])):
        return Comparison(previous.round.id, None)
    before, after = pair
    found = change(previous=before.estimate, current=after.estimate, level=current.round.level)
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
        return {"since": self.since, "rounds": self.rounds, "unit": self.unit} | _finite(figures)

    @classmethod
    def bare(cls, only: Sequence[str], verdict: Any, level: float, **about: Any) -> "Direction":
        """A verdict without its figures."""
        unknown = math.nan, math.nan, math.nan
        return cls(trend=Trend(verdict, *unknown, level), only=tuple(only), **about)


def direction(window: Sequence[tuple[Round, Fit | None]]) -> Direction | None:
    """It needs three rounds with results, of which the newest is one."""
    fits = [fit for _, fit in window if fit]
    if len(fits) < 3 or not window[-1][1] or not (like := alike(fits)):
        return None
    days = [fit.round.date or order.implied_date(fit.round.id) for fit in fits]
    dated = all(days) and all(a < b for a, b in pairwise(days))
    times = [float(at) for at, (_, fit) in enumerate(window) if fit]
    times = [date.fromisoformat(day).toordinal() / 7 for day in days] if dated else times
    found = trend(rounds=[fit.estimate for fit in like], times=times, level=fits[-1].round.level)
    only = () if list(like) == fits else tuple(group.name for group in like[-1].groups)
    return Direction(fits[0].round.id, len(fits), "week" if dated else "round", found, only)
