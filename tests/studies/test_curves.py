import numpy as np
import pandas as pd
import pytest

import finprev
import oracles
from finprev.report import SimulationReport

METHODS = ["wald", "credible", "exact"]


def test_the_curves_and_the_ranking_match_literal_sums():
    test = {"sensitivity": 0.8, "specificity": 0.9}
    report = SimulationReport(
        populations=[20, 60], sampling_rates=[0.5], tests=[test], methods=METHODS, level=0.9,
        conventions="reported",
    )  # fmt: skip
    expected = {}
    for method in METHODS:
        coverages, widths = [], []
        for population in (20, 60):
            tested = population // 2
            counts = np.arange(tested + 1)
            result = finprev.estimate(
                positives=counts, tested=tested, population=population, **test
            )
            interval = result.interval(method, level=0.9)
            truth = np.arange(population + 1)[:, None] / population
            chances = oracles.law(population, tested, 0.8, 0.9)
            covers = (interval.low <= truth + 1e-12) & (truth - 1e-12 <= interval.high)
            coverages.append((chances * covers).sum(axis=1))
            widths.append(chances @ (interval.high - interval.low))
        ours = report.by_cases[report.by_cases.method == method]
        assert ours.cases.tolist() == [*range(21), *range(61)]
        assert ours.coverage.tolist() == pytest.approx(np.concatenate(coverages), abs=1e-12)
        assert ours.mean_width.tolist() == pytest.approx(np.concatenate(widths), abs=1e-12)
        expected[method] = {
            "lowest_coverage": min(map(min, coverages)),
            "mean_coverage": np.mean([each.mean() for each in coverages]),
            "below_level": np.mean([(each < 0.9).mean() for each in coverages]),
            "mean_width": np.mean([each.mean() for each in widths]),
        }
    literal = pd.DataFrame(expected).T.sort_values("lowest_coverage", ascending=False)
    ranked = report.ranked.set_index("method")
    pd.testing.assert_frame_equal(ranked[literal.columns], literal, check_names=False, rtol=1e-9)
    assert ranked.lowest_coverage_rank.tolist() == [1, 2, 3]
    assert ranked.mean_coverage_rank[literal.mean_coverage.idxmax()] == 1
    assert ranked.mean_width_rank[literal.mean_width.idxmin()] == 1


def test_the_curves_pass_through_the_figures_of_the_tables_under_the_papers_conventions():
    report = SimulationReport(populations=[100])
    keys = ["tested", "sensitivity", "cases", "method"]
    both = report.summed.merge(report.by_cases, on=keys)
    assert len(both) == len(report.summed) == 36
    for column in ("coverage", "mean_width"):
        assert both[f"{column}_x"].tolist() == pytest.approx(both[f"{column}_y"].tolist())
