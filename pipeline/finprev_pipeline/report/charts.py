"""Results as the rows of a chart. `chart_kinds.py` says how each kind is drawn."""

import textwrap
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise
from statistics import median
from typing import Any

from finprev_pipeline.inputs.order import implied_date
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.vega import Specification, filled
from finprev_pipeline.results.rows import Estimated, Flag, Row

_LONG = 20
"""A trend of more rounds can be zoomed."""
_MARKED = 7
"""About so many points of a line carry its shape."""
_BREAK = 1.8
"""A wait this many times the usual one means that a round was missed, and breaks the line."""
_WITHIN_REACH = 5
"""A threshold up to this many times the highest limit is drawn. A higher one is only named."""
_LEAST_TOP = 0.01
_DAY = 86_400_000
"""In milliseconds, which Vega counts from 1970."""


def bars(labels: Sequence[str], values: Sequence[float], title: str, chosen: int) -> Specification:
    rows = [
        {"row": at, "label": label, "value": value, "chosen": at == chosen}
        | {"tip": f"{label}: {value:.3g}"}
        for at, (label, value) in enumerate(zip(labels, values, strict=True))
    ]
    return filled("bars", (title,), rows)


def point(estimated: Estimated) -> float | None:
    return estimated.prevalence if estimated.has_point else None


def intervals(
    labels: Sequence[str], limits: Sequence[tuple[float | None, float, float]], chosen: int
) -> Specification:
    """A bar for each (estimate, low, high), and a point for its estimate. `chosen` stands out."""
    rows = []
    for at, (label, (estimate, low, high)) in enumerate(zip(labels, limits, strict=True)):
        tip = say.span(low, high)
        if estimate is not None:
            tip = f"{say.estimate(estimate, low, high)} ({tip})"
        figures = {"estimate": estimate, "low": low, "high": high, "tip": f"{label}: {tip}"}
        rows.append({"row": at, "label": label, "chosen": at == chosen} | figures)
    _, lows, highs = zip(*limits, strict=True)
    estimates = [low if estimate is None else estimate for estimate, low, _ in limits]
    # One thin group must not set the axis.
    reach = 4 * median(high - low for _, low, high in limits)
    least = min(*lows, *estimates)
    most = max(min(max(highs), max(estimates) + reach), *estimates)
    if least == most:
        least, most = max(least - _LEAST_TOP, 0), min(most + _LEAST_TOP, 1)
    return filled("intervals", (), rows, span=[round(least, 12), round(most, 12)])


def lines(
    x: Sequence[float],
    series: Mapping[str, Sequence[float]],
    titles: tuple[str, str],
    percent: tuple[bool, bool] = (True, True),
    rule: float | None = None,
    mark: tuple[float, float] | None = None,
    from_zero: bool = True,
) -> Specification:
    """Up to four series, with a level `rule` or a dot at `mark`."""

    def written(value: float, as_percent: bool) -> str:
        return say.rough(value) if as_percent else f"{float(f'{value:.4g}'):,.12g}"

    rows = []
    step = len(x) // _MARKED + 1
    for number, (name, values) in enumerate(series.items()):
        for at, (across, up) in enumerate(zip(x, values, strict=True)):
            tip = f"{name}: {written(up, percent[1])} at {written(across, percent[0])}"
            marked = at % step == number % step  # in turn, so that the shapes do not cover another
            rows.append({"series": name, "x": across, "y": up, "marked": marked, "tip": tip})
    dot = mark and [round(value, 12) for value in mark]
    options = titles, percent, from_zero, len(series) > 1
    return filled("lines", options, rows, names=list(series), rule=rule, dot=dot)


def thin(rounds: Sequence[Row]) -> list[bool]:
    """Which rounds had under a fifth of the usual number tested."""
    usual = median([row.tested for row in rounds if row.estimated] or [0])
    return [bool(row.estimated) and row.tested < usual / 5 for row in rounds]


def faint(rounds: Sequence[Row]) -> list[bool]:
    """Which rounds say too little to set the scale."""
    pairs = zip(rounds, thin(rounds), strict=True)
    return [few or Flag.POOLS_TOO_LARGE in row.flags for row, few in pairs]


def informative(rounds: Sequence[Row]) -> list[Estimated]:
    pairs = zip(rounds, faint(rounds), strict=True)
    estimates = [row.estimated for row, few in pairs if row.estimated and not few]
    return estimates or [row.estimated for row in rounds if row.estimated]


class _Timeline:
    """Rounds by date when each has its own, and else by position."""

    def __init__(self, rounds: Sequence[Row]) -> None:
        self.days = [row.date or implied_date(row.round) for row in rounds]
        self.dated = all(self.days) and all(a < b for a, b in pairwise(self.days))
        self.times = list(range(len(rounds)))
        self.names = []
        if self.dated:
            start = date(1970, 1, 1)
            self.times = [(date.fromisoformat(day) - start).days * _DAY for day in self.days]
        else:
            wrap = textwrap.TextWrapper(10, max_lines=2, placeholder="\u2026").wrap
            self.names = [wrap(row.round) for row in rounds]
        self.waits = [later - earlier for earlier, later in pairwise(self.times)]
        self.usual_wait = median(self.waits or [1])

    def parameters(self, width: float) -> dict[str, Any]:
        """`width` is the share of the page that the chart has, and sizes its points."""
        radius = min(max(120 * width / len(self.times), 1.5), 4)
        axis = {"times": self.times, "wait": self.usual_wait, "names": self.names}
        return axis | {"point_size": (2 * radius) ** 2}

    def rows(self, rounds: Sequence[Row]) -> list[dict[str, Any]]:
        rows, run = [], 0
        for at, (row, is_faint) in enumerate(zip(rounds, faint(rounds), strict=True)):
            joins_the_line = row.estimated and not is_faint
            if not joins_the_line or (at and self.waits[at - 1] > _BREAK * self.usual_wait):
                run += 1
            marks: dict[str, Any] = {
                "round": row.round,
                "time": self.days[at] if self.dated else at,
                "run": run if joins_the_line else None,
                "faint": is_faint,
                "doubted": row.contradicts_accuracy or Flag.COLLAPSED in row.flags,
                "changed": Flag.PROGRAMME_CHANGED in row.flags,
            }
            if estimated := row.estimated:
                figures = say.estimated_with_limits(estimated)
                marks["prevalence"] = point(estimated)
                marks["low"] = estimated.shown_low
                marks["high"] = estimated.shown_high
                marks["tip"] = f"{row.round}: {figures}, {row.tested:,} tested"
            rows.append(marks)
        return rows


def trend(rounds: Sequence[Row], threshold: float | None) -> Specification:
    """Rows of results, in order. The axis fits the informative rounds, and the threshold."""
    top = max((estimated.shown_high for estimated in informative(rounds)), default=0)
    note = f"Threshold: {say.stated(threshold)}" if threshold else None
    drawn = None
    if threshold and threshold <= _WITHIN_REACH * top:
        drawn, top, note = threshold, max(top, threshold), f"- - {note}"
    timeline = _Timeline(rounds)
    parameters = {"top": top or _LEAST_TOP, "threshold": drawn, "note": note}
    options = timeline.dated, len(rounds) > _LONG
    return filled("trend", options, timeline.rows(rounds), **parameters, **timeline.parameters(1))


def two_trends(series: Mapping[str, Sequence[tuple[Row, float | None]]]) -> Specification:
    """Two series over the same rounds. Each round is a row of results, and its threshold."""
    results = {name: [row for row, _ in rounds] for name, rounds in series.items()}
    highs = [each.shown_high for rounds in results.values() for each in informative(rounds)]
    top = max(highs, default=0) or _LEAST_TOP
    reach = _WITHIN_REACH * top
    timeline = _Timeline(next(iter(results.values())))
    rows = []
    for name, rounds in series.items():
        for marks, (_, threshold) in zip(timeline.rows(results[name]), rounds, strict=True):
            drawn = threshold if threshold and threshold <= reach else None
            top = max(top, drawn or 0)
            tip = f"{name}, {marks.get('tip', '')}"
            rows.append(marks | {"series": name, "threshold": drawn, "tip": tip})
    parameters = timeline.parameters(width=0.6) | {"top": top, "names_of_series": list(series)}
    return filled("two_trends", (timeline.dated,), rows, **parameters)


def trends(groups: Mapping[str, Sequence[Row]]) -> Specification:
    """A small trend for each group, on one scale that nine in ten of their intervals fit."""
    estimates = [estimated for rounds in groups.values() for estimated in informative(rounds)]
    pointed = [estimated for estimated in estimates if estimated.has_point]
    highs = sorted(estimated.shown_high for estimated in pointed) or [0]
    # The range of a tiny group runs to 100%, and must not set the scale.
    usual_high = median([estimated.shown_high for estimated in estimates] or [0])
    top = max(highs[len(highs) * 9 // 10], usual_high, *(each.prevalence for each in pointed))
    timeline = _Timeline(next(iter(groups.values())))
    rows = [
        {"group": name, "panel": panel} | row
        for panel, (name, rounds) in enumerate(groups.items())
        for row in timeline.rows(rounds)
    ]
    parameters = timeline.parameters(width=0.4)
    return filled("trends", (timeline.dated,), rows, top=top or _LEAST_TOP, **parameters)
