import numpy as np
import pandas as pd
import pytest

import finprev

POSITIVES = pd.Series({"ward": 40, "campus": 5})
TESTED = pd.Series({"ward": 100, "campus": 500})
POPULATION = pd.Series({"campus": 9900, "ward": 100})
TEST = {"sensitivity": 1, "specificity": 1}


def test_series_are_paired_by_label():
    arguments = {"positives": POSITIVES, "tested": TESTED[::-1], "population": POPULATION, **TEST}
    assert finprev.estimate(**arguments).cases == pytest.approx([40, 99])
    assert finprev.total(**arguments).cases == pytest.approx(139)


def test_a_plan_pairs_each_group_with_its_own_prevalence():
    expected = pd.Series({"ward": 0.5, "campus": 0.01})
    plans = [
        finprev.sample_size(population=POPULATION, prevalence=p, margin=0.01, **TEST)
        for p in (expected, [0.01, 0.5], [0.5, 0.01])
    ]
    assert plans[0] == plans[1] != plans[2]


def test_frames_are_paired_on_both_axes():
    positives = pd.DataFrame({"w1": POSITIVES, "w2": POSITIVES + 1})
    found = finprev.estimate(
        positives=positives, tested=(2 * positives).iloc[::-1, ::-1], population=1000, **TEST
    )
    assert (found.prevalence == 0.5).all()


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"population": POPULATION.rename({"ward": "Ward"})}, "different or repeated labels"),
        ({"population": POPULATION.reset_index(drop=True)}, "different or repeated labels"),
        ({"population": POPULATION[["campus"]]}, "different or repeated labels"),
        ({"population": POPULATION[["campus", "ward", "ward"]]}, "different or repeated labels"),
        ({"sensitivity": [0.9, 0.8]}, "sensitivity has no labels"),
        ({"tested": TESTED.to_frame()}, "DataFrame"),
        ({"tested": pd.Series({"ward": 100, "campus": None}, dtype="Int64")}, "tested is"),
        ({"tested": pd.Series({"ward": 100, "campus": True}, dtype=object)}, "tested is"),
    ],
)
def test_what_cannot_be_paired_or_counted_is_refused(changes, said):
    arguments = {"positives": POSITIVES, "tested": TESTED, "population": POPULATION, **TEST}
    with pytest.raises(ValueError, match=said):
        finprev.total(**arguments | changes)


def test_object_series_of_integers_and_of_validations_are_accepted():
    study = finprev.Validation(correct=80, total=100)
    found = finprev.estimate(
        positives=pd.Series({"ward": np.int64(40), "campus": 5}, dtype=object),
        tested=TESTED.astype("Int64"),
        population=POPULATION.astype(object),
        sensitivity=pd.Series({"campus": 0.5, "ward": study}),
        specificity=1,
    )
    assert found.prevalence == pytest.approx([0.5, 0.02])
    assert found.variance_validation == pytest.approx([0.25 * 0.16 / 100 / 0.64, 0])
