import pytest

from rounds import report, text


@pytest.mark.parametrize(
    ("threshold", "positives", "status"),
    [
        (0.03, 24, "above"),
        (0.08, 24, "likely-above"),
        (0.1, 24, "not-ruled-out"),
        (0.15, 24, "below"),
        (
            0.01,
            5,
            "not-ruled-out",
        ),  # the credible interval ends below 1%, and the exact one at 1.5%
        (0.1, 0, "unreliable"),
    ],
)
def test_the_alert_follows_the_estimate_and_its_interval(threshold, positives, status):
    page = report(alert_threshold=threshold, positives=positives)
    assert page.result.alert.status == status
    assert ("Alert:" in text(page.main_points())) == status.endswith("above")
