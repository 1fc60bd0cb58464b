"""The counts that fit what is published, found by trying them all."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import finprev
from finprev.stats.accuracy import Known
from finprev_pipeline.inputs.rounds import Edition, Group, Round
from finprev_pipeline.results import public, suppression
from finprev_pipeline.results.rounds import in_sequence

TEST = {"sensitivity": 0.9, "specificity": 0.99}


def made(*groups, id="r", below=5):
    """Each group is its population, tested and positives."""
    names = "ABCDEF" if len(groups) > 1 else [""]
    members = (
        Group(name, *one, *map(Known, TEST.values()))
        for name, one in zip(names, groups, strict=False)
    )
    return Round(id, tuple(members), alert_threshold=0.15, suppress_below=below)


def published(*rounds):
    return public.view([Edition(round, {}) for round in rounds], in_sequence(rounds))[1]


def hidden(round):
    return [row.group for row in published(round)[0].rows if row.hidden]


def figures(round, positives):
    sizes = {key: [getattr(g, key) for g in round.groups] for key in ("tested", "population")}
    return finprev.total(positives=list(positives), **sizes, **TEST)


def fitting(round, seen):
    """For a reader who knows each size and number tested, and that some hidden row is small."""
    sizes, tested, truth = np.array([[g.population, g.tested, g.positives] for g in round.groups]).T
    whole, step = seen.whole, 1 / (seen.round.shown.get("steps") or 1)
    ranges = [
        range(n + 1) if r.hidden else [r.positives]
        for n, r in zip(tested, seen.groups, strict=True)
    ]
    every = np.stack(np.meshgrid(*ranges), axis=-1).reshape(-1, len(tested))
    fits = (((every > 0) & (every < 5)) | (tested - every < 5)).any(axis=1)
    if not whole.hidden:
        fits &= every.sum(axis=1) == whole.positives
    every = every[fits]
    shift = np.abs((every - truth) @ (sizes / tested))
    return every[np.argsort(shift + np.abs(every - truth).sum(axis=1))], step


def gives_the_same(round, counts, seen, step):
    total, found = figures(round, counts), seen.whole.estimated
    if (total.prevalence >= 0.15) != seen.alert.raised:
        return False
    limits = found and total.interval()
    return not found or (
        abs(total.prevalence - found.prevalence) <= step / 2 + 1e-9
        and found.low - 1e-9 <= limits.low < found.low + step
        and found.high - step < limits.high <= found.high + 1e-9
    )


def random_round(seed):
    rng = np.random.default_rng(seed)
    tested = rng.integers(2, 20, rng.integers(2, 6))
    sizes = np.ceil(tested / rng.uniform(0.1, 1, len(tested))).astype(int)
    positives = rng.binomial(tested, rng.choice([0, 0.05, 0.3, 0.3, 0.9], len(tested)))
    return made(*zip(sizes.tolist(), tested.tolist(), positives.tolist(), strict=True))


PRISON = made((300, 60, 9), (200, 40, 2), (180, 40, 0), (120, 30, 7), (6, 4, 4))


@pytest.mark.slow
@pytest.mark.parametrize("round", [PRISON, *map(random_round, range(40))])
def test_more_than_one_count_fits_each_hidden_group(round):
    (seen,) = published(round)
    for group, row in zip(round.groups, seen.groups, strict=True):
        assert row.hidden or not (0 < group.positives < 5 or group.tested - group.positives < 5)
    candidates, step = fitting(round, seen)
    for at in (at for at, row in enumerate(seen.groups) if row.hidden):
        others = candidates[candidates[:, at] != round.groups[at].positives]
        assert any(gives_the_same(round, counts, seen, step) for counts in others)


@pytest.mark.parametrize("positives", [(1, 1, 6, 7, 8), (4, 4, 0, 0, 0), (1, 1, 1, 1, 1)])
def test_taking_every_hidden_row_for_one_to_four_does_not_solve_them(positives):
    (seen,) = published(made(*((60, 25, x) for x in positives)))
    left = seen.whole.positives - sum(row.positives for row in seen.groups)
    rows = sum(row.hidden for row in seen.groups)
    ways = [x for x in itertools.product(range(1, 5), repeat=rows) if sum(x) == left]
    assert seen.whole.hidden or ways != [tuple(x for x in positives if 0 < x < 5)]


def test_one_small_group_takes_another_with_it_and_the_total_stays():
    assert hidden(made((200, 40, 3), (200, 40, 9), (900, 40, 9), (300, 30, 0))) == ["A", "B"]


@pytest.mark.parametrize(("positives", "hides"), [(0, 0), (1, 1), (4, 1), (5, 0), (55, 0), (56, 1)])
def test_the_same_rule_covers_a_round_without_groups(positives, hides):
    assert hidden(made((300, 60, positives))) == [""] * hides
    assert hidden(made((300, 60, positives), below=None)) == []


def test_the_alert_works_on_hidden_counts():
    (seen,) = published(made((20, 8, 4)))
    assert seen.whole.hidden and seen.alert.raised


def test_a_rounded_interval_holds_the_true_one():
    found, truth = published(PRISON)[0].whole.estimated, figures(PRISON, [9, 2, 0, 7, 4])
    assert (
        found.prevalence == pytest.approx(truth.prevalence, abs=0.01)
        and found.standard_error is None
    )
    assert found.low <= truth.interval().low and truth.interval().high <= found.high


def test_later_rounds_give_a_verdict_and_no_figure_that_leads_back():
    *_, second, third = published(*(made((300, 60, x), id=f"r{x}") for x in (2, 15, 30)))
    assert second.comparison.change.verdict == "rose" and math.isnan(second.comparison.change.low)
    assert third.comparison.change.difference == pytest.approx(15 / 60 / 0.89)
    assert third.direction.trend.verdict == "rising" and third.direction.plain()["growth"] is None


@pytest.mark.slow
def test_a_verdict_never_singles_out_the_hidden_count():
    def verdict(before, after):
        design = {"population": 300, "tested": 60, **TEST}
        previous, current = (finprev.estimate(positives=x, **design) for x in (before, after))
        return finprev.change(previous=previous, current=current).verdict

    stated = 0
    for before, after in itertools.product(range(1, 5), range(5, 16)):
        seen = published(made((300, 60, before), id="a"), made((300, 60, after), id="b"))[1]
        if seen.comparison.change.verdict == "rose":
            stated += 1
            assert verdict(before, after) == "rose"
            assert sum(verdict(x, after) == "rose" for x in range(1, 5)) > 1
    assert stated > 10


def test_small_counts_are_warned_of_unless_the_programme_has_chosen():
    assert "r B and r E" in suppression.warnings([replace(PRISON, suppress_below=None)])[0]
    assert suppression.warnings([PRISON, replace(PRISON, suppress_below=0)]) == []


def test_a_week_of_zeros_hides_only_a_tiny_group_and_the_total():
    assert hidden(made((300, 60, 0), (200, 40, 0), (6, 4, 0))) == ["", "C"]


def test_a_users_cell_can_compute_with_a_hidden_row():
    assert math.isnan(5 * published(made((300, 60, 2)))[0].results.population[0])
