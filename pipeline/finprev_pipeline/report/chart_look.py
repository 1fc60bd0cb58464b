"""The colours and type of every chart."""

from typing import Any

BLUE, ORANGE, GREEN, INK, GREY = "#14578c", "#b8500a", "#16795c", "#222b33", "#dde2e7"
_TEXT = {"labelFontSize": 13, "titleFontSize": 13, "labelColor": INK, "titleColor": INK}
LOOK: dict[str, Any] = {
    "font": "Liberation Sans, Arial, Helvetica, sans-serif",
    "aria": False,  # the page gives the whole chart its alt text, and a table
    "view": {"stroke": None},
    "axis": _TEXT | {"titleFontWeight": "normal", "domain": False, "ticks": False},
    "axisX": {"labelOverlap": "parity", "labelSeparation": 14, "labelPadding": 5, "tickSize": 4},
    "axisY": {"labelPadding": 5},
    "axisQuantitative": {"gridColor": GREY},
    "legend": _TEXT | {"labelLimit": 300},
    "header": _TEXT | {"labelPadding": 4},
    "text": {"fontSize": 13, "color": INK},
    "title": {"fontSize": 15, "anchor": "start", "color": INK},
}
"""A Vega-Lite `config`."""
