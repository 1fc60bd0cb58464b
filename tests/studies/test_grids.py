import pytest

from finprev_pipeline.studies import grids


@pytest.mark.slow
def test_coverage_and_false_verdicts_on_a_small_grid():
    rows = grids.groups_and_change(
        [2, 6], [40], [(0.2, 0.95), (0.93, 0.95)], [0, 0.03],
        [grids.Test(0.8, 0.998), grids.Test(1, 1)],
        [grids.Studied(0, 0), grids.Studied(50, 300)], 0.95, [600, 5000], 1,
    )  # fmt: skip
    assert min(row["coverage"] for row in rows) >= 0.95
    assert max(row["false_verdicts"] for row in rows) <= 0.05
    assert sum(row["width"] for row in rows) < sum(row["width_ignoring_size"] for row in rows)
