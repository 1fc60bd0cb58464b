import csv
from pathlib import Path

import numpy as np
import pytest

from finprev import Validation, estimate, estimate_pools

VALUES = list(
    csv.DictReader(
        (Path(__file__).parents[1] / "reference/pooled_values.csv").read_text().splitlines()
    )
)
EXAMPLE = {"positive_pools": 8, "pools": 40, "pool_size": 5, "population": 400}
EXAMPLE |= {"sensitivity": 0.9, "specificity": 0.99}


@pytest.mark.parametrize("row", VALUES, ids=lambda row: row["case"])
def test_the_estimate_is_that_of_pooledinfrate(row):
    counts = {
        key: list(map(int, row[key].split(";"))) for key in ("positive_pools", "pools", "pool_size")
    }
    test = {key: float(row[f"pool_{key}"]) for key in ("sensitivity", "specificity")}
    found = estimate_pools(**counts, population=10**6, **test)
    assert found.prevalence == pytest.approx(float(row["mle"]), abs=1e-6)
    limits = found.interval()
    assert limits.low <= found.prevalence <= limits.high and limits.low < limits.high


@pytest.mark.parametrize("positives", [0, 3, 24, 200])
@pytest.mark.parametrize("specificity", [0.95, Validation(correct=95, total=100)])
def test_pools_of_one_are_people(positives, specificity):
    shared = {"population": 1000, "sensitivity": 0.9, "specificity": specificity}
    ours = estimate_pools(positive_pools=positives, pools=200, pool_size=1, **shared)
    theirs = estimate(positives=positives, tested=200, **shared)
    for name in ("prevalence", "cases", "standard_error", "contradicts_accuracy"):
        assert getattr(ours, name) == getattr(theirs, name)
    assert [ours.interval(m) for m in ("exact", "melded")] == [
        theirs.interval(m) for m in ("exact", "melded")
    ]


def test_a_known_population_narrows_the_interval():
    found = estimate_pools(**EXAMPLE).interval()
    assert found.high - found.low <= 0.85 * (0.0939 - 0.0188)


def test_the_standard_error_is_the_spread_of_the_estimate():
    rng, given = np.random.default_rng(1), {"pools": 200, "population": 1200}
    people = rng.permuted(np.tile(np.arange(1200) < 60, (4000, 1)), axis=1)[:, :1000]
    held = people.reshape(4000, 200, 5).any(axis=2)
    seen = (rng.random(held.shape) < np.where(held, 0.9, 0.01)).sum(axis=1)
    spread = np.std(1 - ((0.9 - seen / 200) / 0.89) ** 0.2)
    found = estimate_pools(**EXAMPLE | given | {"positive_pools": round(seen.mean())})
    assert found.standard_error == pytest.approx(spread, rel=0.05)
    assert found.standard_error_fpc_only < 0.8 * spread < 0.6 * found.standard_error_infinite


@pytest.mark.parametrize(("positives", "prevalence"), [(0, 0), (2000, 1)])
def test_results_that_contradict_the_accuracy(positives, prevalence):
    found = estimate_pools(
        **EXAMPLE | {"positive_pools": positives, "pools": 2000, "population": 20_000}
    )
    assert found.contradicts_accuracy and found.prevalence == prevalence
    assert found.interval().low <= prevalence <= found.interval().high


def test_estimated_accuracy_widens_it():
    studied = estimate_pools(**EXAMPLE | {"sensitivity": Validation(correct=18, total=20)})
    assert studied.interval().method == "melded" and studied.variance_validation > 0
    assert studied.interval().high > studied.interval("exact").high


def test_the_score_for_pool_size_is_standard_under_the_model():
    rng, sizes = np.random.default_rng(2), np.array([1, 4, 10])

    def z(chances):
        counts = {"positive_pools": rng.binomial(100, chances), "pools": 100, "pool_size": sizes}
        score, variance = estimate_pools(
            **EXAMPLE | counts | {"population": 10**5}
        ).likelihood.size_score()
        return score / variance**0.5

    scores = [z(0.9 - 0.89 * 0.95**sizes) for _ in range(300)]
    assert abs(np.mean(scores)) < 0.2 and np.std(scores) == pytest.approx(1, abs=0.15)
    assert z([0.2] * 3) < -4


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"positive_pools": 41}, "swapped"),
        ({"population": 199}, "hold 200 people"),
        ({"pool_size": [5, 2]}, "lists of one length"),
        ({"pools": 0, "positive_pools": 0}, "nobody tested"),
        ({"pool_size": 0}, "pool_size is 0"),
        ({"pools": 10**5, "population": 10**7}, "Divide the population"),
    ],
)
def test_bad_arguments(changes, message):
    with pytest.raises(ValueError, match=message):
        estimate_pools(**EXAMPLE | changes)


def test_households_as_pools_make_the_interval_miss_more_often_than_not():
    """Of 400 households of five, 40 have three cases each, and 200 are tested."""
    rng = np.random.default_rng(3)
    held = rng.hypergeometric(40, 360, 200, 40)
    seen = rng.binomial(held, 0.9) + rng.binomial(200 - held, 0.01)
    design = EXAMPLE | {"pools": 200, "population": 2000}
    highs = [estimate_pools(**design | {"positive_pools": x}).interval().high for x in seen]
    assert np.mean(np.array(highs) < 120 / 2000) > 0.5
