"""What lets one `Sample` stand for many: groups, replicates, or every possible count."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats.checks import Array


class Arrays:
    """For a dataclass whose fields are arrays of one shape. Each method acts on all the fields."""

    @classmethod
    def broadcast(cls, **fields: ArrayLike) -> Self:
        arrays = np.broadcast_arrays(*(np.asarray(value, float) for value in fields.values()))
        return cls(**dict(zip(fields, arrays, strict=True)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The parts side by side, along the last axis."""
        columns = {name: [vars(part)[name] for part in parts] for name in vars(parts[0])}
        return cls(**{name: np.concatenate(arrays, axis=-1) for name, arrays in columns.items()})

    def but(self, **changes: ArrayLike) -> Self:
        return self.broadcast(**vars(self) | changes)

    def map(self, function: Callable[[Array], ArrayLike]) -> Self:
        return self.broadcast(**{name: function(field) for name, field in vars(self).items()})

    def __getitem__(self, index: Any) -> Self:
        return self.map(lambda field: field[index])

    @property
    def as_groups(self) -> Self:
        """With groups along the last axis, so that one population is one group."""
        return self.map(np.atleast_1d)

    def distinct(self) -> tuple[Self, Array]:
        """The different entries, in a flat array, and where each original is found in it."""
        fields = list(vars(self).values())
        table = np.stack([field.ravel() for field in fields])
        order = np.lexsort(table)
        is_new = np.ones(table.shape[1], dtype=bool)
        is_new[1:] = np.diff(table[:, order]).any(axis=0)
        where = np.empty(len(order), dtype=int)
        where[order] = np.cumsum(is_new) - 1
        return self.map(np.ravel)[order[is_new]], where.reshape(fields[0].shape)
