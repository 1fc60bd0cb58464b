import pytest

from finprev_pipeline.report import wording as say


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0, "0%"), (0.0824, "8.2%"), (0.00003, "0.003%"), (0.99999, "99.999%"), (1, "100%")],
)
def test_rounding_never_makes_a_false_0_or_100(value, shown):
    assert say.percent(value) == shown


def test_a_limit_at_either_end_keeps_its_sign():
    assert [say.signed(v, 1) for v in (-1, -1e-15, 1)] == ["\u2212100", "0", "+100"]
