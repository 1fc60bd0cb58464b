import pytest

from finprev.inputs import history
from finprev.report import results


@pytest.mark.parametrize(
    ("simulated", "changes", "versions"),
    [(True, {"low": 0.1 + 1e-14}, 1), (True, {"low": 0.11}, 2), (False, {"low": 0.11}, 1)],
)
def test_only_a_real_change_to_the_same_kind_of_data_is_a_revision(simulated, changes, versions):
    row = dict.fromkeys([*results.COLUMNS, *history.FIGURES], 0.1)
    record = history.History()
    record.record([row], True, None, "2026-01-05")
    assert len(record.record([row | changes], simulated, None, "2026-01-12")) == versions


def test_an_old_reason_does_not_explain_a_new_revision():
    row, record = dict.fromkeys([*results.COLUMNS, *history.FIGURES], 0), history.History()
    for positives in (1, 2, 3):
        versions = record.record([row | {"positives": positives}], False, "Late", "2026-01-05")
    assert [version["reason"] for version in versions] == [None, "Late", None]
