import pytest

import finprev

DESIGN = {"tested": 200, "population": 1000, "sensitivity": 0.9, "specificity": 0.95}


def test_a_result_shows_its_estimate_and_interval_in_a_few_lines():
    assert repr(finprev.estimate(positives=24, **DESIGN)).splitlines() == [
        "Estimate from 24 positive of 200 tested",
        "  prevalence             8.24%",
        "  95% credible interval  3.82% to 13.9%",
        "  cases                  82 of 1,000",
        "  standard error         2.57 points",
    ]
    assert "contradict" in repr(finprev.total(positives=[0, 0], **DESIGN))
    assert len(repr(finprev.estimate(positives=[24] * 500, **DESIGN))) < 150


def test_intervals_are_a_frame_with_the_default_first():
    frame = finprev.estimate(positives=24, **DESIGN).intervals()
    assert list(frame) == ["method", "level", "low", "high"]
    assert frame.iloc[0].tolist() == pytest.approx(["credible", 0.95, 0.03823338, 0.13863758])
    assert frame.iloc[1].tolist() == ["exact", 0.95, 0.036, 0.139]
    several = finprev.estimate(positives=[9, 24], **DESIGN).intervals()
    assert several.loc[1].to_numpy().tolist() == frame.to_numpy().tolist()
    assert finprev.total(positives=[9, 24], **DESIGN).intervals(0.9).level.tolist() == [0.9] * 2
