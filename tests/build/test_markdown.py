from finprev_pipeline.build import markdown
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
