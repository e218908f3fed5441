"""Studies: their files, the Prefect flows that run them, the store, the report and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ridelab.flows.api import generate_study, run_study
    from ridelab.flows.engine.monitor import Monitor
    from ridelab.flows.pipeline import generate_flow, ingest_flow, solve_flow, study_flow
    from ridelab.flows.runs.finished import Run
    from ridelab.flows.study.loading import Study, load_study

__all__ = [
    "Monitor",
    "Run",
    "Study",
    "generate_flow",
    "generate_study",
    "ingest_flow",
    "load_study",
    "run_study",
    "solve_flow",
    "study_flow",
]
_HOMES = {
    "Monitor": "engine.monitor",
    "Run": "runs.finished",
    **dict.fromkeys(("Study", "load_study"), "study.loading"),
    **dict.fromkeys(("generate_study", "run_study"), "api"),
    **dict.fromkeys(("generate_flow", "ingest_flow", "solve_flow", "study_flow"), "pipeline"),
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `ridelab --help` loads no numerical library."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
