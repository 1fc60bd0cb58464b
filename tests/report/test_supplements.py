import pandas as pd

from finprev.inputs.parameters.studies import SimulationStudy
from finprev.report import PlanningReport, SimulationReport
from finprev.results import paper, supplements


def text(section):
    return (
        "\n".join(block.content for block in section.blocks)
        .replace("\\", "")
        .replace("\u00a0", " ")
    )


def test_367_of_378_printed_figures_agree_and_the_rest_are_explained():
    compared = paper.compare(SimulationStudy())
    assert (compared.agrees.sum(), len(compared)) == (367, 378)
    causes = compared[~compared.agrees].cause.value_counts().to_dict()
    assert causes == {
        "posterior draws": 7,
        "misprint": 2,
        "likely misprint": 1,
        "rare wide intervals": 1,
    }


def test_the_tables_show_the_enumerated_figures_in_the_papers_layout():
    tables = SimulationReport().tables()
    assert len(tables.blocks) == 3
    assert "0.113<br>(0.108) [0.113] | 77.0% [0.442]<br>**96.9% [0.424]**" in text(tables)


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


def test_another_grid_has_its_own_tables_and_nothing_to_compare():
    report = SimulationReport(populations=[40], sampling_rates=[1], methods=["exact"], level=0.9)
    assert len(report.tables().blocks) == 1 and not report.published().blocks


def test_an_impossible_plan_still_makes_a_page():
    group = {"name": "", "population": 200, "sensitivity": 0.9, "specificity": 0.95}
    report = PlanningReport(groups=[group], prevalence=0.1, margin=0.02, design_prevalence=0.2)
    assert "3.7 points at best" in text(report.main_points())
    assert "never below 3.7" in report.curve().blocks[0].details["caption"]
    assert "declare disease present" in text(report.detection())
