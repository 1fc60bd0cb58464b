from finprev_pipeline.inputs.history import History
from finprev_pipeline.inputs.rounds import Edition, Round
from finprev_pipeline.results import notebooks
from finprev_pipeline.results.rounds import in_sequence
from rounds import EXAMPLE


def test_a_correction_reaches_a_bounded_number_of_pages_and_a_new_round_none():
    def pages(positives):
        given = [EXAMPLE | {"round_id": f"r{at}", "positives": x} for at, x in enumerate(positives)]
        editions = [Edition(Round.from_parameters(**one), {"simulated": True}) for one in given]
        results = in_sequence([edition.round for edition in editions])
        return notebooks.Publication.of(editions, results, History()).parameters

    before = pages([24] * 20)
    assert pages([24] * 21)[:20] == before
    after = pages([24, 24, 30] + [24] * 17)
    assert [at for at in range(20) if after[at] != before[at]] == list(range(2, 14))
