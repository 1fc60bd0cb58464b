"""Each kind of chart, in Altair. `charts.py` gives one its rows, and the values of its parameters.

A specification holds no data, so that one serves every round. Users' text comes only in rows and
parameters, and so is never part of an expression.
"""

from typing import Any

import altair as alt
from altair import datum

from finprev_pipeline.report.chart_look import BLUE, GREEN, INK, ORANGE

Whole = alt.LayerChart | alt.FacetChart
ROWS = alt.NamedData("rows")
_PALE, _STRIPE, _SLATE, _WHISKER, _WHITE = "#8aabc5", "#f1f4f7", "#7b8794", "#9db9cf", "#ffffff"
_SERIES_COLOURS = [INK, BLUE, ORANGE, GREEN]
_SERIES_SHAPES = ["circle", "square", "triangle-up", "diamond"]
_CURVE_COLOURS = ["#f0ad4e", INK, "#2f7cc0", GREEN]
"""Dashes are lost in the teeth of a curve of coverage, so the first three differ in lightness."""
_CURVE_DASHES = [[1, 0], [1, 0], [5, 2], [1.5, 2]]
_ROW_HEIGHT, _LABEL_WIDTH = 36, 70  # in pixels
_TIP = alt.Tooltip("tip:N")


def _value_of(parameter: str) -> Any:
    return alt.ExprRef(parameter)


def _once(parameter: str) -> alt.Chart:
    """A layer of one mark, which is left out where the parameter is null."""
    return alt.Chart(alt.InlineData([{}])).transform_filter(f"isValid({parameter})")


def _numbers(percent: bool, ticks: int = 5, **options: Any) -> alt.Axis:
    label = "format(100 * datum.value, '.6~r') + '%'" if percent else "format(datum.value, ',.8~r')"
    return alt.Axis(labelExpr=label, tickCount=ticks, **options)


def _upright(percent: bool) -> alt.Axis:
    """An axis whose title stands level above it, which leaves a phone more width."""
    return _numbers(percent, minExtent=36, titleAngle=0, titleAlign="left", titleX=-36, titleY=-14)


def _in_rows(*layers: alt.Chart) -> Whole:
    """A row for each label, which stands above its bar so that a phone has room for both."""
    row = alt.Chart().encode(y=alt.Y("row:O", axis=None))
    stripes = row.transform_filter(datum.row % 2 == 0).mark_rect(color=_STRIPE, blend="multiply")
    labels = row.mark_text(align="left", dy=-8, limit=_value_of("width - 8"))
    labels = labels.encode(x=alt.value(4), text="label:N")
    marks = [layer.encode(y=alt.Y("row:O", axis=None), tooltip=_TIP) for layer in layers]
    size = {"width": "container", "height": alt.Step(_ROW_HEIGHT)}
    return alt.layer(stripes, labels, *marks, data=ROWS).properties(**size)


def _chosen(value: str, otherwise: str) -> Any:
    return alt.when(datum.chosen).then(alt.value(value)).otherwise(alt.value(otherwise))


def bars(title: str) -> Whole:
    across = alt.X("value:Q", title=title, axis=_numbers(percent=False))
    bar = alt.Chart().mark_bar(height=12, yOffset=9).encode(x=across, color=_chosen(BLUE, _PALE))
    return _in_rows(bar)


def intervals() -> Whole:
    """Parameter `span`: the prevalences that the axis must hold."""
    scale = alt.Scale(domain=_value_of("span"), nice=5, clamp=True, zero=False)
    axis: dict[str, Any] = {"title": "Prevalence", "scale": scale, "axis": _numbers(percent=True)}
    row = alt.Chart().encode(color=_chosen(ORANGE, BLUE))
    bar = row.mark_rule(strokeWidth=2.5, yOffset=9).encode(x=alt.X("low:Q", **axis), x2="high:Q")
    point = row.mark_point(filled=True, size=90, opacity=1, yOffset=9)
    point = point.encode(x=alt.X("estimate:Q", **axis), shape=_chosen("square", "circle"))
    runs_on = row.transform_filter("datum.high > domain('x')[1]")
    arrow = runs_on.mark_point(shape="triangle-right", filled=True, opacity=1, yOffset=9)
    return _in_rows(bar, arrow.encode(x=alt.X("high:Q", **axis)), point)


def lines(
    titles: tuple[str, str], percent: tuple[bool, bool], from_zero: bool, legend: bool
) -> Whole:
    """Series told apart by shape as well as colour.

    Parameters: their `names`, a level `rule`, and a `dot`.
    """
    across = alt.X("x:Q", title=titles[0], axis=_numbers(percent[0], grid=False))
    across = across.scale(zero=False, nice=False)
    up = alt.Y("y:Q", title=titles[1], axis=_upright(percent[1])).scale(zero=from_zero, nice=5)
    key = alt.Legend(title=None, orient="top", direction="vertical", offset=30) if legend else None
    names = _value_of("names")
    colour = alt.Color("series:N", legend=key).scale(domain=names, range=_SERIES_COLOURS)
    shape = alt.Shape("series:N", legend=key).scale(domain=names, range=_SERIES_SHAPES)

    series = alt.Chart().encode(x=across, y=up, color=colour)
    line = series.mark_line(strokeWidth=2)
    seen = alt.when(datum.marked).then(alt.value(1)).otherwise(alt.value(0))
    points = series.mark_point(filled=True, size=55).encode(shape=shape, opacity=seen, tooltip=_TIP)
    rule = _once("rule").transform_calculate(y="rule").mark_rule(color=_SLATE, strokeWidth=1.5)
    dot = _once("dot").transform_calculate(x="dot[0]", y="dot[1]")
    dot = dot.mark_circle(color=INK, size=160, opacity=1).encode(x=across, y=up)
    chart = alt.layer(rule.encode(y=up), line, points, dot, data=ROWS)
    return chart.properties(width="container", height=196)


def curves(title: str, is_coverage: bool) -> Whole:
    """A panel for each design, two to a row. A row of data is a line, with a `y` for each count.

    Parameters: the lines' `names`, the `population`, the `span` of the axis, and the `level`.
    """
    quarters = _numbers(percent=True, values=[0, 0.25, 0.5, 0.75, 1], grid=False)
    across = alt.X("x:Q", title="True prevalence", axis=quarters).scale(domain=[0, 1])
    up = alt.Y("value:Q", title=title, axis=_numbers(is_coverage, ticks=4))
    up = up.scale(domain=_value_of("span"), nice=False, zero=False)
    names = _value_of("names")
    key = alt.Legend(title=None, orient="top", columns=2, symbolSize=90, labelLimit=140)
    colour = alt.Color("series:N", legend=key).scale(domain=names, range=_CURVE_COLOURS)
    shape = alt.Shape("series:N", legend=key).scale(domain=names, range=_SERIES_SHAPES)
    dashes = _value_of(f"{_CURVE_DASHES}[indexof(names, datum.series)]")

    def at(cases: str) -> alt.Chart:
        points = alt.Chart().transform_calculate(cases=cases).transform_flatten(["cases"])
        points = points.transform_calculate(x="datum.cases / population")
        points = points.transform_calculate(value="datum.y[datum.cases]")
        return points.encode(x=across, y=up, color=colour)

    line = at("sequence(population + 1)").mark_line(
        strokeWidth=1 if is_coverage else 1.6, strokeDash=dashes, strokeJoin="round", clip=True
    )
    value = f"format(datum.value, '{'.1%' if is_coverage else '.3~r'}')"
    tip = f"datum.series + ': ' + {value} + ' with ' + datum.cases + ' cases'"
    marks = (
        at("datum.marks").transform_filter("datum.value >= span[0]").transform_calculate(tip=tip)
    )
    marks = marks.mark_point(filled=True, size=95, opacity=1, stroke=_WHITE, strokeWidth=0.8)
    layers = [line, marks.encode(shape=shape, tooltip=_TIP)]
    if is_coverage:
        level = alt.Chart().transform_filter("datum.series == names[0]")
        level = level.transform_calculate(value="level").mark_rule(color=_SLATE, strokeWidth=1.2)
        layers.insert(1, level.encode(y=up))
    panel = alt.layer(*layers, data=ROWS)
    panel = panel.properties(width="container", height=150 if is_coverage else 100)
    room = _value_of("child_width + 14")
    header = alt.Header(labelAnchor="start", labelFontSize=12, labelLimit=room, title=None)
    design = alt.Facet("design:N", sort=alt.EncodingSortField("panel", "min"), header=header)
    panels: Whole = panel.facet(design, columns=2, spacing=16)
    return panels


def _rounds_axis(dated: bool, zoom: bool) -> alt.X:
    """Parameters: the rounds' `times`, the usual `wait` between two, and any `names` for dates."""
    last = "peek(times)"
    first = f"times[0] + recent * ({last} - times[0])" if zoom else "times[0]"
    scale = alt.Scale(domain=_value_of(f"[{first}, {last}]"), padding=18, nice=False)
    if dated:
        label = "[utcFormat(datum.value, '%-d %b'), utcFormat(datum.value, '%Y')]"
        scale.type = "utc"
    else:
        label = "names[datum.value]"
        scale.zero = False
    # Where they are crowded, count back from the newest round, so that it keeps its label.
    rounds_back = "length(times) - 1 - indexof(times, +datum.value)"
    every = f"ceil({_LABEL_WIDTH} / (scale('x', times[0] + wait) - scale('x', times[0])))"
    skipped = f"({rounds_back}) % {every}"
    axis = alt.Axis(
        values=_value_of("times"),
        labelExpr=f"{skipped} ? '' : {label}",
        tickOpacity=_value_of(f"{skipped} ? 0 : 1"),
        labelFlush=False,
        grid=False,
        ticks=True,
    )
    return alt.X("time:T" if dated else "time:Q", title=None, scale=scale, axis=axis)


def _series(across: alt.X, axis: alt.Axis, title: str | None, zoom: bool) -> list[alt.Chart]:
    """A band and a line for each unbroken `run` of rounds, and a point for each round.

    A round whose count is a range has a thick bar in place of its point.

    Parameters: the `top` of the axis, and the area of a point, `point_size`.
    """
    scale = alt.Scale(domain=_value_of("[0, top]"), nice=axis.tickCount, clamp=True)
    if zoom:  # marks are then cut at the edges, so a point at 0% needs room
        scale.range = [_value_of("height - 6"), 6]

    def up(field: str) -> alt.Y:
        return alt.Y(f"{field}:Q", title=title, scale=scale, axis=axis)

    rounds = alt.Chart().encode(x=across)
    runs = rounds.transform_filter("isValid(datum.run)").encode(detail="run:O")
    band = runs.mark_area(color=BLUE, opacity=0.16, clip=zoom).encode(y=up("low"), y2="high:Q")
    line = runs.mark_line(color=BLUE, strokeWidth=2, clip=zoom).encode(y=up("prevalence"))

    estimated = rounds.transform_filter("isValid(datum.prevalence)")
    dashes = alt.when(datum.faint).then(alt.value([2, 3])).otherwise(alt.value([1, 0]))
    whisker = estimated.mark_rule(color=_WHISKER, clip=zoom)
    whisker = whisker.encode(y=up("low"), y2="high:Q", strokeDash=dashes)

    doubted = alt.when(datum.doubted)
    outline = doubted.then(alt.value(ORANGE)).when(datum.faint).then(alt.value(_SLATE))
    hollow = alt.when(datum.doubted | datum.faint)
    point = estimated.mark_point(size=_value_of("point_size"), strokeWidth=1.4, clip=zoom).encode(
        y=up("prevalence"),
        shape=doubted.then(alt.value("triangle-up")).otherwise(alt.value("circle")),
        stroke=outline.otherwise(alt.value(BLUE)),
        fill=hollow.then(alt.value(_WHITE)).otherwise(alt.value(BLUE)),
        opacity=alt.value(1),
        tooltip=_TIP,
    )
    ranged = rounds.transform_filter("isValid(datum.low) && !isValid(datum.prevalence)")
    bar = ranged.mark_rule(color=_PALE, strokeWidth=_value_of("sqrt(point_size)"), clip=zoom)
    return [band, bar.encode(y=up("low"), y2="high:Q", tooltip=_TIP), whisker, line, point]


def trend(dated: bool, zoom: bool) -> Whole:
    """Parameters: the `threshold`, where it is within reach, and the `note` that names it."""
    across = _rounds_axis(dated, zoom)
    layers = _series(across, _upright(percent=True), "Estimated prevalence", zoom)

    threshold = _once("threshold").mark_rule(color=INK, strokeWidth=1.2, strokeDash=[6, 4])
    note = _once("note").mark_text(align="right", text=_value_of("note"), clip=False)
    changed = alt.Chart().transform_filter(datum.changed).encode(x=across)
    changed = changed.transform_calculate(tip="datum.round + ': the programme changed'")
    diamond = changed.mark_point(shape="diamond", filled=True, color=GREEN, size=110, clip=zoom)
    layers += [
        threshold.encode(y=alt.YDatum(_value_of("threshold"), type="quantitative")),
        note.encode(x=alt.value("width"), y=alt.value(-20)),
        changed.mark_rule(color=GREEN, strokeWidth=1.2, strokeDash=[2, 3], clip=zoom),
        diamond.encode(y=alt.value(6), opacity=alt.value(1), tooltip=_TIP),
    ]
    if zoom:  # a bare wheel must still scroll the page
        wheel = "wheel![event.ctrlKey || event.shiftKey]"
        view = alt.selection_interval(name="view", bind="scales", encodings=["x"], zoom=wheel)
        slider = alt.binding_range(min=0, max=0.9, step=0.05, name="Zoom in on recent rounds ")
        layers[0] = layers[0].add_params(view, alt.param(name="recent", value=0, bind=slider))
    return alt.layer(*layers, data=ROWS).properties(width="container", height=174)


def two_trends(dated: bool) -> Whole:
    """Two estimates of each round, a little apart, each with its interval.

    Parameters: `names_of_series`, the `top` of the axis, and the area of a point, `point_size`.
    """
    across = _rounds_axis(dated, zoom=False)
    scale = alt.Scale(domain=_value_of("[0, top]"), nice=5, clamp=True)

    def up(field: str) -> alt.Y:
        title = "Estimated prevalence"
        return alt.Y(f"{field}:Q", title=title, scale=scale, axis=_upright(percent=True))

    key = alt.Legend(title=None, orient="top", offset=30)
    names = _value_of("names_of_series")
    colour = alt.Color("series:N", legend=key).scale(domain=names, range=[_SLATE, ORANGE])
    shape = alt.Shape("series:N", legend=key).scale(domain=names, range=_SERIES_SHAPES[:2])
    aside = _value_of("(datum.series == names_of_series[0] ? -0.6 : 0.6) * sqrt(point_size)")

    rounds = alt.Chart().encode(x=across, color=colour)
    limited = rounds.transform_filter("isValid(datum.low)")
    whisker = limited.mark_rule(strokeWidth=1.6, xOffset=aside)
    whisker = whisker.encode(y=up("low"), y2="high:Q", tooltip=_TIP)
    estimated = rounds.transform_filter("isValid(datum.prevalence)")
    point = estimated.mark_point(filled=True, size=_value_of("point_size"), xOffset=aside)
    point = point.encode(y=up("prevalence"), shape=shape, opacity=alt.value(1), tooltip=_TIP)
    threshold = rounds.mark_line(strokeWidth=1.2, strokeDash=[6, 4], interpolate="step")
    threshold = threshold.encode(y=up("threshold"))
    chart = alt.layer(threshold, whisker, point, data=ROWS)
    return chart.properties(width="container", height=196)


def trends(dated: bool) -> Whole:
    """A small trend for each group, two to a row."""
    layers = _series(_rounds_axis(dated, zoom=False), _numbers(True, ticks=3), None, zoom=False)
    panel = alt.layer(*layers, data=ROWS).properties(width="container", height=90)
    room = _value_of("child_width")
    header = alt.Header(labelAnchor="start", labelFontWeight="bold", labelLimit=room, title=None)
    group = alt.Facet("group:N", sort=alt.EncodingSortField("panel", "min"), header=header)
    panels: Whole = panel.facet(group, columns=2, spacing=16).resolve_axis(x="independent")
    return panels
