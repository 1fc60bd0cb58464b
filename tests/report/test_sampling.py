import pytest

from finprev.report import RoundReport
from finprev.stats.accuracy import Known
from finprev_pipeline.inputs import accuracies
from finprev_pipeline.inputs.rounds import Edition, Group, Round
from finprev_pipeline.inputs.sampling import InPools
from finprev_pipeline.results import public
from finprev_pipeline.results.rounds import in_sequence, pools_fit_poorly
from rounds import published, text

SECTIONS = "main_points groups counts assumptions intervals standard_errors accuracy appendix"


def group(*pools, name="", sensitivity=0.9, population=3000):
    people, positives = sum(k * m for k, m, _ in pools), sum(x for *_, x in pools)
    return Group(
        name,
        population,
        people,
        positives,
        accuracies.from_plain(sensitivity),
        Known(0.99),
        InPools(pools),
    )


def page(*groups):
    round = Round("r", groups, alert_threshold=0.05)
    report = RoundReport(**round.parameters(), previous=round.parameters())
    return "\n".join(text(getattr(report, name)()) for name in SECTIONS.split())


def test_the_page_speaks_of_pools():
    said = page(group((5, 40, 8)))
    for words in (
        "4.7% of the 3,000",
        "200 were tested in 40 pools, of which 8 tested positive",
        "households",
    ):
        assert words in said
    assert (
        "too large" not in said.partition("standard error")[0]
        and "not positive as much" not in said
    )


def test_it_warns_of_a_poor_fit_and_of_pools_too_large():
    assert "Larger pools should be positive more often" in page(group((1, 100, 20), (10, 100, 20)))
    assert "use smaller pools" in page(group((10, 40, 35)))


def test_a_poor_fit_can_show_only_across_rounds():
    results = in_sequence([Round(f"r{at}", (group((2, 30, 2), (6, 30, 2)),)) for at in range(12)])
    assert "poor_pool_fit" not in results[0].whole.flags and pools_fit_poorly(results)


@pytest.mark.parametrize("positive", [0, 1, 10])
@pytest.mark.parametrize("sensitivity", [1, {"correct": 27, "total": 30}])
def test_every_section_copes_with_extreme_rounds(positive, sensitivity):
    own = group((5, 10, positive), sensitivity=sensitivity, population=50)
    singles = Group("B", 200, 40, 3, accuracies.from_plain(sensitivity), Known(0.99))
    for groups in ([own], [group(*own.pools, name="A", sensitivity=sensitivity), singles]):
        said = page(*groups)
        assert "pools" in said and "nan" not in said.split() and "inf%" not in said
        assert "simulated surveys at each prevalence" in said


def test_small_numbers_of_pools_are_given_as_ranges():
    members = group((5, 40, 2), name="A"), group((5, 40, 9), name="B"), group((4, 9, 6), name="C")
    [seen] = published(Round("r", members, suppress_below=5))
    assert [row.positives_text for row in seen.groups] == ["0 to 4", "9", "1 to 9"]


def test_a_large_count_is_shown_but_not_how_it_divides_between_small_sizes_of_pool():
    def page(*pools):
        [seen] = published(Round("r", (group(*pools),), suppress_below=5))
        report = RoundReport(**seen.round.parameters())
        return text(report.main_points()) + text(report.counts())

    assert page((1, 2, 2), (5, 39, 8)) == page((1, 2, 0), (5, 39, 10))
    assert "of which 10 tested positive" in page((1, 2, 2), (5, 39, 8))
    assert "Pool size" in page((1, 20, 5), (5, 39, 8))


def test_a_rounded_total_still_warns_of_pools_too_large():
    members = (group((10, 20, x), name=name) for name, x in zip("ABC", (20, 6, 7), strict=True))
    round = Round("r", tuple(members), suppress_below=5)
    (edition,), (seen,) = public.view([Edition(round, {})], in_sequence([round]))
    assert seen.groups[0].hidden and seen.whole.estimated
    said = text(RoundReport(**edition.round.parameters()).main_points())
    assert "So many pools were positive in A that" in said
