"""Which of a round's rows to hide, so that no small count can be worked out from the rest.

The proof for each hidden group is a witness: other counts that would have been published as the
same figures, even to a reader who knows every group's size, test and number tested.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from operator import mul

from finprev_pipeline.inputs.problems import listed
from finprev_pipeline.inputs.rounds import Group, Round
from finprev_pipeline.results import alerts
from finprev_pipeline.results.fits import Fit
from finprev_pipeline.results.rows import Estimated, Flag

USUAL = 5
"""Without `suppress_below`, the bound for a warning."""
KEPT = (
    Flag.CONTRADICTS_SPECIFICITY,
    Flag.CONTRADICTS_SENSITIVITY,
    Flag.POOLED,
    Flag.POOR_POOL_FIT,
    Flag.POOLS_TOO_LARGE,
)
"""The flags of a fit that stay on a rounded total."""
_TRIES = 4


def is_small(tested: int, positives: int, below: int) -> bool:
    return bool(tested) and (0 < positives < below or tested - positives < below)


def gives_away(pools: Iterable[Sequence[int]], below: int) -> bool:
    """Whether the few pools of one size are all positive, or a few single tests are."""
    return any(
        0 < positive < below and (size == 1 or positive == count) for size, count, positive in pools
    )


def _sum_is_small(groups: Sequence[Group], below: int) -> bool:
    return is_small(sum(g.tests for g in groups), sum(g.positives for g in groups), below)


def small(round: Round, below: int) -> list[str]:
    """The names of the groups with small counts. The total is small only if one of them is."""
    return [
        g.name
        for g in round.groups
        if is_small(g.tests, g.positives, below) or gives_away(g.pools, below)
    ]


def warnings(rounds: Sequence[Round]) -> list[str]:
    open = [round for round in rounds[::-1] if round.suppress_below is None]
    cells = [f"{round.id} {name}".strip() for round in open for name in small(round, USUAL)]
    return [
        f"Small counts are published, and may identify people: {listed(cells, 5)}. Set "
        f"`suppress_below: {USUAL}` to hide them, or `suppress_below: 0` if they can be public."
    ] * bool(cells)


def _steps(found: Estimated) -> int:
    """In the range from 0 to 1: whole points, unless the interval or the estimate is too small."""
    share = found.prevalence
    room = min((found.shown_high - found.shown_low) / 3 or 1, 2 * share or 1, 2 * (1 - share) or 1)
    return int(10 ** max(2, math.ceil(-math.log10(room))))


def rounded(found: Estimated, population: int, steps: int) -> Estimated:
    """Limits move outwards, so coverage is kept."""
    low = math.floor(found.shown_low * steps + 1e-9) / steps
    high = math.ceil(found.shown_high * steps - 1e-9) / steps
    share = math.floor(found.prevalence * steps + 0.5) / steps
    return Estimated(
        found.apparent, share, None, share * population, found.method, low, high, low, high
    )


@dataclass(frozen=True)
class Hiding:
    """The total is rounded to 1/`steps`, or hidden if that is 0."""

    groups: frozenset[str] = frozenset()
    steps: int = 0
    witnesses: tuple[Round, ...] = ()


def _published(round: Round, steps: int) -> object:
    """All that a round's own page shows which depends on its hidden counts."""
    fit, threshold = Fit(round, round.sampled), round.alert_threshold
    alert = threshold and alerts.judge(fit, threshold, round.alert_on)
    if not steps:
        return alert
    return alert, rounded(fit.estimated, fit.population, steps), set(fit.flags) & set(KEPT)


def _weight(group: Group) -> float:
    """The cases that one positive adds to the total."""
    youden = group.sensitivity.value + group.specificity.value - 1
    return group.population / group.tested / youden


def _nearest(group: Group, others: Sequence[Group]) -> list[Group]:
    """Those whose positives weigh most nearly the same in the total. Results play no part."""
    return sorted(
        (other for other in others if other is not group),
        key=lambda g: (round(abs(math.log(_weight(g) / _weight(group))), 1), g.tested),
    )


def _moves(group: Group, hidden: Sequence[Group], alone: bool) -> Iterator[dict[str, int]]:
    """One positive more or fewer: `alone`, or made up by other groups. The least felt first."""
    yield from ({group.name: step} for step in (1, -1) if alone)
    near = _nearest(group, hidden)
    members = [group, *near[:2], *[other for other in near[2:] if other.positives][:1]]
    weights = list(map(_weight, members))
    trades = [
        steps for steps in product((1, -1), *[range(-3, 4)] * (len(members) - 1)) if not sum(steps)
    ]
    trades.sort(key=lambda s: (round(abs(sum(map(mul, s, weights))), 6), sum(map(abs, s))))
    for steps in trades:
        yield {member.name: step for member, step in zip(members, steps, strict=True) if step}


def _witnesses(round: Round, hidden: Sequence[Group], steps: int) -> list[Round] | Group:
    """Enough for every hidden group, or else a group that has none."""
    truth, below = _published(round, steps), round.suppress_below or 0
    found, covered, few = [], set[str](), _sum_is_small(round.groups, below)

    names = set(small(round, below))

    def possible(group: Group) -> Iterator[tuple[dict[str, int], Round]]:
        for move in _moves(group, hidden, not steps):
            moved = (g.but_for(move[g.name]) if g.name in move else g for g in round.groups)
            other = replace(round, groups=tuple(filter(None, moved)))
            # A reader can guess that some hidden row is small, and so is a hidden total. The rows
            # that really are small must stay unsure even to one who guesses which they are.
            still = set(small(other, below))
            fits = still >= names if group.name in names else bool(still)
            fits = fits and _sum_is_small(other.groups, below) >= few
            if len(other.groups) == len(round.groups) and fits:
                yield move, other

    small_first = sorted(hidden, key=lambda group: group.name not in names)
    for group in (group for group in small_first if group.name not in covered):
        for move, other in islice(possible(group), _TRIES):
            if _published(other, steps) == truth:
                found.append(other)
                covered.update(move)
                break
        else:
            return group
    return found


def hiding(round: Round) -> Hiding:
    """The small groups; then a coarser total and a few more groups; and at last the total."""
    below, sampled = round.suppress_below or 0, round.sampled
    if not (names := small(round, below)):
        return Hiding()
    roundings = []
    if not _sum_is_small(sampled, below):
        found = Fit(round, sampled).estimated
        steps = _steps(found)
        edge = min(found.prevalence, 1 - found.prevalence)
        roundings = [steps] + [steps // 2] * (not 0 < edge < 1 / steps)
    for choices in filter(None, (roundings, [0])):
        hidden = [group for group in sampled if group.name in names]
        for _ in range(_TRIES + 1):
            for steps in choices:
                if isinstance(proof := _witnesses(round, hidden, steps), list):
                    return Hiding(frozenset(g.name for g in hidden), steps, tuple(proof))
                exposed = proof
            if not (spare := [group for group in sampled if group not in hidden]):
                break
            hidden.append(_nearest(exposed, spare)[0])
    return Hiding(frozenset(group.name for group in sampled))  # the alert alone is left
