"""Prevalence in a population of known size, tested with an imperfect test.

Names load on first use, so that commands that need no statistics start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from finprev.stats.accuracy import Validation as Validation
    from finprev.stats.changes import Change as Change
    from finprev.stats.changes import change as change
    from finprev.stats.detection import DetectionPlan as DetectionPlan
    from finprev.stats.detection import detection_probability as detection_probability
    from finprev.stats.detection import detection_sample_size as detection_sample_size
    from finprev.stats.estimates import Estimate as Estimate
    from finprev.stats.estimates import Interval as Interval
    from finprev.stats.estimates import estimate as estimate
    from finprev.stats.performance import operating_characteristics as operating_characteristics
    from finprev.stats.planning import Plan as Plan
    from finprev.stats.planning import UnreachableError as UnreachableError
    from finprev.stats.planning import sample_size as sample_size
    from finprev.stats.simulation import simulate as simulate
    from finprev.stats.totals import Total as Total
    from finprev.stats.totals import total as total

__version__ = "1.0.0"

_MODULES = {
    "Change": "changes",
    "DetectionPlan": "detection",
    "Estimate": "estimates",
    "Interval": "estimates",
    "Plan": "planning",
    "Total": "totals",
    "UnreachableError": "planning",
    "Validation": "accuracy",
    "change": "changes",
    "detection_probability": "detection",
    "detection_sample_size": "detection",
    "estimate": "estimates",
    "operating_characteristics": "performance",
    "sample_size": "planning",
    "simulate": "simulation",
    "total": "totals",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'finprev' has no attribute {name!r}")
    return getattr(import_module(f"finprev.stats.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
