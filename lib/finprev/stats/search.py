"""Bisection, for conditions that turn from false to true once."""

from collections.abc import Callable

import numpy as np

from finprev.stats.checks import Array


def crossing(is_past: Callable[[Array], Array], low: Array, high: Array, steps: int = 60) -> Array:
    """Element by element, the point between `low` and `high` where `is_past` becomes true."""
    for _ in range(steps):
        middle = (low + high) / 2
        past = is_past(middle)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return high


def first(holds: Callable[[int], bool], low: int, high: int) -> int:
    """The smallest whole number in [low, high] that `holds`; high + 1 if there is none."""
    while low <= high:
        middle = (low + high) // 2
        low, high = (low, middle - 1) if holds(middle) else (middle + 1, high)
    return low


def first_near(holds: Callable[[int], bool], guess: int, step: int, top: int) -> int:
    """`first` on [0, top], for a condition that is cheapest to try close to `guess`."""
    low = high = min(max(guess, 0), top)
    if holds(low):
        while (low := max(high - step, 0)) < high and holds(low):
            high, step = low, step * 2
    else:
        while (high := min(low + step, top)) > low and not holds(high):
            low, step = high, step * 2
    return first(holds, low, high)
