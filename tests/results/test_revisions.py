from dataclasses import replace

import pytest

from finprev.inputs.history import History
from finprev.results import revisions
from rounds import result


@pytest.mark.parametrize(
    ("simulated", "shift", "versions"), [(True, 1e-14, 1), (True, 0.01, 2), (False, 0.01, 1)]
)
def test_only_a_real_change_to_the_same_kind_of_data_is_a_revision(simulated, shift, versions):
    row, history = result().whole, History()
    moved = replace(row, estimated=replace(row.estimated, low=row.estimated.low + shift))
    revisions.record(history, [row], True, None, "2026-01-05")
    assert len(revisions.record(history, [moved], simulated, None, "2026-01-12")) == versions


def test_an_old_reason_does_not_explain_a_new_revision():
    history = History()
    for positives in (1, 2, 3):
        rows = result(positives=positives).rows
        versions = revisions.record(history, rows, False, "Late", "2026-01-05")
    assert [version["reason"] for version in versions] == [None, "Late", None]
