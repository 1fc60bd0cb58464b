import pytest

from finprev_pipeline.inputs import history
from finprev_pipeline.inputs.problems import InputError
from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.results import revisions
from finprev_pipeline.results.rounds import RoundResult
from rounds import clustered_group


@pytest.mark.parametrize(
    "damage",
    [
        {"clusters": {"": {"drawn": 30}}},
        {"clusters": [1]},
        {"pools": {"": [[5, 10]]}, "clusters": {}},
        {"pools": {"": [[5, 10, "two"]]}, "clusters": {}},
        {"groups": {"A": {}}},
        {"groups": 3},
    ],
    ids=str,
)
def test_damage_within_a_line_is_reported_at_that_line(tmp_path, damage):
    stored = history.History()
    result = RoundResult(Round("r", (clustered_group([2, 1] + [0] * 28),)))
    revisions.record(stored, result, False, None, "2026-01-05")
    (tmp_path / history.NAME).write_bytes(stored.dump())
    assert history.load(tmp_path).entries == stored.entries

    stored.entries[0] |= damage
    (tmp_path / history.NAME).write_bytes(stored.dump())
    with pytest.raises(InputError, match=r"line 2.*This line is damaged"):
        history.load(tmp_path)
