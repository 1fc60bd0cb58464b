import re

import pandas as pd
import pytest

from finprev_pipeline.build import BuildError, markdown
from finprev_pipeline.report import vega


def test_only_a_charts_specification_is_set_aside_and_it_can_be_put_back():
    details = {"kind": "figure", "label": "a", "caption": "data-chart='typed'", "alt": "It's <b>"}
    chart = {"mark": "point", "data": {"values": [{"group": "O'Neil"}]}}
    output = {"data": {vega.MIME: chart}, "metadata": {"finprev": details | {"csv": ""}}}
    cell = {"cell_type": "code", "metadata": {}, "outputs": [output]}
    text = markdown.convert({"cells": [cell]}, "files", "")[markdown.BODY].decode()

    short, charts = markdown.set_charts_aside(text)
    [(mark, specification)] = charts.items()
    assert "Neil" in specification and "Neil" not in short
    assert "data-chart='typed'" in short
    assert short.replace(mark, specification) == text


def body_of(*outputs):
    cell = {"cell_type": "code", "metadata": {}, "outputs": list(outputs)}
    return markdown.convert({"cells": [cell]}, "files/page", "")[markdown.BODY].decode()


@pytest.mark.parametrize(
    ("index", "headings"),
    [
        (pd.RangeIndex(2), ["a"]),
        (pd.Index([2025, 2026]), ["", "a", "2025", "2026"]),
        (pd.RangeIndex(2, name="cases"), ["", "a", "cases", "", "0", "1"]),
    ],
)
def test_a_bare_frame_loses_its_index_only_if_that_just_counts_the_rows(index, headings):
    frame = pd.DataFrame({"a": [7, 8]}, index=index)
    shown = body_of({"data": {"text/html": frame._repr_html_()}})
    assert re.findall("<th>(.*?)</th>", shown) == headings
    assert re.findall("<td>(.*?)</td>", shown) == ["7", "8"]


def test_a_users_label_must_not_be_another_tables():
    ours = {"data": {}, "metadata": {"finprev": {"kind": "table", "label": "a", "caption": "A"}}}
    own = {"data": {}, "metadata": {"finprev": ours["metadata"]["finprev"] | {"own": "yes"}}}
    assert body_of(ours, ours).count("#tbl-a") == 2  # a released notebook may repeat a section
    for pair in [(ours, own), (own, ours), (own, own)]:
        with pytest.raises(BuildError, match='Two tables of page have the label "a"'):
            body_of(*pair)
