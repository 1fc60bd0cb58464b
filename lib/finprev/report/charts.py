"""The kinds of chart, drawn by Altair as SVG that needs no script and repeats byte for byte."""

import json
import math
import textwrap
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import altair as alt
import vl_convert
from altair.utils.schemapi import debug_mode

from finprev.report.blocks import Records
from finprev.results.rows import Flag, Row

WIDTH = 470
"""Narrow, so that the text is still legible when a phone shrinks the chart."""
BLUE, ORANGE, GREEN, INK = "#14578c", "#b8500a", "#16795c", "#222b33"
_COLOURS = [INK, BLUE, ORANGE, GREEN]
_DASHES = [[1, 0], [8, 4], [2, 3], [10, 3, 2, 3]]
_PERCENT = alt.Axis(format="~%", tickCount=6)
_TEXT: dict[str, Any] = {
    "labelFontSize": 13,
    "titleFontSize": 13,
    "labelColor": INK,
    "titleColor": INK,
}

alt.renderers.enable("svg")  # for charts that users add: the default needs scripts from a CDN
unchecked = debug_mode(False)
"""Checking each object against the Vega-Lite schema takes longer than drawing the chart."""


def _data(records: Records) -> Any:
    """As text, which Altair need not copy value by value and does not cap at 5,000 rows."""
    return {"values": json.dumps(records), "format": {"type": "json"}}


def _svg(chart: Any, fit: bool = True) -> str:
    if fit:
        chart = chart.properties(width=WIDTH, autosize={"type": "fit-x", "contains": "padding"})
    styled = (
        chart.configure(font="Liberation Sans, Arial, Helvetica, sans-serif", padding=8)
        .configure_axis(**_TEXT, titleFontWeight="normal", gridColor="#e4e8ec")
        .configure_legend(**_TEXT, orient="top", title=None, labelLimit=0, symbolSize=700)
        .configure_view(stroke=None)
    )
    return vl_convert.vegalite_to_svg(styled.to_dict(validate=False), allowed_base_urls=[])


def _wrap(label: str, width: int) -> list[str]:
    return textwrap.wrap(label, width, max_lines=2, placeholder="\u2026")


def _literal(labels: Sequence[list[str]]) -> str:
    """Labels as a Vega expression, so that users' text is never a field or a key.

    The space, which is not drawn, keeps Vega from taking a word like "constructor" for its own.
    """
    return json.dumps([[f" {line}" for line in lines] for lines in labels])


def _rows(labels: Sequence[str]) -> tuple[alt.Y, int]:
    lookup = f"{_literal([_wrap(label, 30) for label in labels])}[datum.value]"
    axis = alt.Axis(labelExpr=lookup, labelLimit=0, ticks=False, labelPadding=8)
    step = 34 if max(map(len, labels)) > 30 else 28 if len(labels) < 20 else 17
    return alt.Y("row:O", title=None, axis=axis), step * len(labels)


@unchecked
def bars(labels: Sequence[str], values: Sequence[float], title: str, chosen: int) -> str:
    y, height = _rows(labels)
    records = [
        {"row": i, "value": v, "shade": 1 if i == chosen else 0.45} for i, v in enumerate(values)
    ]
    chart = alt.Chart(_data(records), height=height + 20).mark_bar(color=BLUE, size=18)
    x = alt.X("value:Q", title=title, axis=alt.Axis(tickCount=5))
    return _svg(chart.encode(x=x, y=y, opacity=alt.Opacity("shade:Q", scale=None)))


@unchecked
def intervals(
    labels: Sequence[str], limits: Sequence[tuple[float, float, float]], chosen: int
) -> str:
    """A point and a bar for each (estimate, low, high); row `chosen` stands out."""
    y, height = _rows(labels)
    records = [
        {"row": i, "at": at, "low": low, "high": high, "chosen": i == chosen}
        for i, (at, low, high) in enumerate(limits)
    ]
    base = alt.Chart(_data(records), height=height).encode(
        y=y, color=alt.condition("datum.chosen", alt.value(ORANGE), alt.value(BLUE))
    )
    axis = alt.Axis(format="~%", tickCount=4)
    bar = base.mark_rule(strokeWidth=2.5).encode(
        x=alt.X("low:Q", title="Prevalence", axis=axis, scale=alt.Scale(zero=False)), x2="high:Q"
    )
    shape = alt.condition("datum.chosen", alt.value("square"), alt.value("circle"))
    return _svg(
        bar + base.mark_point(filled=True, size=80, opacity=1).encode(x="at:Q", shape=shape)
    )


@unchecked
def lines(
    x: Sequence[float],
    series: dict[str, Sequence[float | None]],
    titles: tuple[str, str],
    percent: tuple[bool, bool] = (True, True),
    rule: float | None = None,
    mark: tuple[float, float] | None = None,
    from_zero: bool = True,
) -> str:
    """Up to four series, told apart by dashes as well as colour, with a level `rule` or a dot."""
    names = list(series)
    records = [
        {"x": float(a), "y": b, "series": name}
        for name, values in series.items()
        for a, b in zip(x, values, strict=True)
    ]
    axes = [_PERCENT if is_percent else alt.Axis(tickCount=6) for is_percent in percent]
    across = alt.X("x:Q", title=titles[0], axis=axes[0], scale=alt.Scale(zero=False, nice=False))
    up = alt.Y("y:Q", title=titles[1], axis=axes[1], scale=alt.Scale(zero=from_zero))
    legend = alt.Legend(columns=2 + (len("".join(names)) < 30)) if len(names) > 1 else None
    layers = [
        alt.Chart(_data(records), height=220)
        .mark_line(strokeWidth=2)
        .encode(
            x=across,
            y=up,
            color=alt.Color(
                "series:N", scale=alt.Scale(domain=names, range=_COLOURS), legend=legend
            ),
            strokeDash=alt.StrokeDash(
                "series:N", scale=alt.Scale(domain=names, range=_DASHES), legend=legend
            ),
        )
    ]
    if rule is not None:
        level = alt.Chart(_data([{"y": rule}])).mark_rule(color="#7b8794", strokeWidth=1.2)
        layers.insert(0, level.encode(y=up))
    if mark:
        dot = alt.Chart(_data([{"x": mark[0], "y": mark[1]}]))
        layers.append(
            dot.mark_point(filled=True, size=110, color=INK, opacity=1).encode(x=across, y=up)
        )
    return _svg(alt.layer(*layers))


def _time_axis(rounds: Sequence[Row], ticks: int) -> tuple[alt.X, list[int]]:
    """Days when every round has its own date, and else positions. No time zone is involved."""
    dates = [found.date or "" for found in rounds]
    dated = all(dates) and len(set(dates)) == len(dates)
    at = [date.fromisoformat(d).toordinal() for d in dates] if dated else list(range(len(rounds)))
    names = [
        [f"{(d := date.fromordinal(x)).day} {d.ctime()[4:7]}", str(d.year)]
        if dated
        else _wrap(found.round, 12)
        for x, found in zip(at, rounds, strict=True)
    ]
    reach = max(at[-1] - at[0], 1)
    chosen = [len(at) - 1]
    for index in reversed(range(len(at))):
        if at[chosen[-1]] - at[index] >= reach / ticks:
            chosen.append(index)
    values = [at[index] for index in chosen]
    labels = f"{_literal([names[i] for i in chosen])}[indexof({values}, datum.value)]"
    axis = alt.Axis(
        values=values, labelExpr=labels, grid=False, labelFlush=False, labelOverlap=False
    )
    margin = reach * 0.05 if len(at) > 1 else 1
    scale = alt.Scale(domain=[at[0] - margin, at[-1] + margin], nice=False, zero=False)
    return alt.X("x:Q", title=None, axis=axis, scale=scale), at


def _trend(rounds: Sequence[Row], ticks: int, threshold: float | None, top: float | None) -> Any:
    x, at = _time_axis(rounds, ticks)
    records = [
        {"x": position, "y": r.estimated and r.estimated.prevalence,
         "low": r.estimated and r.estimated.shown_low,
         "high": r.estimated and r.estimated.shown_high,
         "doubt": r.contradicts_accuracy or Flag.COLLAPSED in r.flags}
        for position, r in zip(at, rounds, strict=True)
    ]  # fmt: skip
    scale = alt.Scale(domain=[0, top], nice=True) if top else alt.Scale(zero=True)
    axis = alt.Axis(format="~%", tickCount=ticks)
    y = alt.Y("y:Q", title=None if top else "Estimated prevalence", axis=axis, scale=scale)
    base = alt.Chart(_data(records)).encode(x=x)
    band = {
        "y": alt.Y("low:Q", title=None if top else "Estimated prevalence"),
        "y2": alt.Y2("high:Q"),
    }
    size = min(70, math.ceil(450 * ticks / len(rounds)) + 4)
    layers = [
        base.mark_area(color=BLUE, opacity=0.16).encode(**band),
        base.mark_rule(color=BLUE, opacity=0.35).encode(**band),
        base.mark_line(color=BLUE, strokeWidth=2).encode(y=y),
        base.mark_point(size=size, opacity=1, strokeWidth=1.5).encode(
            y=y,
            shape=alt.condition("datum.doubt", alt.value("triangle-up"), alt.value("circle")),
            fill=alt.condition("datum.doubt", alt.value("white"), alt.value(BLUE)),
            stroke=alt.condition("datum.doubt", alt.value(ORANGE), alt.value(BLUE)),
        ),
    ]
    if threshold is not None:
        line = alt.Chart(_data([{"y": threshold}])).mark_rule(color=INK, strokeDash=[6, 4])
        layers.append(line.encode(y=y))
    return alt.layer(*layers)


@unchecked
def trend(rounds: Sequence[Row], threshold: float | None) -> str:
    """Rows of results, in order. A round with no estimate breaks the line."""
    return _svg(_trend(rounds, 6, threshold, None).properties(height=250))


@unchecked
def trends(groups: Mapping[str, Sequence[Row]]) -> str:
    """A small trend for each group, on one scale."""
    top = max(r.estimated.shown_high if r.estimated else 0 for rs in groups.values() for r in rs)
    top = top or 0.01
    panels = [
        _trend(rows, 3, None, top).properties(
            width=WIDTH // 2 - 60,
            height=100,
            title=alt.Title(_wrap(name, 28), fontSize=13),
        )
        for name, rows in groups.items()
    ]
    return _svg(alt.concat(*panels, columns=2), fit=False)
