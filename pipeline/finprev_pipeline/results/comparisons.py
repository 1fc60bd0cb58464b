"""A round against earlier ones, like with like."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise, product
from typing import Any, TypeVar

import numpy as np

from finprev.stats.changes import Change, change
from finprev.stats.conflict import CONFLICT
from finprev.stats.designs import base
from finprev.stats.estimates import Figures
from finprev.stats.trends import Trend, course, trend
from finprev_pipeline.inputs import order, sampling
from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.results.fits import Fit

Finding = TypeVar("Finding", Change, Trend)
_SAME_POPULATION = 0.9
"""A grouped round and an undivided one cover the same people if the smaller population is at
least this share of the larger."""
_FEWEST_FOR_A_TREND = 3
_DAYS_IN_A_WEEK = 7
_LOWEST, _HIGHEST = 0, -1
"""Positions in `Fit.extremes`."""


def _finite(figures: dict[str, object]) -> dict[str, object]:
    """JSON has no infinity, so a figure that is unbounded or hidden is null."""
    return {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in figures.items()
    }


@dataclass(frozen=True)
class Comparison:
    """`change` is None when the rounds share no group, or their designs cannot be compared.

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

    @property
    def from_ranges(self) -> bool:
        """Whether only its limits and its verdict are known."""
        return bool(self.change and math.isnan(self.change.difference))


def alike(fits: Sequence[Fit]) -> Sequence[Fit]:
    """The fits, cut to the groups that all of them tested; none if there are no such groups.

    A group that joins or leaves must not pass for a change in prevalence.
    """
    if not sampling.can_be_combined(group.sampling for fit in fits for group in fit.groups):
        return []
    if not all(fit.round.grouped for fit in fits):
        # Part of the population cannot be set against the whole.
        sizes = [fit.population for fit in fits]
        if any(fit.round.grouped for fit in fits) and min(sizes) < _SAME_POPULATION * max(sizes):
            return []
        complete = all(len(fit.groups) == len(fit.round.groups) for fit in fits)
        return fits if complete else []
    names = [{group.name.casefold() for group in fit.groups} for fit in fits]
    shared = set.intersection(*names)
    if not shared:
        return []
    return [_cut_to(fit, shared) for fit in fits]


def _cut_to(fit: Fit, names: set[str]) -> Fit:
    if len(fit.groups) == len(names):
        return fit
    return Fit(fit.round, [group for group in fit.groups if group.name.casefold() in names])


def _readings(fits: Sequence[Fit]) -> list[list[Figures]]:
    """The sets of estimates to compare: those at the stated accuracy, and sometimes a second.

    If the rounds state different specificities and the results contradict one, the second set
    takes that one to be perfect. Otherwise a change to a better-stated test would pass for a rise.
    """
    stated = [{group.specificity for group in fit.groups} for fit in fits]
    doubted = {
        fit.most_in_doubt().groups[0].specificity
        for fit in fits
        if fit.estimate.too_few_probability < CONFLICT
    }
    readings = [[fit.estimate for fit in fits]]
    if doubted and any(specificities != stated[0] for specificities in stated):
        readings.append([fit.with_no_false_positives(doubted).estimate for fit in fits])
    return readings


def _cautious(findings: Sequence[Finding]) -> Finding:
    """The first finding, widened to hold the others. It is uncertain unless they all agree."""
    low = min(finding.low for finding in findings)
    high = max(finding.high for finding in findings)
    agreed = len({finding.verdict for finding in findings}) == 1
    verdict: Any = findings[0].verdict if agreed else "uncertain"
    return replace(findings[0], low=low, high=high, verdict=verdict)


def compare(previous: Fit, current: Fit) -> Comparison:
    pair = alike([previous, current])
    if not pair:
        return Comparison(previous.round.id, None)
    before, after = pair
    changes = [
        change(previous=earlier, current=later, level=current.round.level)
        for extremes in product(before.extremes, after.extremes)
        for earlier, later in _readings(extremes)
    ]
    overall = _cautious(changes)
    whole = before is previous and after is current
    only = () if whole else tuple(group.name for group in after.groups)
    if before.has_ranges or after.has_ranges:
        return Comparison(previous.round.id, replace(overall, difference=math.nan), only)
    estimates = before.estimate.prevalence, after.estimate.prevalence
    return Comparison(previous.round.id, overall, only, *estimates)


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

    @property
    def in_the_past(self) -> bool:
        """Whether the rounds rose or fell as a whole, but are not clearly doing so now."""
        return self.trend.verdict == "uncertain" and (self.trend.low > 0 or self.trend.high < 0)

    def plain(self) -> dict[str, object]:
        figures = vars(self.trend) | {"doubling_time": self.trend.doubling_time}
        if self.in_the_past:  # its rate would be read as today's
            figures |= dict.fromkeys(("growth", "low", "high"))
        about = {"since": self.since, "rounds": self.rounds, "unit": self.unit}
        return about | {"only_groups": list(self.only)} | _finite(figures)

    @property
    def from_ranges(self) -> bool:
        """Whether only its verdict is known."""
        return math.isnan(self.trend.low)


def _comparable(fits: Sequence[Fit]) -> Sequence[Fit]:
    """The last three or more, made alike. The oldest go if they lack most of today's population."""
    for start in range(len(fits) - _FEWEST_FOR_A_TREND + 1):
        run = alike(fits[start:])
        if run and 2 * run[-1].population >= fits[-1].population:
            return run
    return alike(fits)


def _trend(fits: Sequence[Fit], times: Sequence[float], level: float) -> Trend:
    trends = [trend(rounds=each, times=times, level=level) for each in _readings(fits)]
    overall = _cautious(trends)
    if any(other.since_start != overall.since_start for other in trends):
        overall = replace(overall, since_start=None)
    return overall


def _courses_within_ranges(fits: Sequence[Fit]) -> Iterator[list[Fit]]:
    """Each round at its lowest or its highest, in every way that could most oppose a verdict.

    The tests of a trend weigh the last three rounds each in its own way. Among the earlier ones,
    their weights change sign once at most.
    """
    earlier = len(fits) - _FEWEST_FOR_A_TREND
    ends = (_LOWEST, _HIGHEST)
    tried = set()
    for start, then, turn in product(ends, ends, range(earlier + 1)):
        for latest in product(ends, repeat=_FEWEST_FOR_A_TREND):
            picks = [start] * turn + [then] * (earlier - turn) + list(latest)
            chosen = tuple(fit.extremes[pick] for fit, pick in zip(fits, picks, strict=True))
            if chosen not in tried:
                tried.add(chosen)
                yield list(chosen)


def _trend_throughout(fits: Sequence[Fit], times: Sequence[float], level: float) -> Trend:
    """A verdict stands only if it holds throughout the ranges. It comes with no rate."""
    uncertain = Trend("uncertain", math.nan, math.nan, math.nan, level)
    directions, verdicts = set(), set()
    for chosen in _courses_within_ranges(fits):
        for estimates in _readings(chosen):
            rounds = base.alike([estimate.design for estimate in estimates])
            whole, verdict = course(rounds, np.array(times), level)
            directions.add(int(whole))
            verdicts.add(int(verdict))
            if directions not in ({1}, {-1}):
                return uncertain
    rose = directions == {1}
    if verdicts == directions:
        return replace(uncertain, verdict="rising" if rose else "falling")
    since_start = compare(fits[0], fits[-1]).change
    last = compare(fits[-2], fits[-1]).change
    assert since_start and last, "these rounds are alike"
    moved = "rose" if rose else "fell"
    if since_start.verdict == moved and last.verdict == "uncertain":
        return replace(uncertain, since_start="higher" if rose else "lower")
    return uncertain


def direction(window: Sequence[tuple[Round, Fit | None]]) -> Direction | None:
    """The trend. It needs three rounds with results, of which the newest is one."""
    fits = [fit for _, fit in window if fit]
    _, newest = window[-1]
    if len(fits) < _FEWEST_FOR_A_TREND or not newest:
        return None
    comparable = _comparable(fits)
    if not comparable:
        return None
    fits = fits[-len(comparable) :]

    days = [fit.round.date or order.implied_date(fit.round.id) for fit in fits]
    if all(days) and all(earlier < later for earlier, later in pairwise(days)):
        unit = "week"
        times = [date.fromisoformat(day).toordinal() / _DAYS_IN_A_WEEK for day in days]
    else:
        unit = "round"
        positions = [float(at) for at, (_, fit) in enumerate(window) if fit]
        times = positions[-len(fits) :]

    level = newest.round.level
    judge = _trend_throughout if any(fit.has_ranges for fit in comparable) else _trend
    overall = judge(comparable, times, level)
    only = () if list(comparable) == fits else tuple(group.name for group in comparable[-1].groups)
    last = compare(*fits[-2:]).change if only else None  # it can speak for more groups
    if last and (overall.verdict, last.verdict) in (("rising", "fell"), ("falling", "rose")):
        overall = replace(overall, verdict="uncertain", turned=True)
    if last and last.verdict != "uncertain":  # then "no clear change lately" would not be so
        overall = replace(overall, since_start=None)
    return Direction(fits[0].round.id, len(fits), unit, overall, only)
