"""Charts as Vega-Lite specifications: built once in Altair, filled for each page, and drawn."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any, TypeAlias

from finprev_pipeline.report.chart_look import LOOK

Specification: TypeAlias = dict[str, Any]

MIME = "application/vnd.vegalite.v5+json"
"""The newest that JupyterLab shows, for a downloaded notebook. Our charts need nothing later."""
KEPT_IN = "FINPREV_CHARTS"
"""A build sets this variable to a folder, where its notebooks share their specifications."""
PAGE_WIDTH = 620
"""In pixels, for a notebook or a document."""
_AXIS_AND_GAPS = 84
"""The pixels that a row of panels needs besides the panels. charts.js has the same number."""


@cache
def _built(kind: str, options: tuple[Any, ...]) -> str:
    """Importing Altair and validating a chart take longer than the rest of a page."""
    folder = os.environ.get(KEPT_IN)
    path = Path(folder or "", f"{kind}-{sha256(repr(options).encode()).hexdigest()[:16]}.json")
    if folder:
        with suppress(OSError, ValueError):  # it is not there yet, or is damaged
            return json.dumps(json.loads(path.read_bytes()))

    from finprev_pipeline.report import chart_kinds

    text = json.dumps(getattr(chart_kinds, kind)(*options).to_dict(), sort_keys=True)
    if folder:  # whole or not at all, since another notebook may be reading
        with NamedTemporaryFile("w", encoding="utf-8", dir=folder, delete=False) as file:
            file.write(text)
        try:
            Path(file.name).replace(path)
        except PermissionError:  # on Windows, the other has it open, with the same text
            Path(file.name).unlink()
    return text


def in_a_build() -> bool:
    return KEPT_IN in os.environ


def filled(
    kind: str, options: tuple[Any, ...], rows: Sequence[Mapping[str, Any]], **parameters: Any
) -> Specification:
    """The chart that this function of `chart_kinds` makes with these options, holding `rows`."""
    specification: Specification = json.loads(_built(kind, options))
    specification["data"] = {"values": [_brief(row) for row in rows]}
    values = [{"name": name, "value": value} for name, value in _brief(parameters).items()]
    specification["params"] = values + specification.get("params", [])
    return specification


def _brief(values: Mapping[str, Any]) -> dict[str, Any]:
    """Six figures are more than a screen shows, and do not differ between machines."""
    return {
        name: float(f"{value:.6g}") if isinstance(value, float) else value
        for name, value in values.items()
    }


def as_altair(specification: Specification) -> Any:
    """The same chart as an object for a user to change. Its `data` is a DataFrame."""
    import altair as alt
    import pandas as pd

    chart = alt.Chart.from_dict({k: v for k, v in specification.items() if k != "$schema"})
    chart.data = pd.DataFrame(specification["data"]["values"])
    return chart


def is_chart(thing: Any) -> bool:
    import altair as alt

    return isinstance(thing, alt.TopLevelMixin)


def from_altair(chart: Any) -> Specification:
    """A user's chart, without the columns that it does not use: the page would publish them."""
    import altair as alt

    with alt.data_transformers.enable("default", max_rows=None):
        specification: Specification = chart.to_dict()
    datasets = specification.pop("datasets", {})
    text = json.dumps(specification, ensure_ascii=False).replace("\\", "")

    @cache
    def is_used(column: str) -> bool:
        return bool(re.search(rf"[\"'.]{re.escape(column)}(?!\w)", text))

    for name, rows in datasets.items():
        if isinstance(rows, list) and all(isinstance(row, dict) for row in rows):  # not a map
            datasets[name] = [{key: row[key] for key in row if is_used(key)} for row in rows]
    specification["datasets"] = datasets
    if {"mark", "layer"} & specification.keys():
        specification.setdefault("width", "container")
    return specification


def styled(specification: Specification) -> Specification:
    """With the site's look, under whatever the chart sets for itself."""
    config = dict(LOOK)
    for key, value in specification.get("config", {}).items():
        config[key] = LOOK.get(key, {}) | value if isinstance(value, dict) else value
    return {"padding": 4} | specification | {"config": config}


def sized(specification: Specification, width: int) -> Specification:
    """A width of "container" becomes this many pixels. charts.js does the same in a browser."""
    if specification.get("width") == "container":
        return specification | {
            "width": width,
            "autosize": {"type": "fit-x", "contains": "padding"},
        }
    panel = specification.get("spec", {})
    if panel.get("width") == "container":
        panel_width = (width - _AXIS_AND_GAPS) // specification.get("columns", 1)
        return specification | {"spec": panel | {"width": panel_width}}
    return specification


def svg(specification: Specification, width: int = PAGE_WIDTH) -> str:
    import vl_convert

    drawn = vl_convert.vegalite_to_svg(sized(specification, width), allowed_base_urls=[])
    # Vega numbers its ids through the life of a process, so they depend on what was drawn before.
    numbers: dict[str, int] = {}
    return re.sub(
        r'(?:(?<= id=")|(?<=url\(#))(clip|gradient_)\d+',
        lambda id: f"{id[1]}{numbers.setdefault(id[0], len(numbers))}",
        drawn,
    )
