"""Studies: their files, the Prefect flows that run them, the store, the report and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ridelab.flows.monitor import Monitor
    from ridelab.flows.run import generate_study, run_study
    from ridelab.flows.runs import Run
    from ridelab.flows.study import Study, load_study

__all__ = ["Monitor", "Run", "Study", "generate_study", "load_study", "run_study"]
_HOMES = {
    "Monitor": "monitor",
    "Run": "runs",
    "Study": "study",
    "generate_study": "run",
    "load_study": "study",
    "run_study": "run",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `ridelab --help` loads no numerical library."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
