"""Bisection, for conditions that turn from false to true once."""

from collections.abc import Callable

import numpy as np

from finprev.stats.checks import Array

_HALVINGS = 60  # enough to use up the 53 bits of a float


def crossing(
    is_past: Callable[[Array], Array], low: Array, high: Array, steps: int = _HALVINGS
) -> Array:
    """Element by element, the point between `low` and `high` where `is_past` becomes true."""
    for _ in range(steps):
        middle = (low + high) / 2
        past = is_past(middle)
        low = np.where(past, low, middle)
        high = np.where(past, middle, high)
    return high


def first(holds: Callable[[int], bool], low: int, high: int) -> int:
    """The smallest whole number in [low, high] that `holds`; high + 1 if there is none."""
    while low <= high:
        middle = (low + high) // 2
        if holds(middle):
            high = middle - 1
        else:
            low = middle + 1
    return low


def first_near(holds: Callable[[int], bool], guess: int, step: int, top: int) -> int:
    """`first` on [0, top], after walking from `guess` in doubling steps to bracket the answer."""
    start = min(max(guess, 0), top)
    if holds(start):
        low, high = max(start - step, 0), start
        while low < high and holds(low):
            step *= 2
            low, high = max(low - step, 0), low
    else:
        low, high = start, min(start + step, top)
        while low < high and not holds(high):
            step *= 2
            low, high = high, min(high + step, top)
    return first(holds, low, high)
