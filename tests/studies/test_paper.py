import pytest

from finprev_pipeline.inputs.parameters.studies import SimulationStudy
from finprev_pipeline.studies import paper, supplements

SETTING = ["population", "sensitivity", "prevalence", "sampling_rate", "figure"]


@pytest.fixture(scope="module")
def compared():
    return paper.compare(SimulationStudy()).set_index(SETTING)


def test_367_of_378_printed_figures_agree_and_these_are_the_rest(compared):
    assert len(compared) == 378
    assert compared[~compared.agrees].cause.to_dict() == {
        (100, 0.9, 0.3, 0.1, "Credible coverage"): "posterior draws",
        (100, 0.8, 0.1, 0.1, "Credible coverage"): "posterior draws",
        (100, 0.8, 0.1, 0.5, "Credible coverage"): "posterior draws",
        (100, 0.8, 0.5, 0.5, "Credible coverage"): "posterior draws",
        (1000, 0.9, 0.1, 0.3, "Credible coverage"): "posterior draws",
        (1000, 0.8, 0.3, 0.5, "Credible coverage"): "posterior draws",
        (1000, 0.8, 0.5, 0.1, "Credible coverage"): "posterior draws",
        (100, 0.8, 0.1, 0.1, "Credible width"): "rare wide intervals",
        (100, 0.8, 0.3, 0.5, "Credible width"): "likely misprint",
        (1000, 0.8, 0.5, 0.3, "SD"): "misprint",
        (1000, 0.8, 0.5, 0.3, "Mean SE"): "misprint",
    }


@pytest.mark.parametrize("figure", ["SD", "Mean SE"])
def test_the_misprints_disagree_with_the_width_printed_beside_them(compared, figure):
    setting = 1000, 0.8, 0.5, 0.3
    implied = compared.printed[*setting, "Wald width"] / (2 * 1.96)
    assert compared.authors_conventions[*setting, figure] == pytest.approx(implied, abs=0.0005)
    assert compared.printed[*setting, figure] < implied - 0.01


@pytest.mark.parametrize("column", ["mean", "sd", "mean_standard_error", "coverage", "mean_width"])
def test_a_fault_of_ours_is_not_blamed_on_the_paper(monkeypatch, column):
    tables = supplements.tables

    def spoiled(*arguments):
        rows = tables(*arguments)
        return rows.assign(**{column: rows[column] * 0.8})

    monkeypatch.setattr(supplements, "tables", spoiled)
    rows = paper.compare(SimulationStudy(populations=[500]))
    assert set(rows[~rows.agrees].cause) == {"unexplained"}
