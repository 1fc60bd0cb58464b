from fractions import Fraction
from itertools import product

import pytest

from rounds import group, report, result, text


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


@pytest.mark.parametrize(("threshold", "raised"), [(0.03, True), (0.037, False), (0.08, False)])
def test_on_the_interval_only_the_guaranteed_limit_raises_the_alert(threshold, raised):
    # The credible interval starts at 3.8%, and the exact one at 3.6%.
    page = report(alert_threshold=threshold, account={"rules": {"alert_on": "interval"}})
    assert page.result.alert.raised == raised == ("Alert:" in text(page.main_points()))


def test_an_estimate_exactly_at_the_threshold_raises_the_alert():
    ties = 0
    for se, sp, threshold in product((80, 85, 90), (95, 98, 100), (5, 10, 20)):
        positives = 200 * Fraction((100 - sp) * 100 + threshold * (se + sp - 100), 100**2)
        if positives.denominator == 1:
            ties, x = ties + 1, int(positives)
            given = {"sensitivity": se / 100, "specificity": sp / 100}
            given["alert_threshold"] = threshold / 100
            assert result(positives=x, **given).alert.raised
            assert result(groups=[group("A", 200, x), group("B", 200, x)], **given).alert.raised
            assert not result(positives=x - 1, **given).alert.raised
    assert ties > 10
