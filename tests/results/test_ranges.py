import itertools
from dataclasses import replace

import pytest

from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.results import ranges
from rounds import counted_round, published

PRISON = counted_round((300, 60, 9), (200, 40, 2), (180, 40, 0), (120, 30, 7), (6, 4, 4))


def printed(*groups, **options):
    """The positives of the total and of each group, as a page gives them."""
    [result] = published(counted_round(*groups, **options))
    return [row.positives_text for row in result.rows]


@pytest.mark.parametrize(
    ("positives", "expected"),
    [(0, "0"), (1, "1 to 4"), (4, "1 to 4"), (5, "5"), (55, "55"), (56, "56 to 60")],
)
def test_a_round_without_groups(positives, expected):
    assert printed((300, 60, positives)) == [expected]
    assert printed((300, 60, positives), below=None) == [str(positives)]


def test_large_counts_are_always_shown_and_zeros_hide_among_the_small_ones():
    wings = [(200, 60, positives) for positives in (7, 1, 0, 0, 0, 0)]
    assert printed(*wings) == ["7 to 11", "7", *["0 to 4"] * 5]


def test_a_round_with_no_positives_is_shown_unless_too_few_were_tested():
    assert printed((300, 60, 0), (6, 4, 0)) == ["0", "0", "0"]
    assert printed((6, 1, 0)) == printed((6, 1, 1)) == ["0 to 1"]


@pytest.mark.parametrize(
    ("positives", "total"),
    [((4, 4), "1 to 8"), ((1, 0, 0), "1 to 4"), ((3, 2, 0), "5 to 12"), ((4, 4, 4, 0), "10 to 16")],
)
def test_the_small_groups_sum_comes_in_fives_and_a_short_last_step_joins(positives, total):
    assert printed(*((200, 40, count) for count in positives))[0] == total


@pytest.mark.parametrize("tested", [(40, 40, 40), (12, 9, 3), (10, 10), (6,), (11, 1)])
def test_every_count_in_a_printed_range_occurs_among_the_rounds_that_print_it(tested):
    """So the choice of ranges tells a reader nothing that the ranges do not."""
    alike = {}
    for counts in itertools.product(*(range(min(n, 12) + 1) for n in tested)):
        round = ranges.coarsened(counted_round(*zip(tested, tested, counts, strict=True)), None)
        if round.ranges:
            spans = tuple(round.ranges.span([group]) for group in round.groups)
            alike.setdefault((spans, round.ranges.span(round.groups)), set()).add(counts)
    assert alike
    for (spans, total), members in alike.items():
        within = itertools.product(*(range(low, high + 1) for low, high in spans))
        assert members == {counts for counts in within if total.low <= sum(counts) <= total.high}
        assert len(members) > 1


def test_a_published_round_cannot_be_given_a_hidden_count():
    coarse = ranges.coarsened(PRISON, None)
    assert replace(coarse, groups=PRISON.groups) == coarse
    parameters = coarse.parameters()
    assert [group["positives"] for group in parameters["groups"]] == [9, None, None, 7, None]
    assert Round.from_parameters(**parameters) == coarse


def test_the_extremes_give_positives_to_the_groups_that_count_least_and_most():
    round = ranges.coarsened(counted_round((50, 40, 2), (900, 40, 2), (300, 40, 2)), None)
    ways = ranges.extremes(round.groups, round.ranges)
    assert [[group.positives for group in way] for way in (ways[0], ways[-1])] == [
        [4, 0, 1],
        [4, 4, 4],
    ]


def test_small_counts_are_warned_of_unless_the_programme_has_chosen():
    assert "r B and r E" in ranges.warnings([replace(PRISON, suppress_below=None)])[0]
    assert ranges.warnings([PRISON, replace(PRISON, suppress_below=0)]) == []
