import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracles
from finprev.stats.law import Law

ACCURACY = st.sampled_from([0.55, 0.8, 0.95, 0.999, 1.0])


@given(st.integers(1, 160), st.floats(0, 1), ACCURACY, ACCURACY)
def test_the_law_matches_its_definition_even_in_the_tails(
    population, rate, sensitivity, specificity
):
    design = population, max(round(rate * population), 1), sensitivity, specificity
    table = Law(*design).table(np.arange(population + 1), 0, design[1])
    np.testing.assert_allclose(table, oracles.law(*design), rtol=1e-9, atol=1e-22)


@pytest.mark.parametrize(("population", "tested"), [(10**6, 10**4), (56 * 10**6, 10**5)])
def test_a_large_law_has_the_stated_mean_and_variance(population, tested):
    x, probability = Law(population, tested, 0.8, 0.97).distribution(population // 10)
    fpc = (population - tested) / (population - 1)
    variance = tested * (fpc * 0.77**2 * 0.09 + 0.1 * 0.16 + 0.9 * 0.0291)
    assert probability @ x == pytest.approx(tested * 0.107, rel=1e-12)
    assert probability @ (x - tested * 0.107) ** 2 == pytest.approx(variance, rel=1e-10)
