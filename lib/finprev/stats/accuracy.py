"""Sensitivity and specificity, either known or estimated in a validation study."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats import checks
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


Accuracy: TypeAlias = ArrayLike | Validation | list[float | Validation]


def split(name: str, accuracy: Accuracy) -> tuple[Array, Array]:
    """The values, and the sizes of the studies behind them (0 for a value given as known)."""
    if isinstance(accuracy, Validation):
        return np.asarray(accuracy.value), np.asarray(float(accuracy.total))
    items = np.asarray(accuracy)
    if items.dtype.kind == "O" and any(isinstance(item, Validation) for item in items.flat):
        values, sizes = zip(*(split(name, item) for item in items.flat), strict=True)
        return np.reshape(values, items.shape), np.reshape(sizes, items.shape)
    return checks.proportions(name, accuracy), np.asarray(0.0)


def variance(value: Array, size: Array) -> Array:
    """Variance of an estimated sensitivity or specificity; 0 where it is known."""
    return np.where(size > 0, value * (1 - value) / np.maximum(size, 1), 0.0)
