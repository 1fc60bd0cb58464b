from rounds import group, report, text


def test_groups_with_one_estimate_have_no_range_and_no_order():
    said = text(report(groups=[group("A", 50, 0), group("B", 50, 1)]).groups())
    assert "The estimate is 0% in every group" in said and "order may be" not in said
    assert "order may be" in text(report(groups=[group("A", 50, 9), group("B", 50, 1)]).groups())


def test_the_section_opens_plainly_and_shows_no_column_twice():
    groups = [group("A", 50, 9), group("B", 50, 20)]
    page = report(groups=groups, interval="exact").groups()
    assert "exact" not in page.blocks[0].content and "Guaranteed" not in text(page)
    assert "Guaranteed interval" in text(report(groups=groups).groups())
