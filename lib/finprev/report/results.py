"""A round's headline figures: the one source of its page, results.csv and the history."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from finprev.inputs.rounds import Accuracy, Group, Round, accuracy_value
from finprev.report.wording import listed
from finprev.stats.accuracy import Validation
from finprev.stats.changes import Change, change
from finprev.stats.estimates import CONFLICT, Estimate, Interval, estimate
from finprev.stats.totals import Total, total

COLUMNS = [
    "round", "date", "group", "population", "tested", "positives", "sensitivity", "specificity",
    "apparent", "prevalence", "standard_error", "method", "level", "low", "high", "cases", "flags",
]  # fmt: skip
CARRY_VALIDATION = ("wald", "melded", "lang-reiczigel", "stratified", "stratified-infinite")
_FEW_CASES_IN_SAMPLE = 5
Row = dict[str, Any]


def as_argument(accuracy: Accuracy) -> float | Validation:
    return Validation(**accuracy) if isinstance(accuracy, dict) else accuracy


def fit(groups: Sequence[Group]) -> Estimate | Total:
    """The estimate for one group, or the total over several. Each must have someone tested."""
    arguments: dict[str, Any] = {
        "positives": [group.positives for group in groups],
        "tested": [group.tested for group in groups],
        "population": [group.population for group in groups],
        "sensitivity": [as_argument(group.sensitivity) for group in groups],
        "specificity": [as_argument(group.specificity) for group in groups],
    }
    if len(groups) == 1:
        return estimate(**{name: values[0] for name, values in arguments.items()})
    return total(**arguments)


@dataclass
class Result:
    """The figures for some groups of a round, of which at least one has someone tested."""

    round: Round
    groups: Sequence[Group]

    @cached_property
    def fit(self) -> Estimate | Total:
        return fit(self.groups)

    @cached_property
    def headline(self) -> Interval:
        method = self.round.interval if len(self.groups) == 1 else None
        return self.fit.interval(method, self.round.level)

    @cached_property
    def exact(self) -> Interval:
        """The exact interval; for a total, which has none, its own interval that never closes."""
        if len(self.groups) > 1 or self.headline.method == "exact":
            return self.headline
        return self.fit.interval("exact", self.round.level)

    def sum(self, count: str) -> int:
        return sum(getattr(group, count) for group in self.groups)

    @cached_property
    def collapsed(self) -> bool:
        """Whether the headline is under one person wide when the data do not bear that out."""
        width = self.headline.high - self.headline.low
        return bool(
            width * self.sum("population") < 1 - 1e-9 and self.exact.high - self.exact.low > width
        )

    @property
    def doubtfully_narrow(self) -> bool:
        """Whether few cases were sampled and the exact interval reaches above the headline."""
        few = self.fit.prevalence * self.sum("tested") < _FEW_CASES_IN_SAMPLE
        return bool(few and self.exact.high > self.headline.high)

    @property
    def shown(self) -> Interval:
        """The interval for trends and summary tables, where 0% to 0% would pass for certainty."""
        return self.exact if self.collapsed else self.headline

    @property
    def flags(self) -> list[str]:
        fit, method = self.fit, self.headline.method
        raised = {
            "contradicts_specificity": fit.too_few_probability < CONFLICT,
            "contradicts_sensitivity": fit.too_many_probability < CONFLICT,
            "collapsed": self.collapsed,
            "single_test": any(group.tested == 1 for group in self.groups),
            "accuracy_treated_as_known": fit.sample.validated and method not in CARRY_VALIDATION,
            "approximate": bool(self.headline.approximation),
        }
        return [flag for flag, holds in raised.items() if holds]


def _row(round: Round, name: str, groups: Sequence[Group]) -> Row:
    """A row of results.csv, with the limits that summaries show in two further keys."""
    sampled = [group for group in groups if group.tested]
    row: Row = dict.fromkeys([*COLUMNS, "shown_low", "shown_high"])
    row |= {"round": round.id, "date": round.date, "group": name, "level": round.level}
    for count in ("population", "tested", "positives"):
        row[count] = sum(getattr(group, count) for group in sampled or groups)
    for kind in ("sensitivity", "specificity"):
        values = {accuracy_value(getattr(group, kind)) for group in sampled or groups}
        row[kind] = values.pop() if len(values) == 1 else None
    if not sampled:
        return row | {"flags": "no_data"}
    result = Result(round, sampled)
    row |= {
        key: getattr(result.fit, key)
        for key in ("apparent", "prevalence", "standard_error", "cases")
    }
    row |= {key: getattr(result.headline, key) for key in ("method", "low", "high")}
    flags = result.flags + ["groups_missing"] * (len(sampled) < len(groups))
    return row | {
        "flags": ";".join(flags),
        "shown_low": result.shown.low,
        "shown_high": result.shown.high,
    }


def rows(round: Round) -> list[Row]:
    """The whole population first, then each group."""
    parts = [_row(round, group.name, [group]) for group in round.groups if group.name]
    return [_row(round, "", round.groups), *parts]


def alert_status(round: Round) -> str | None:
    """above, likely-above, not-ruled-out, below, unreliable or no-data; None with no threshold."""
    threshold, result = round.alert_threshold, Result(round, round.sampled)
    if threshold is None:
        return None
    if not round.sampled:
        return "no-data"
    if result.fit.prevalence >= threshold:
        return "above" if result.shown.low > threshold else "likely-above"
    if result.fit.contradicts_accuracy:
        return "unreliable"
    high = result.exact.high if result.doubtfully_narrow else result.shown.high
    return "not-ruled-out" if high >= threshold else "below"


@dataclass(frozen=True)
class Comparison:
    """`change` is None when the rounds share no group.

    `only` lists the shared groups if that is not all; `earlier` is their previous prevalence.
    """

    change: Change | None
    only: list[str]
    earlier: float = 0.0


def compare(previous: Round, current: Round) -> Comparison:
    """Like with like: a group that joins or leaves must not pass for a change in prevalence."""
    before, after, only = previous.sampled, current.sampled, []
    if previous.grouped and current.grouped:
        shared = {g.name.casefold() for g in before} & {g.name.casefold() for g in after}
        if not len(before) == len(after) == len(shared):
            before, after = (
                [g for g in gs if g.name.casefold() in shared] for gs in (before, after)
            )
            only = [group.name for group in after]
    elif len(before) < len(previous.groups) or len(after) < len(current.groups):
        before = []  # part of the population cannot be set against the whole
    if not before or not after:
        return Comparison(None, [])
    earlier = fit(before)
    found = change(previous=earlier, current=fit(after), level=current.level)
    return Comparison(found, only, earlier.prevalence)


def change_since(earlier: Sequence[Round], current: Round) -> Row | None:
    """The change since the last of `earlier` that has results, as plain values."""
    previous = next((round for round in reversed(earlier) if round.sampled), None)
    found = compare(previous, current).change if previous else None
    return {"since": previous.id, **vars(found)} if previous and found else None


def warnings(rows: list[Row]) -> list[str]:
    """What the person or scheduler running a command should hear of these results."""
    messages = {
        "contradicts_specificity": "Fewer positives than the stated specificity allows, so the "
        "data contradict it and the estimate is probably too low",
        "contradicts_sensitivity": "More positives than the stated sensitivity allows, so the "
        "data contradict it",
        "collapsed": "The headline interval collapses, which is not certainty; see the exact one",
        "single_test": "Only one test, to which no finite population correction applies",
        "groups_missing": "Some groups had nobody tested and are left out of the total",
        "no_data": "Nobody tested, so there is a gap and no estimate",
    }
    found = []
    for flag, message in messages.items():
        names = [f"{row['round']} {row['group']}".strip() for row in rows if flag in row["flags"]]
        if names:
            found.append(f"{message}{': ' if any(names) else ''}{listed(names, 5)}.")
    return found
