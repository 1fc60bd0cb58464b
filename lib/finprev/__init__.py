"""Prevalence in a population of known size, tested with an imperfect test.

Names load on first use, so that commands that need no statistics start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from finprev.results.programme import Notice as Notice
    from finprev.results.programme import estimate_table as estimate_table
    from finprev.results.programme import load as load
    from finprev.stats.accuracy import Published as Published
    from finprev.stats.accuracy import Validation as Validation
    from finprev.stats.changes import Change as Change
    from finprev.stats.changes import change as change
    from finprev.stats.clusters import ClusterEstimate as ClusterEstimate
    from finprev.stats.clusters import estimate_clusters as estimate_clusters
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
    from finprev.stats.pools import PoolEstimate as PoolEstimate
    from finprev.stats.pools import estimate_pools as estimate_pools
    from finprev.stats.simulation import simulate as simulate
    from finprev.stats.totals import Total as Total
    from finprev.stats.totals import total as total
    from finprev.stats.trends import Trend as Trend
    from finprev.stats.trends import trend as trend

__version__ = "1.2.0"

_NAMES = {
    "results.programme": ["Notice", "estimate_table", "load"],
    "stats.accuracy": ["Published", "Validation"],
    "stats.changes": ["Change", "change"],
    "stats.clusters": ["ClusterEstimate", "estimate_clusters"],
    "stats.detection": ["DetectionPlan", "detection_probability", "detection_sample_size"],
    "stats.estimates": ["Estimate", "Interval", "estimate"],
    "stats.performance": ["operating_characteristics"],
    "stats.planning": ["Plan", "UnreachableError", "sample_size"],
    "stats.pools": ["PoolEstimate", "estimate_pools"],
    "stats.simulation": ["simulate"],
    "stats.totals": ["Total", "total"],
    "stats.trends": ["Trend", "trend"],
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'finprev' has no attribute {name!r}")
    return getattr(import_module(f"finprev.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
