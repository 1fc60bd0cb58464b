from rounds import group, report, text


def test_groups_with_one_estimate_have_no_range_and_no_order():
    said = text(report(groups=[group("A", 50, 0), group("B", 50, 1)]).groups())
    assert "The estimate is 0% in every group" in said and "order may be" not in said
    assert "order may be" in text(report(groups=[group("A", 50, 9), group("B", 50, 1)]).groups())
