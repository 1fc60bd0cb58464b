from unittest.mock import Mock

from finprev_pipeline.results import fits
from rounds import EXAMPLE, group, report


def test_a_page_fits_its_round_each_group_and_the_previous_round_once(monkeypatch):
    for name in ("estimate", "total"):
        monkeypatch.setattr(fits, name, Mock(wraps=getattr(fits, name)))
    groups = [group("A", 100, 12), group("B", 100, 30)]
    page = report(groups=groups, previous=EXAMPLE | {"groups": groups}, alert_threshold=0.1)
    for section in (page.main_points, page.groups, page.counts, page.intervals, page.accuracy):
        assert section().blocks
    assert (fits.total.call_count, fits.estimate.call_count) == (2, 2)
