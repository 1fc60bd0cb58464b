import pandas as pd
import pytest

from finprev.report import CoverageReport
from finprev_pipeline.inputs.parameters.studies import SimulationStudy
from finprev_pipeline.studies import supplements
from rounds import text


def test_figure_1_orders_the_standard_errors_as_the_paper_does():
    rows = supplements.figure(SimulationStudy())
    assert (len(rows), rows.population.min(), rows.population.max()) == (378, 120, 2000)
    assert (rows.mean_standard_error_fpc_only < rows.sd).all()
    assert (rows.sd < rows.mean_standard_error_infinite).all()
    assert ((rows.mean_standard_error / rows.sd - 1).abs() < 0.01).all()


def test_a_setting_simulates_the_same_whatever_else_is_in_the_grid():
    alone, together = (
        supplements.tables(SimulationStudy(populations=p), simulate=True)
        for p in ([500], [100, 500])
    )
    pd.testing.assert_frame_equal(
        alone, together[together.population == 500].reset_index(drop=True)
    )


HOME = {"population": 600, "tested": 200, "sensitivity": 0.85, "specificity": 0.99}


def test_the_coverage_study_shows_how_often_a_plateau_is_called_rising():
    page = CoverageReport(trends=[HOME | {"cases": [12, 48, 48, 48]}])
    [row] = supplements.courses(page.study).to_dict("records")
    assert row["rising"] <= 0.2 and row["whole_window"] > 0.5
    assert f"| 12, 48, 48, 48 | {row['rising']:.1%} |" in text(page.trends())


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"start": 0.1}, "Give either"),
        ({"cases": [1, 2, 3], "ratio": 2}, "Give either"),
        ({"cases": [1, 2, 601]}, "within 100%"),
    ],
)
def test_a_trend_design_gives_one_possible_course(given, message):
    with pytest.raises(ValueError, match=message):
        CoverageReport(trends=[HOME | given])
