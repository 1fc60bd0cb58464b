from finprev_pipeline.report import charts, vega
from finprev_pipeline.report.cells import worst_first
from rounds import counted_round, group, published, report, text


def test_groups_with_one_estimate_have_no_range_and_no_order():
    said = text(report(groups=[group("A", 50, 0), group("B", 50, 1)]).groups())
    assert "The estimate is 0% in every group" in said and "order may be" not in said
    assert "order may be" in text(report(groups=[group("A", 50, 9), group("B", 50, 1)]).groups())


def test_the_section_opens_plainly_and_shows_no_column_twice():
    groups = [group("A", 50, 9), group("B", 50, 20)]
    page = report(groups=groups, interval="exact").groups()
    assert "exact" not in page.blocks[0].content and "Guaranteed" not in text(page)
    assert "Guaranteed interval" in text(report(groups=groups).groups())


def test_a_tiny_group_with_a_range_neither_leads_nor_sets_the_scale():
    rounds = [counted_round((200, 60, 1), (6, 4, 0), (200, 60, x), id=f"r{x}") for x in (0, 9)]
    results = published(*rounds)
    assert [row.group for row in worst_first(results[-1].groups)] == ["C", "A", "B"]
    panels = {name: [result.groups[at] for result in results] for at, name in enumerate("ABC")}
    svg = vega.svg(charts.trends(panels))
    assert ">30%<" in svg and ">100%<" not in svg
