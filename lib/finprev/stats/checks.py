"""Checks on the arguments of the public functions."""

from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = Any
"""A Python number when every argument was a scalar, else an array."""

LARGEST_COUNT = 10**12
ROUNDING = 1e-12
"""Proportions closer than this differ only by floating-point error."""
NEGLIGIBLE_YOUDEN = 1e-9
"""At or below this J a test is no better than chance: 0.7 + 0.3 - 1 need not be exactly 0."""
_ROUNDING_OF_A_COUNT = 1e-9


def exceeds(share: ArrayLike, bound: ArrayLike) -> Array:
    """Rounding error aside: 27 of 200 at Se 0.9 and Sp 0.95 is 10%, though its float is less."""
    return np.asarray(np.subtract(share, bound) > ROUNDING)


def round_down(people: ArrayLike) -> Array:
    """To a whole number, rounding error aside: 29% of 100 is 29, though its float is less."""
    return np.asarray(np.floor(np.add(people, _ROUNDING_OF_A_COUNT)))


def round_up(people: ArrayLike) -> Array:
    return np.asarray(np.ceil(np.subtract(people, _ROUNDING_OF_A_COUNT)))


def require(holds: ArrayLike, message: str, **values: ArrayLike) -> None:
    """Raise `message`, filled in with the first of `values` for which `holds` is false."""
    if not np.all(holds):
        first = np.argmin(holds)
        shown = {
            name: f"{np.broadcast_to(value, np.shape(holds)).flat[first]:.12g}"
            for name, value in values.items()
        }
        raise ValueError(message.format(**shown))


def numbers(name: str, value: Any) -> Array:
    array = np.asarray(value)
    if array.dtype.kind == "O" and all(
        isinstance(item, Real) and not isinstance(item, bool) for item in array.flat
    ):
        array = array.astype(float)
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{name} is {value!r}. Give a number or an array of numbers.")
    return array.astype(float)


def aligned(**arguments: Any) -> dict[str, Any]:
    """The arguments, with pandas objects matched by label to the first of them.

    NumPy would pair them by position, and so give one group another's size.
    """
    labelled = {name: value for name, value in arguments.items() if hasattr(value, "reindex_like")}
    if not labelled:
        return arguments
    first, model = next(iter(labelled.items()))
    unlabelled = [n for n, v in arguments.items() if n not in labelled and np.size(v) > 1]
    for name, value in labelled.items():
        if value.ndim != model.ndim:
            raise ValueError(f"One of {first} and {name} is a DataFrame. Give both alike.")
        axes = list(zip(value.axes, model.axes, strict=True))
        if all(own.equals(other) for own, other in axes):
            continue
        if not all(a.is_unique and b.is_unique and set(a) == set(b) for a, b in axes):
            raise ValueError(
                f"{first} and {name} have different or repeated labels, so their values cannot be "
                "paired. Give them one index or, to pair them by position, use .to_numpy()."
            )
        if unlabelled:
            raise ValueError(
                f"{first} and {name} are in different orders, and {unlabelled[0]} has no labels to "
                "show which it follows. Make it a Series too."
            )
        arguments[name] = value.reindex_like(model)
    return arguments


def counts(name: str, value: Any, minimum: int = 0) -> Array:
    """Whole numbers, held as floats so that products of counts cannot overflow."""
    array = numbers(name, value)
    require(
        (array == np.floor(array)) & (array >= minimum) & (array <= LARGEST_COUNT),
        f"{name} is {{value}}. Give a whole number from {minimum} to {LARGEST_COUNT:,}.",
        value=array,
    )
    return array


def proportions(name: str, value: Any) -> Array:
    array = numbers(name, value)
    require(
        (array >= 0) & (array <= 1),
        f"{name} is {{value}}. Give a proportion from 0 to 1, such as 0.9 for 90%.",
        value=array,
    )
    return array


def single(name: str, array: Array) -> float:
    if array.ndim:
        raise ValueError(f"{name} is an array. Give one number here.")
    return float(array)


def count(name: str, value: Any, minimum: int = 0) -> int:
    return int(single(name, counts(name, value, minimum)))


def cases(value: Any, population: Array) -> int:
    number = count("cases", value)
    message = "cases ({cases}) is above population ({size})."
    require(number <= population, message, cases=number, size=population)
    return number


def proportion(name: str, value: Any) -> float:
    return single(name, proportions(name, value))


def fraction(name: str, value: Any) -> float:
    """One proportion strictly between 0 and 1."""
    number = proportion(name, value)
    require(0 < number < 1, f"{name} is {{value}}. Give a value above 0 and below 1.", value=number)
    return number


def unwrap(array: ArrayLike) -> Values:
    array = np.asarray(array)
    return array if array.ndim else array.item()
