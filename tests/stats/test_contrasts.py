"""Random designs, as in the benchmarks' search, and the faults that it once would have found."""

import numpy as np
import pytest

import designs
import finprev
from finprev.stats import changes, stratified
from finprev.stats.equations import Sample


@pytest.mark.parametrize("what", ["total", "change"])
def test_no_random_design_is_covered_too_little(what):
    chances = [designs.coverage(seed, what, (150, 1000, 5000))[1] for seed in range(40)]
    assert min(chances) > 0.05 / len(chances)


@pytest.mark.parametrize(("groups", "tested"), [(100, 2), (300, 1), (20, 2)])
def test_few_tested_in_each_of_many_groups_are_covered(groups, tested):
    rng = np.random.default_rng(groups)
    drawn = rng.hypergeometric(15, 35, tested, (2, 1200, groups))
    positives = rng.binomial(drawn, 0.95) + rng.binomial(tested - drawn, 0.01)
    first, second = (Sample.checked(x, tested, 50, 0.95, 0.99) for x in positives)
    for (low, high), truth in (
        (stratified.limits(first, 0.95), 0.3),
        (changes.limits(first, second, 0.95), 0),
    ):
        assert np.mean((low <= truth) & (truth <= high)) >= 0.95 - 2 * (0.05 * 0.95 / 1200) ** 0.5


@pytest.mark.parametrize("seed", range(12))
def test_the_search_measures_what_users_get(seed):
    def accuracy(values, sizes):
        return [
            finprev.Validation(correct=round(value * size), total=size) if size else value
            for value, size in zip(values, sizes, strict=True)
        ]

    samples = [sample[0] for sample in designs.Design(seed).samples(3)]
    before, after = (
        finprev.total(
            positives=s.positives,
            tested=s.tested,
            population=s.population,
            sensitivity=accuracy(s.sensitivity, s.validation_cases),
            specificity=accuracy(s.specificity, s.validation_non_cases),
        )
        for s in samples
    )
    total, change = before.interval(), finprev.change(previous=before, current=after)
    assert (total.low, total.high) == pytest.approx(stratified.limits(samples[0], 0.95))
    assert (change.low, change.high) == pytest.approx(changes.limits(*samples, 0.95))
    assert change.low <= change.difference <= change.high
