"""Small counts as ranges. A round is coarsened first, and all that is published follows from that.

So two rounds whose counts differ only within the ranges are published alike, apart from the alert.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

from finprev_pipeline.inputs.problems import listed
from finprev_pipeline.inputs.rounds import Group, Range, Ranges, Round

USUAL = 5
"""Without `suppress_below`, the bound for a warning."""


def _range_of(positives: int, tests: int, below: int) -> Range | None:
    """None for a count with enough positives and enough negatives to be shown."""
    if min(positives, tests - positives) >= below:
        return None
    if tests < 2 * below:  # the two ranges would meet, and one be too narrow to hide anything
        return Range(0, tests)
    return Range(0, below - 1) if positives < below else Range(tests - below + 1, tests)


def _group_range(group: Group, below: int) -> Range | None:
    """A large count whose pools of some size have a small one gets a range of that count alone,
    which hides how it divides between the sizes."""
    if hidden := _range_of(group.positives, group.tests, below):
        return hidden
    if any(_range_of(positives, pools, below) for _, pools, positives in group.pools):
        return Range(group.positives, group.positives)
    return None


def _bin(count: int, whole: Range, below: int) -> Range:
    """The step of `below` counts that holds `count`. A short last step joins the one before."""
    steps = max((whole.high - whole.low + 1) // below, 1)
    step = min((count - whole.low) // below, steps - 1)
    low = whole.low + step * below
    return Range(low, whole.high if step == steps - 1 else low + below - 1)


def of(groups: Sequence[Group], below: int) -> Ranges | None:
    """The ranges that stand for these groups' small counts. None if all can be shown."""
    zero_is_shown = sum(group.tests for group in groups) >= below
    if not below or (zero_is_shown and not any(group.positives for group in groups)):
        return None
    each = {g.name: hidden for g in groups if g.tested and (hidden := _group_range(g, below))}
    if not each:
        return None
    count = sum(group.positives for group in groups if group.name in each)
    together = _bin(count, Range.total(each.values()), below)
    if zero_is_shown and not any(group.positives for group in groups if group.name not in each):
        together = Range(max(together.low, 1), together.high)  # or it would have been shown
    return Ranges(each, together)


def hides(round: Round) -> bool:
    return of(round.sampled, round.suppress_below or 0) is not None


def coarsened(round: Round, alert: dict[str, object] | None) -> Round:
    """The round as it is published, with the `alert` that its full counts gave."""
    ranges = of(round.sampled, round.suppress_below or 0)
    if not ranges:
        return round
    return replace(round, ranges=replace(ranges, alert=alert), invited={})


def extremes(groups: Sequence[Group], ranges: Ranges) -> list[list[Group]]:
    """Counts within the ranges that give the lowest total first, and the highest last.

    A positive adds most where fewest were sampled. Limits also depend on how far the positives are
    spread, so an even spread is tried at each end too.
    """

    def weight(group: Group) -> float:
        youden = group.sensitivity.value + group.specificity.value - 1
        return group.population / group.tested / youden

    lightest_first = sorted((g for g in groups if g.name in ranges.groups), key=weight)
    heaviest_first = lightest_first[::-1]
    at_least = sum(group.positives for group in groups)
    fewest, most = (count - at_least for count in ranges.span(groups))
    room = {name: high - low for name, (low, high) in ranges.groups.items()}

    def shared_out(extra: int, order: Sequence[Group], at_a_time: int, high: bool) -> list[Group]:
        added = {group.name: 0 for group in order}
        turns = cycle(added)
        while extra:
            name = next(turns)
            step = min(at_a_time, extra, room[name] - added[name])
            added[name] += step
            extra -= step
        placed = {g.name: g.with_positives(g.positives + added[g.name], high) for g in order}
        return [placed.get(group.name, group) for group in groups]

    ways = [
        shared_out(fewest, lightest_first, fewest, high=False),
        shared_out(fewest, lightest_first, 1, high=False),
        shared_out(most, heaviest_first, 1, high=True),
    ]
    highest = shared_out(most, heaviest_first, most, high=True)
    return [way for at, way in enumerate(ways) if way not in (*ways[:at], highest)] + [highest]


def warnings(rounds: Sequence[Round]) -> list[str]:
    """For a programme that has not chosen. A count of zero in a large group identifies nobody."""
    cells = [
        f"{round.id} {group.name}".strip()
        for round in reversed(rounds)
        for group in round.sampled
        if round.suppress_below is None and _identifies(group)
    ]
    if not cells:
        return []
    return [
        f"Small counts are published, and may identify people: {listed(cells, 5)}. Set "
        f"`suppress_below: {USUAL}` to give them as ranges, or `suppress_below: 0` if they can be "
        "public."
    ]


def _identifies(group: Group) -> bool:
    """Few positives or negatives; or a few single tests, or all the few pools of one size."""
    if 0 < group.positives < USUAL or group.tests - group.positives < USUAL:
        return True
    return any(
        0 < positives < USUAL and (size == 1 or positives == pools)
        for size, pools, positives in group.pools
    )
