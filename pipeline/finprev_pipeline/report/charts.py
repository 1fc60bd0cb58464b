"""The kinds of chart."""

import textwrap
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise
from statistics import median

from finprev_pipeline.inputs.order import implied_date
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.drawing import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    Chart,
    Scale,
    scale,
    ticks,
)
from finprev_pipeline.results.rows import Estimated, Flag, Row

_STYLES = [(INK, "circle"), (BLUE, "square"), (ORANGE, "triangle"), (GREEN, "diamond")]
_ROW = 36


def _tick(value: float, percent: bool) -> str:
    return f"{100 * value:.6g}%" if percent else f"{value:,.8g}"


def _short(label: str, width: int) -> str:
    return label if len(label) <= width else f"{label[: width - 1]}\u2026"


def _rows(
    labels: Sequence[str], marks: list[float], title: str, percent: bool
) -> tuple[Chart, Scale]:
    """A row for each label, which stands above its bar so that a phone has room for both."""
    chart, x = Chart(_ROW * len(labels) + 46), scale(marks[0], marks[-1], 4, 94)
    for row in range(0, len(labels), 2):  # a stripe ties each label to its own bar
        chart.line((2, _ROW * row + 20), (98, _ROW * row + 20), "#f1f4f7", _ROW)
    for mark in marks:
        chart.line((x(mark), 4), (x(mark), chart.height - 42))
        chart.text((x(mark), chart.height - 25), _tick(mark, percent), "middle")
    chart.text((50, chart.height - 6), title, "middle")
    for row, label in enumerate(labels):
        chart.text((4, _ROW * row + 16), _short(label, 46), shift=4)
    return chart, x


def bars(labels: Sequence[str], values: Sequence[float], title: str, chosen: int) -> Chart:
    chart, x = _rows(labels, ticks(0, max(values)), title, False)
    for row, value in enumerate(values):
        y = _ROW * row + 28
        chart.line((x(0), y), (x(value), y), BLUE if row == chosen else "#8aabc5", 12)
        chart.tip((x(value), y), f"{labels[row]}: {value:.3g}")
    return chart


def intervals(
    labels: Sequence[str], limits: Sequence[tuple[float, float, float]], chosen: int
) -> Chart:
    """A point and a bar for each (estimate, low, high); row `chosen` stands out."""
    estimates, lows, highs = zip(*limits, strict=True)
    reach = 4 * median(
        high - low for _, low, high in limits
    )  # one thin group must not set the axis
    marks = ticks(min(*lows, *estimates), max(min(max(highs), max(estimates) + reach), *estimates))
    chart, x = _rows(labels, marks, "Prevalence", True)
    for row, (at, low, high) in enumerate(limits):
        y, colour = _ROW * row + 27, ORANGE if row == chosen else BLUE
        chart.line((x(low), y), (x(high) + 4 * (high > marks[-1]), y), colour, 2.5)
        chart.shape((x(at), y), "square" if row == chosen else "circle", colour)
        chart.tip(
            (x(at), y), f"{labels[row]}: {say.estimate(at, low, high)} ({say.span(low, high)})"
        )
    return chart


def _up(
    chart: Chart, marks: list[float], box: tuple[float, float, float, float], percent: bool
) -> Scale:
    left, right, top, bottom = box
    y = scale(marks[0], marks[-1], bottom, top)
    for mark in marks:
        chart.line((left, y(mark)), (right, y(mark)))
        chart.text((left, y(mark) + 4), _tick(mark, percent), "end", -4)
    return y


def lines(
    x: Sequence[float],
    series: Mapping[str, Sequence[float]],
    titles: tuple[str, str],
    percent: tuple[bool, bool] = (True, True),
    rule: float | None = None,
    mark: tuple[float, float] | None = None,
    from_zero: bool = True,
) -> Chart:
    """Up to four series, told apart by shape as well as colour, with a level `rule` or a dot."""
    top = 34 + 18 * len(series) * (len(series) > 1)
    chart = Chart(top + 240)
    values = [value for own in series.values() for value in own] + ([rule] if rule else [])
    marks = ticks(0 if from_zero else min(values), max(values))
    y, across = (
        _up(chart, marks, (13, 95, top, top + 196), percent[1]),
        scale(min(x), max(x), 13, 95),
    )
    chart.text((0, top - 14), titles[1])
    chart.text((54, top + 234), titles[0], "middle")
    for tick in (
        tick for tick in ticks(min(x), max(x)) if min(x) - 1e-12 <= tick <= max(x) + 1e-12
    ):
        chart.text((across(tick), top + 214), _tick(tick, percent[0]), "middle")
    if rule is not None:
        chart.line((13, y(rule)), (95, y(rule)), "#7b8794", 1.5)
    for at, ((name, own), (colour, shape)) in enumerate(zip(series.items(), _STYLES, strict=False)):
        points = [(across(a), y(b)) for a, b in zip(x, own, strict=True)]
        for a, b in pairwise(points):
            chart.line(a, b, colour, 2)
        for index in range(at % (step := len(x) // 7 + 1), len(x), step):
            shown = [
                say.rough(v) if p else f"{v:,.4g}"
                for v, p in zip((x[index], own[index]), percent, strict=True)
            ]
            chart.shape(points[index], shape, colour, 3)
            chart.tip(points[index], f"{name}: {shown[1]} at {shown[0]}")
        if len(series) > 1:
            chart.shape((14, 9 + 18 * at), shape, colour)
            chart.text((14, 13 + 18 * at), name, shift=12)
    if mark:
        chart.shape((across(mark[0]), y(mark[1])), "circle", INK, 6)
    return chart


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
    found = [row.estimated for row, few in pairs if row.estimated and not few]
    return found or [row.estimated for row in rounds if row.estimated]


def _times(rounds: Sequence[Row]) -> tuple[list[int], list[list[str]]]:
    """Days when every round has its own date, and else positions; and a label for each."""
    days = [row.date or implied_date(row.round) for row in rounds]
    if not all(days) or any(a >= b for a, b in pairwise(days)):
        names = [textwrap.wrap(row.round, 10, max_lines=2, placeholder="\u2026") for row in rounds]
        return list(range(len(rounds))), names
    dates = list(map(date.fromisoformat, days))
    return [d.toordinal() for d in dates], [
        [f"{d.day} {d.ctime()[4:7]}", str(d.year)] for d in dates
    ]


def _series(
    chart: Chart, rounds: Sequence[Row], left: float, right: float, y: Scale, labels: int
) -> list[float]:
    """Draws the rounds, and returns where each stands."""
    (times, names), few = _times(rounds), faint(rounds)
    x = scale(times[0] - (len(times) == 1), times[-1] + (len(times) == 1), left, right)
    at, size = list(map(x, times)), max(min(4.0, (right - left) * 1.6 / len(times)), 1.5)
    usual = median([b - a for a, b in pairwise(times)] or [1])
    last = 200.0
    for index in reversed(range(len(at))):
        if last - at[index] >= (right - left) / labels - 1e-9:
            last = at[index]
            chart.line((last, y(0)), (last, y(0) + 4), INK)
            for line, words in enumerate(names[index]):
                chart.text((last, y(0) + 17 + 14 * line), words, "middle")
    runs: list[list[tuple[float, Estimated]]] = [[]]
    for index, row in enumerate(rounds):
        if not row.estimated or few[index] or times[index] - times[max(index - 1, 0)] > 1.8 * usual:
            runs.append([])
        if row.estimated and not few[index]:
            runs[-1].append((at[index], row.estimated))
    for run in runs:
        highs, lows = (
            [(a, y(getattr(e, side))) for a, e in run] for side in ("shown_high", "shown_low")
        )
        if len(run) > 1:
            chart.area([*highs, *lows[::-1]])
        for (a, before), (b, after) in pairwise(run):
            chart.line((a, y(before.prevalence)), (b, y(after.prevalence)), BLUE, 2)
    for a, row, weak in zip(at, rounds, few, strict=True):
        if found := row.estimated:
            doubt = row.contradicts_accuracy or Flag.COLLAPSED in row.flags
            colour, point = (
                ORANGE if doubt else "#7b8794" if weak else BLUE,
                (a, y(found.prevalence)),
            )
            chart.line(
                (a, y(found.shown_low)), (a, y(found.shown_high)), "#9db9cf", 1, "2 3" * weak
            )
            chart.shape(point, "triangle" if doubt else "circle", colour, size, doubt or weak)
            figures = f"{say.estimated(found)} ({say.limits(found)})"
            chart.tip(point, f"{row.round}: {figures}, {row.tested:,} tested")
    return at


def trend(rounds: Sequence[Row], threshold: float | None) -> Chart:
    """Rows of results, in order. The axis fits the informative rounds, and the threshold."""
    chart, top = Chart(236), max((found.shown_high for found in informative(rounds)), default=0)
    near = threshold is not None and threshold <= 5 * top
    marks = ticks(0, min(max(top, threshold or 0) if near else top, 1))
    y = _up(chart, marks, (12, 99, 26, 200), True)
    chart.text((0, 13), "Estimated prevalence")
    if threshold:
        chart.text((99, 13), f"{'- - ' * near}Threshold: {say.stated(threshold)}", "end")
        chart.line((12, y(threshold)), (99, y(threshold)), INK if near else GREY, 1.2, "6 4")
    for x, row in zip(_series(chart, rounds, 16, 93, y, 5), rounds, strict=True):
        if Flag.PROGRAMME_CHANGED in row.flags:
            chart.line((x, 26), (x, 200), GREEN, 1.2, "2 3")
            chart.shape((x, 26), "diamond", GREEN)
            chart.tip((x, 26), f"{row.round}: the programme changed")
    return chart


def trends(groups: Mapping[str, Sequence[Row]]) -> Chart:
    """A small trend for each group, on one scale that most of their intervals fit."""
    found = [one for rows in groups.values() for one in informative(rows)]
    highs = sorted(one.shown_high for one in found) or [0]
    marks = ticks(0, max([highs[len(highs) * 9 // 10], *(one.prevalence for one in found)]), 3)
    chart = Chart(160 * ((len(groups) + 1) // 2))
    for at, (name, rows) in enumerate(groups.items()):
        left, top = 50 * (at % 2), 160 * (at // 2)
        chart.text((left + 1, top + 16), _short(name, 24), bold=True)
        y = _up(chart, marks, (left + 11, left + 48, top + 30, top + 120), True)
        _series(chart, rows, left + 14, left + 44, y, 2)
    return chart
