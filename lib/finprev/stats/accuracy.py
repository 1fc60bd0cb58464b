"""A sensitivity or a specificity: known, estimated in a validation study, or as published."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from finprev.stats import checks, search
from finprev.stats.checks import Array

_LARGEST_STUDY = 1e9


class Accuracy:
    """A frozen value. Two are the same test if they are equal, however they were written."""

    if TYPE_CHECKING:  # each kind holds these as a field, or works them out

        @property
        def value(self) -> float: ...

        @property
        def total(self) -> float:
            """The size of the study behind it, or 0 if it is known."""

    @property
    def estimated(self) -> bool:
        return self.total > 0

    def _keep(self, **values: float) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)


AccuracyLike: TypeAlias = ArrayLike | Accuracy | list[float | Accuracy] | list[Accuracy]
"""What a function takes: one or several, with a plain number for a known value."""


@dataclass(frozen=True)
class Known(Accuracy):
    value: float
    total = 0

    def __post_init__(self) -> None:
        self._keep(value=checks.proportion("the accuracy", self.value))


@dataclass(frozen=True, kw_only=True)
class Validation(Accuracy):
    """An accuracy that was estimated in a validation study.

    Parameters
    ----------
    correct, total : int
        The test was right for `correct` of `total` samples: of known cases for a sensitivity,
        and of known non-cases for a specificity.

    Examples
    --------
    >>> round(Validation(correct=103, total=122).value, 3)
    0.844
    """

    correct: int
    total: int

    def __post_init__(self) -> None:
        correct = checks.count("correct", self.correct)
        total = checks.count("total", self.total, minimum=1)
        if correct > total:
            raise ValueError(f"correct ({correct}) is above total ({total}). Are the two swapped?")
        self._keep(correct=correct, total=total)

    @property
    def value(self) -> float:
        return self.correct / self.total


@dataclass(frozen=True, kw_only=True)
class Published(Accuracy):
    """An accuracy with its confidence interval, as a package insert or a review prints it.

    Parameters
    ----------
    value, low, high : float
        The accuracy and its limits, as proportions.
    level : float, default 0.95
        The level of those limits.
    text : str, optional
        How it was written, for display. It plays no part in comparisons.

    Notes
    -----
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
    text: str = field(default="", compare=False, repr=False)

    def __post_init__(self) -> None:
        value = checks.proportion("value", self.value)
        low = checks.proportion("low", self.low)
        high = checks.proportion("high", self.high)
        level = checks.fraction("level", self.level)
        if low >= high:
            raise ValueError(f"low ({low}) is not below high ({high}). Are they swapped?")
        if not low <= value <= high:
            raise ValueError(f"value ({value}) is not between low and high. Check all three.")
        self._keep(value=value, low=low, high=high, level=level)

    @property
    def total(self) -> float:
        return _matching_size(self.value, self.low, self.high, self.level)


@lru_cache(maxsize=4096)
def _matching_size(value: float, low: float, high: float, level: float) -> float:
    decimals = [len(f"{limit:.9f}".rstrip("0")) - len("0.") for limit in (value, low, high)]
    digit = 10.0 ** -max(2, *decimals)  # the last one printed: a whole percent at the coarsest

    def size_from_high(value: float, high: float) -> float:
        return _size_from_low(1 - value, 1 - high, level) if value < high < 1 else np.inf

    if low == value:  # rounding hides the gap, so take the widest that it could hide
        return min(_size_from_low(value, low - digit, level), size_from_high(value, high))
    size = _size_from_low(value, low, level)
    # However they were rounded, these limits are not of one study. Keep to the more cautious.
    if size_from_high(value + digit / 2, high - digit / 2) < size / 2:
        return size_from_high(value, high - digit / 2)
    return size


def _size_from_low(value: float, low: float, level: float) -> float:
    def reaches(log_size: Array) -> Array:
        size = np.exp(log_size)
        tail = special.betainc(value * size, (1 - value) * size + 1, low)
        return np.asarray(tail <= (1 - level) / 2)

    log_size = search.crossing(reaches, np.zeros(1), np.full(1, np.log(_LARGEST_STUDY)), 40)
    return float(np.exp(log_size[0]))


def split(name: str, accuracy: AccuracyLike) -> tuple[Array, Array]:
    """For the equations, which work on arrays: the values, and the sizes of their studies."""
    if isinstance(accuracy, Accuracy):
        return np.asarray(accuracy.value), np.asarray(float(accuracy.total))
    items = np.asarray(accuracy)
    if items.dtype.kind == "O" and any(isinstance(item, Accuracy) for item in items.flat):
        values, sizes = zip(*(split(name, item) for item in items.flat), strict=True)
        return np.reshape(values, items.shape), np.reshape(sizes, items.shape)
    return checks.proportions(name, accuracy), np.asarray(0.0)


def variance(value: Array, size: Array) -> Array:
    """Variance of an estimated sensitivity or specificity; 0 where it is known."""
    return np.where(size > 0, value * (1 - value) / np.maximum(size, 1), 0.0)
