"""What the notebooks call. It is defined in `finprev_pipeline.report`."""

from importlib import import_module
from typing import Any

_MODULES = {
    "CoverageReport": "coverage",
    "OverviewReport": "overview",
    "PlanningReport": "planning",
    "RoundReport": "round_page",
    "SimulationReport": "simulation",
    "captioned": "captioned",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a notebook waits only for its own page.
    if name not in _MODULES:
        raise AttributeError(f"module 'finprev.report' has no attribute {name!r}")
    return getattr(import_module(f"finprev_pipeline.report.{_MODULES[name]}"), name)
