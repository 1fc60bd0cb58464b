import numpy as np
import pandas as pd
import pytest

import finprev
from finprev.stats.methods.table import FOR_SIMPLE_SAMPLES
from oracles import reference

DESIGN = {"population": 120, "cases": 14, "tested": 50, "sensitivity": 0.85, "specificity": 0.96}
COLUMNS = ["mean", "bias", "sd", "mean_standard_error", "coverage", "miss_below", "mean_width"]


def test_all_108_enumerated_rows_match():
    table = reference("enumerated_tables")
    assert len(table) == 108
    for row in table.itertuples():
        wald, credible = finprev.operating_characteristics(
            population=row.population,
            cases=round(row.population * row.prevalence),
            tested=round(row.population * row.sampling_rate),
            sensitivity=row.sensitivity,
            specificity=row.specificity,
            conventions="equations" if row.conventions == "equations" else "authors",
        ).itertuples()
        found = [wald.mean, wald.sd, wald.mean_standard_error, 100 * wald.coverage]
        found += [100 * credible.coverage, wald.mean_width, credible.mean_width]
        assert found == pytest.approx(list(row[-7:]), rel=1e-5), row


def test_simulation_agrees_with_the_sums_for_every_method():
    summed = finprev.operating_characteristics(**DESIGN, methods=FOR_SIMPLE_SAMPLES)
    drawn = finprev.simulate(**DESIGN, methods=FOR_SIMPLE_SAMPLES, replicates=40_000, seed=3)
    assert (summed.coverage + summed.miss_below + summed.miss_above).tolist() == pytest.approx(
        [1] * len(FOR_SIMPLE_SAMPLES)
    )
    for column in COLUMNS:
        assert (abs(summed[column] - drawn[column]) <= 4 * drawn[f"{column}_mc_error"]).all()


def test_drawing_individual_people_agrees_with_the_sums():
    rng, replicates = np.random.default_rng(11), 40_000
    infected = rng.permuted(np.tile(np.arange(120) < 14, (replicates, 1)), axis=1)[:, :50]
    positives = (rng.random(infected.shape) < np.where(infected, 0.85, 0.04)).sum(axis=1)
    design = {name: value for name, value in DESIGN.items() if name != "cases"}
    result = finprev.estimate(positives=positives, **design)
    interval = result.interval("credible")
    summed = finprev.operating_characteristics(**DESIGN).set_index("method").loc["credible"]
    for expected, values in [
        (summed["mean"], result.prevalence),
        (summed.sd**2, (result.prevalence - result.prevalence.mean()) ** 2),
        (summed.mean_standard_error, result.standard_error),
        (summed.miss_below, interval.high < 14 / 120),
        (summed.miss_above, interval.low > 14 / 120),
        (summed.mean_width, interval.high - interval.low),
    ]:
        assert values.mean() == pytest.approx(expected, abs=4 * values.std() / replicates**0.5)


def test_the_seed_decides_the_result_and_the_errors_are_honest():
    runs = pd.concat(
        finprev.simulate(**DESIGN, methods="wald", replicates=500, seed=s) for s in range(200)
    )
    again = finprev.simulate(**DESIGN, methods="wald", replicates=500, seed=0)
    pd.testing.assert_frame_equal(again, runs.iloc[:1])
    for column in ("mean", "sd", "coverage"):
        assert runs[column].std() == pytest.approx(runs[f"{column}_mc_error"].mean(), rel=0.2)


def test_a_simulated_validation_study_adds_its_error():
    validated = DESIGN | {"cases": 48, "specificity": finprev.Validation(correct=48, total=50)}
    known = finprev.operating_characteristics(**DESIGN | {"cases": 48}).sd[0]
    drawn = finprev.simulate(**validated, replicates=50_000, seed=1).sd[0]
    assert drawn**2 - known**2 == pytest.approx(0.6**2 * 0.96 * 0.04 / 50 / 0.81**2, rel=0.35)
    with pytest.raises(ValueError, match="simulate"):
        finprev.operating_characteristics(**validated)


@pytest.mark.parametrize("bad", [{"cases": 121}, {"tested": 0}, {"level": 95}, {"methods": ["x"]}])
@pytest.mark.parametrize("function", [finprev.operating_characteristics, finprev.simulate])
def test_bad_designs_are_refused(function, bad):
    with pytest.raises(ValueError):
        function(**DESIGN | bad)
