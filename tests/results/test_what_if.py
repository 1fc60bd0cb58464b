import pytest

from finprev_pipeline.results.what_if import WhatIf
from rounds import group, report


def test_the_curve_for_a_total_of_few_pools_passes_through_the_published_estimate():
    """Two like groups: the correction for bias would take their total below both."""
    pools = {name: [[5, 4, 2]] for name in "AB"}
    result = report(groups=[group(name, 20, 2) for name in pools], account={"pools": pools}).result
    what_if = WhatIf.of(result.fit)
    at_stated_sensitivity, *_ = what_if.estimates.values()
    holding_a_case = (2 / 4 - 0.05) / 0.85
    each_group = 1 - (1 - holding_a_case) ** (1 / 5)
    assert result.estimate.prevalence == pytest.approx(each_group)
    assert at_stated_sensitivity[what_if.stated] == pytest.approx(each_group)
