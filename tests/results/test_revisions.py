from dataclasses import replace

import pytest

from finprev_pipeline.inputs.history import History
from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.inputs.sampling import ONE_BY_ONE
from finprev_pipeline.results import revisions
from finprev_pipeline.results.rounds import RoundResult
from rounds import clustered_group, group, result


@pytest.mark.parametrize(
    ("simulated", "shift", "versions"), [(True, 1e-14, 1), (True, 0.01, 2), (False, 0.01, 1)]
)
def test_only_a_real_change_to_the_same_kind_of_data_is_a_revision(simulated, shift, versions):
    history = History()
    [entry] = revisions.record(history, result(), True, None, "2026-01-05")
    entry["low"] += shift
    assert len(revisions.record(history, result(), simulated, None, "2026-01-12")) == versions


def test_an_old_reason_does_not_explain_a_new_revision():
    history = History()
    for positives in (1, 2, 3):
        versions = revisions.record(
            history, result(positives=positives), False, "Late", "2026-01-05"
        )
    assert [version["reason"] for version in versions] == [None, "Late", None]


A, B = group("A", 100, 20), group("B", 100, 30)
STUDY = {"sensitivity": {"correct": 9, "total": 10}}


@pytest.mark.parametrize(
    ("before", "after", "causes"),
    [
        ({}, {"positives": 25}, ["counts"]),
        ({}, {"population": 900, "specificity": 0.99}, ["sizes", "accuracy"]),
        ({}, {"interval": "exact"}, ["settings"]),
        ({}, STUDY, ["accuracy"]),
        ({"alert_threshold": 0.05}, {"alert_threshold": 0.3}, ["alert"]),
        ({}, {"alert_threshold": 0.05}, ["alert"]),
        (STUDY, {"sensitivity": {"correct": 900, "total": 1000}}, ["accuracy"]),
        (
            {"groups": [A, B]},
            {"groups": [A | {"positives": 30}, B | {"positives": 20}]},
            ["counts"],
        ),
        ({"groups": [A, group("B", 0, 0)]}, {"groups": [A, B]}, ["counts"]),
        ({"groups": [A, B]}, {"groups": [A, B | {"sensitivity": 0.8}]}, ["accuracy"]),
    ],
)
def test_a_revision_knows_what_changed(before, after, causes):
    history = History()
    for changes in (before, after):
        versions = revisions.record(history, result(**changes), False, None, "2026-01-05")
    assert revisions.causes(*versions) == causes


def test_a_threshold_that_leaves_the_alert_alone_revises_nothing():
    history = History()
    for threshold in (0.2, 0.3, None):
        revisions.record(history, result(alert_threshold=threshold), False, None, "2026-01-05")
    assert len(history.entries) == 1


HOMES = [3, 3, 1] + [0] * 27


@pytest.mark.parametrize(
    ("later", "causes"),
    [
        (clustered_group([3, 2, 2] + [0] * 27), ["counts"]),
        (clustered_group(HOMES, clusters=200), ["sampling"]),
        (clustered_group(HOMES, correlation=0.2), ["sampling"]),
        (clustered_group(HOMES, weight=[2] + [1] * 29), ["sampling"]),
        (replace(clustered_group(HOMES), sampling=ONE_BY_ONE), ["sampling"]),
    ],
)
def test_a_revision_of_clusters_names_its_cause(later, causes):
    history = History()
    for members in (clustered_group(HOMES), later):
        versions = revisions.record(history, RoundResult(Round("r", (members,))), False, None, "")
    assert revisions.causes(*versions) == causes
