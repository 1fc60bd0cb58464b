import pytest

from rounds import report, text

STUDY = {"correct": 45, "total": 50}


@pytest.mark.parametrize("sensitivity", [0.9, STUDY])
@pytest.mark.parametrize(
    ("interval", "title"),
    [("lang-reiczigel", "Lang-Reiczigel"), ("blaker", "Blaker"), ("wilson", "Wilson")],
)
def test_a_quick_headline_is_in_the_appendix(interval, title, sensitivity):
    counts = {"population": 60, "tested": 20, "positives": 3}
    shown = text(report(interval=interval, sensitivity=sensitivity, **counts).appendix())
    assert f"| {title} |" in shown and "too long" not in shown


def test_a_slow_headline_is_left_out_and_says_so():
    counts = {"population": 5000, "tested": 1001, "positives": 90}
    shown = text(report(sensitivity=STUDY, **counts).appendix())
    assert "The melded interval takes too long" in shown and "| Melded |" not in shown


@pytest.mark.parametrize(("population", "compared"), [(3000, True), (3001, False)])
def test_ignoring_size_is_simulated_only_if_1_in_100_of_some_group_is_tested(population, compared):
    groups = [
        {"name": "A", "population": population, "tested": 30, "positives": 3},
        {"name": "B", "population": 9000, "tested": 20, "positives": 1},
    ]
    methods = set(report(groups=groups).result.behaviour().method)
    assert "stratified" in methods
    assert ("stratified-infinite" in methods) == compared
