"""Rounds in; sentences, tables and charts out. The notebooks call the classes named here."""

from importlib import import_module
from typing import Any

_MODULES = {
    "CoverageReport": "coverage",
    "OverviewReport": "overview",
    "PlanningReport": "planning",
    "RoundReport": "round_page",
    "SimulationReport": "simulation",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `finprev estimate` does not wait for pandas.
    if name not in _MODULES:
        raise AttributeError(f"module 'finprev.report' has no attribute {name!r}")
    return getattr(import_module(f"finprev.report.{_MODULES[name]}"), name)
