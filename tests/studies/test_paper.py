from finprev_pipeline.inputs.parameters.studies import SimulationStudy
from finprev_pipeline.studies import paper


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
