"""An accuracy in writing: as a notebook's parameter, and as a parameter file could give it."""

from dataclasses import asdict
from typing import Any

from finprev.stats.accuracy import Accuracy, Known, Published, Validation

KEYS = ("sensitivity", "specificity")


def plain(accuracy: Accuracy) -> float | dict[str, Any]:
    """As JSON can hold it, which is how papermill passes it. `from_plain` turns it back."""
    if not isinstance(accuracy, Validation | Published):
        return accuracy.value
    return {key: value for key, value in asdict(accuracy).items() if value != ""}


def from_plain(given: Any) -> Accuracy:
    if isinstance(given, Accuracy):
        return given
    if not isinstance(given, dict):
        return Known(given)
    return Validation(**given) if "total" in given else Published(**given)


def percentage(share: float) -> str:
    return f"{100 * share:.8g}%"


def text(accuracy: Accuracy) -> str:
    """In one spelling, which the history stores."""
    if isinstance(accuracy, Validation):
        return f"{accuracy.correct}/{accuracy.total}"
    if isinstance(accuracy, Published):
        limits = f"{percentage(accuracy.low)} to {percentage(accuracy.high)}"
        return f"{percentage(accuracy.value)} ({percentage(accuracy.level)} CI {limits})"
    return percentage(accuracy.value)
