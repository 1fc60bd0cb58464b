from unittest.mock import Mock

from finprev import Estimate, Total
from rounds import EXAMPLE, group, report


def test_a_page_fits_its_round_each_group_and_the_previous_round_once(monkeypatch):
    for result in (Estimate, Total):
        monkeypatch.setattr(result, "of", Mock(wraps=result.of))
    groups = [group("A", 100, 12), group("B", 100, 30)]
    page = report(groups=groups, previous=EXAMPLE | {"groups": groups}, alert_threshold=0.1)
    for section in (page.main_points, page.groups, page.counts, page.intervals, page.accuracy):
        assert section().blocks
    assert (Total.of.call_count, Estimate.of.call_count) == (2, 2)
