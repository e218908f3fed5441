"""Studies: their files, the Prefect flows that run them, the store, the report and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ridelab.flows.api import generate_study, run_study
    from ridelab.flows.engine.monitor import Monitor
    from ridelab.flows.runs.finished import Run
    from ridelab.flows.study.loading import Study, load_study

__all__ = ["Monitor", "Run", "Study", "generate_study", "load_study", "run_study"]
_HOMES = {
    "Monitor": "engine.monitor",
    "Run": "runs.finished",
    "Study": "study.loading",
    "generate_study": "api",
    "load_study": "study.loading",
    "run_study": "api",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `ridelab --help` loads no numerical library."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
