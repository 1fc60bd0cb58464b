"""Drawing a random sample of people, repeatably."""

import hashlib
import heapq
import json
from collections.abc import Sequence

_FEWEST_IN_GROUP = 2
"""A group's variance cannot be estimated from one result."""


def draw(ids: Sequence[str], size: int, *, seed: int, round: str, group: str = "") -> list[str]:
    """A simple random sample: the `size` ids with the lowest lottery numbers.

    A lottery number is the SHA-256 of the seed, round, group and id. So the draw does not depend
    on the roster's order or on any library's generator, and each round's is independent.
    """
    if not 0 <= size <= len(ids):
        raise ValueError(f"A sample of {size:,} cannot be drawn from {len(ids):,}.")
    prefix = json.dumps([seed, round, group]).encode()
    return heapq.nsmallest(size, ids, key=lambda id: hashlib.sha256(prefix + id.encode()).digest())


def proportional(sizes: Sequence[int], sample: int) -> list[int]:
    """Split a sample over groups by size (Sainte-Lague), with two from each where there are two."""
    shares = [min(size, _FEWEST_IN_GROUP) for size in sizes]
    if not sum(shares) <= sample <= sum(sizes):
        raise ValueError(
            f"A sample of {sample:,} cannot be split over these groups. Give from "
            f"{sum(shares):,} (two in each) to {sum(sizes):,}."
        )

    def claim(group: int) -> tuple[float, int]:
        """Sainte-Lague's quotient, negated so that the strongest claim sorts first."""
        if shares[group] >= sizes[group]:  # nobody is left to draw
            return 0, group
        return -sizes[group] / (shares[group] + 0.5), group

    queue = sorted(map(claim, range(len(sizes))))
    for _ in range(sample - sum(shares)):
        group = queue[0][1]
        shares[group] += 1
        heapq.heapreplace(queue, claim(group))
    return shares
