"""A user's own interval: a function of one count, checked and extended to arrays of samples."""

import inspect
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from finprev.stats import checks
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits

Function = Callable[..., Any]
_ARGUMENTS = "positives", "tested", "population", "sensitivity", "specificity", "level"
_STUDY_SIZES = "validation_cases", "validation_non_cases"
"""A function gets these only if it names them."""


def _arguments_of(function: Function, name: str) -> list[str]:
    try:
        signature = inspect.signature(function)
        names = [*_ARGUMENTS, *(size for size in _STUDY_SIZES if size in signature.parameters)]
        signature.bind(**dict.fromkeys(names))
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"The interval {name} cannot be called ({error}). Begin it with "
            f"`def {name}(*, {', '.join(_ARGUMENTS)}):`."
        ) from None
    return names


def _pair(result: Any, estimate: float) -> tuple[float, float]:
    """Raises a ValueError that says what is wrong with the function's result."""
    try:
        low, high = checks.numbers("", result).reshape(2).tolist()
    except (TypeError, ValueError):
        raise ValueError("Return two numbers: `return low, high`.") from None
    if np.isnan([low, high]).any():
        raise ValueError("A limit is NaN. Give limits for every count, even 0 and all tested.")
    if low > high + checks.ROUNDING:
        raise ValueError("The limits are crossed. Return the lower one first.")
    if low > 1 + checks.ROUNDING and estimate < 1:  # clipping would hide the wrong unit
        raise ValueError("Both limits are above 1. Return proportions, not percentages or cases.")
    return low, high


def for_arrays(function: Function, name: str) -> Callable[[Sample, float], Limits]:
    """Limits kept within 0 and 1, as ours are. The function is called once for each count."""
    names = _arguments_of(function, name)

    @cache
    def one(estimate: float, **arguments: float) -> tuple[float, float]:
        where = ", ".join(f"{key}={value:.12g}" for key, value in arguments.items())
        try:
            result = function(**arguments)
        except (Exception, SystemExit) as error:  # papermill takes an exit for success
            frames = traceback.extract_tb(error.__traceback__)[1:2]  # the function's own
            line = "".join(f", in line {at.lineno} of {Path(at.filename).name}" for at in frames)
            raise ValueError(
                f"The interval {name} failed at {where}{line}. {type(error).__name__}: {error}"
            ) from error
        try:
            return _pair(result, estimate)
        except ValueError as fault:
            shown = ", ".join(map(str, result)) if isinstance(result, tuple) else repr(result)
            raise ValueError(f"The interval {name} gave {shown:.80} at {where}. {fault}") from None

    def limits(sample: Sample, level: float) -> Limits:
        distinct, where = sample.distinct()
        columns = {key: field.astype(int) for key, field in vars(distinct).items()}
        columns |= {"sensitivity": distinct.sensitivity, "specificity": distinct.specificity}
        columns["level"] = np.full(len(distinct.tested), level)
        pairs = [
            one(estimate, **{key: columns[key][at].item() for key in names})
            for at, estimate in enumerate(distinct.prevalence.tolist())
        ]
        low, high = np.clip(pairs, 0, 1).T
        return low[where], high[where]

    return limits
