"""Results as a prompt or a notebook shows them: short, with no false precision."""

from dataclasses import fields
from typing import Any

import numpy as np

from finprev.stats.checks import Array


def share(value: float) -> str:
    digits = np.format_float_positional(100 * value, 3, fractional=False, trim="-")
    return f"{digits}%"


def facts(title: str, lines: dict[str, str]) -> str:
    width = max(map(len, lines))
    return "\n".join([title, *(f"  {name:<{width}}  {text}" for name, text in lines.items())])


def shortened(values: Array) -> str:
    return np.array2string(values, precision=4, separator=", ", threshold=8)


class Brief:
    """For a dataclass with `repr=False`: its usual form, with four significant figures."""

    def __repr__(self) -> str:
        def brief(value: Any) -> str:
            if isinstance(value, np.ndarray):
                return shortened(value)
            return repr(float(f"{value:.4g}") if isinstance(value, float) else value)

        this: Any = self
        shown = (f"{f.name}={brief(getattr(self, f.name))}" for f in fields(this) if f.repr)
        return f"{type(self).__name__}({', '.join(shown)})"
