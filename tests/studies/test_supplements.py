import pandas as pd

from finprev_pipeline.inputs.parameters.studies import SimulationStudy
from finprev_pipeline.studies import supplements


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
