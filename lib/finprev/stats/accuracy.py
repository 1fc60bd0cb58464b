"""Sensitivity and specificity, either known or estimated in a validation study."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from finprev.stats import checks, search
from finprev.stats.checks import Array


@dataclass(frozen=True, kw_only=True)
class Validation:
    """A validation study in which the test was right for `correct` of `total` samples."""

    correct: int
    total: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "correct", checks.count("correct", self.correct))
        object.__setattr__(self, "total", checks.count("total", self.total, minimum=1))
        if self.correct > self.total:
            raise ValueError(
                f"correct ({self.correct}) is above total ({self.total}). Are the two swapped?"
            )

    @property
    def value(self) -> float:
        return self.correct / self.total


@dataclass(frozen=True, kw_only=True)
class Published:
    """An accuracy with its confidence interval, as a package insert or a review prints it.

    It counts as a validation study of `total` samples, the number at which the Clopper-Pearson
    lower limit is `low`. That need not be whole. If `high` is much too far off for that study, it
    sets the size instead.

    Examples
    --------
    >>> round(Published(value=0.844, low=0.768, high=0.904).total)
    124
    """

    value: float
    low: float
    high: float
    level: float = 0.95

    def __post_init__(self) -> None:
        for name in ("value", "low", "high"):
            checked = checks.single(name, checks.proportions(name, getattr(self, name)))
            object.__setattr__(self, name, checked)
        object.__setattr__(self, "level", checks.fraction("level", self.level))
        if self.low >= self.high:
            raise ValueError(f"low ({self.low}) is not below high ({self.high}). Are they swapped?")
        if not self.low <= self.value <= self.high:
            raise ValueError(f"value ({self.value}) is not between low and high. Check all three.")

    @property
    def total(self) -> float:
        return _matching_size(self.value, self.low, self.high, self.level)


@lru_cache(maxsize=4096)
def _matching_size(value: float, low: float, high: float, level: float) -> float:
    digit = 10.0 ** -max(2, *(len(f"{limit:.9f}".rstrip("0")) - 2 for limit in (value, low, high)))

    def above(value: float, high: float) -> float:
        return _size_for(1 - value, 1 - high, level) if value < high < 1 else np.inf

    if low == value:  # rounding hides the gap, so take the widest that it could hide
        return min(_size_for(value, low - digit, level), above(value, high))
    size = _size_for(value, low, level)
    # However they were rounded, these limits are not of one study. Keep to the more cautious.
    if above(value + digit / 2, high - digit / 2) < size / 2:
        return above(value, high - digit / 2)
    return size


def _size_for(value: float, low: float, level: float) -> float:
    def reaches(log_size: Array) -> Array:
        size = np.exp(log_size)
        tail = special.betainc(value * size, (1 - value) * size + 1, low)
        return np.asarray(tail <= (1 - level) / 2)

    return float(np.exp(search.crossing(reaches, np.zeros(1), np.full(1, np.log(1e9)), 40)[0]))


Estimated: TypeAlias = Validation | Published
AccuracyLike: TypeAlias = ArrayLike | Estimated | list[float | Estimated]


def split(name: str, accuracy: AccuracyLike) -> tuple[Array, Array]:
    """The values, and the sizes of the studies behind them (0 for a value given as known)."""
    if isinstance(accuracy, Estimated):
        return np.asarray(accuracy.value), np.asarray(float(accuracy.total))
    items = np.asarray(accuracy)
    if items.dtype.kind == "O" and any(isinstance(item, Estimated) for item in items.flat):
        values, sizes = zip(*(split(name, item) for item in items.flat), strict=True)
        return np.reshape(values, items.shape), np.reshape(sizes, items.shape)
    return checks.proportions(name, accuracy), np.asarray(0.0)


def variance(value: Array, size: Array) -> Array:
    """Variance of an estimated sensitivity or specificity; 0 where it is known."""
    return np.where(size > 0, value * (1 - value) / np.maximum(size, 1), 0.0)
