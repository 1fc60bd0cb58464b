import io
import json
import re

import pandas as pd
import pytest

from finprev.report import SimulationReport
from finprev_pipeline.report import vega
from rounds import text


def test_a_figure_draws_every_number_of_cases_and_its_download_has_them():
    report = SimulationReport(populations=[40], sampling_rates=[0.25, 0.5])
    for block, measure in zip(report.curves().blocks, ["coverage", "mean_width"], strict=True):
        chart = json.loads(block.content)
        download = pd.read_csv(io.StringIO(block.details["csv"]))
        rows = report.by_cases.query("method == 'credible'")
        assert download[f"credible_{measure}"].tolist() == pytest.approx(rows[measure].tolist())
        drawn = [y for line in chart["data"]["values"][1::2] for y in line["y"]]
        assert drawn == pytest.approx(rows[measure].tolist(), abs=5e-5)
        picture = vega.svg(vega.styled(chart))
        lines = re.findall(r'class="mark-line[^>]*><path d="([^"]*)"', picture)
        assert [line.count("L") for line in lines] == [40] * 8  # four designs, two intervals
        assert ">Credible<" in picture and ">n 20, Se 0.8, Sp 0.85<" in picture


def test_a_figure_holds_at_most_six_designs_and_four_intervals():
    methods = ["wald", "credible", "wilson", "blaker", "exact"]
    report = SimulationReport(populations=[10], sampling_rates=[0.2, 0.4, 0.6, 1], methods=methods)
    lines = [len(json.loads(block.content)["data"]["values"]) for block in report.curves().blocks]
    assert lines[::2] == [6 * 4, 6 * 1, 2 * 4, 2 * 1]


def test_a_large_population_is_left_out_and_the_page_says_so():
    report = SimulationReport(populations=[20, 6000])
    assert set(report.by_cases.population) == {20}
    assert "above 5,000 are left out" in text(report.ranking())
    alone = SimulationReport(populations=[6000])
    assert len(alone.ranking().blocks) == 1 and not alone.curves().blocks


def test_only_the_first_populations_are_drawn_and_all_are_ranked():
    report = SimulationReport(populations=[20, 10], populations_drawn=1)
    note, *figures = report.curves().blocks
    assert note.content.endswith("only the designs with a population of 20.")
    assert ["population of 20," in block.details["caption"] for block in figures] == [True, True]
    assert "In 12 designs" in text(report.ranking())
    assert not SimulationReport(populations=[20], populations_drawn=0).curves().blocks
