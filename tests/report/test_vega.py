import json
import subprocess
import sys

import altair as alt
import pandas as pd
import pytest

from finprev.report import OverviewReport
from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.report import charts, vega
from finprev_pipeline.report.blocks import Section
from rounds import EXAMPLE, group, report

GROUPS = [group("A", 100, 12), group("B", 100, 30)]


def overview(rounds):
    given = (EXAMPLE | {"round_id": f"r{at}", "groups": GROUPS} for at in range(rounds))
    parameters = [Round.from_parameters(**one).parameters() for one in given]
    return OverviewReport(rounds=[{"parameters": one} for one in parameters])


def charts_of(section):
    """Each chart as a page would be given it."""
    blocks = [block for block in Section(section).blocks if block.mime == vega.MIME]
    return {block.details["label"]: vega.styled(json.loads(block.content)) for block in blocks}


@pytest.mark.parametrize(
    "section",
    [
        lambda: report(groups=GROUPS).groups(),
        lambda: report().standard_errors(),
        lambda: report().accuracy(),
        lambda: overview(3).trend(),
        lambda: overview(25).trend(),
        lambda: overview(3).group_trends(),
    ],
    ids=["groups", "bars", "lines", "trend", "long trend", "panels"],
)
def test_a_chart_that_is_taken_and_put_back_unchanged_draws_the_same(section):
    section = section()
    before = charts_of(section)
    assert before and all(isinstance(c, alt.TopLevelMixin) for c in section.charts.values())
    after = charts_of(section)
    assert [vega.svg(chart) for chart in after.values()] == list(map(vega.svg, before.values()))


def test_a_users_layer_is_drawn_and_its_unused_columns_stay_out():
    section = overview(3).trend()
    notes = pd.DataFrame({"level": [0.05], "the note": ["Masks"], "patient": ["SECRET"]})
    layer = alt.Chart(notes).mark_text().encode(y="level:Q", text="the note:N")
    section.charts["trend"] += layer
    chart = charts_of(section)["trend"]
    assert ">Masks<" in vega.svg(chart) and "SECRET" not in json.dumps(chart)


def test_a_chart_put_back_under_another_name_is_refused():
    section = report().accuracy()
    section.charts["acuracy"] = section.charts["accuracy"]
    with pytest.raises(ValueError, match=r"charts are \['accuracy'\]"):
        Section(section)


def test_a_picture_does_not_depend_on_what_was_drawn_before():
    [chart] = charts_of(overview(25).trend()).values()
    first = vega.svg(chart)
    assert "clipPath" in first and vega.svg(chart) == first


@pytest.mark.slow
def test_a_kept_specification_spares_altair_and_a_damaged_one_is_made_again(tmp_path, monkeypatch):
    code = (
        "import json, sys; from finprev_pipeline.report import charts; "
        "print(json.dumps([charts.bars(['a'], [1.0], 't', 0), 'altair' in sys.modules]))"
    )

    def drawn():
        return json.loads(subprocess.check_output([sys.executable, "-c", code]))

    expected = charts.bars(["a"], [1.0], "t", 0)
    monkeypatch.setenv(vega.KEPT_IN, str(tmp_path))
    assert [drawn(), drawn()] == [[expected, True], [expected, False]]
    [kept] = tmp_path.iterdir()
    kept.write_text("{")
    assert drawn() == [expected, True]
