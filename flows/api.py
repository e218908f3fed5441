"""Running a study from plain Python or the command line: the flows, with a server found or started for them.

If the store lacks nothing, Prefect is not even imported.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType

import pandas as pd

from ridelab.flows.context import Parameters, RunContext, run_context
from ridelab.flows.engine.connection import prefect_api
from ridelab.flows.engine.monitor import Monitor
from ridelab.flows.publish.manifest import networks_of
from ridelab.flows.publish.swap import publish
from ridelab.flows.publish.tables import instance_folders
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.summary import credit_line
from ridelab.flows.study.loading import Study, load_study


def run_study(
    study: Study | str | Path,
    data: str | Path = "data",
    *,
    workers: int | None = None,
    dask: str | None = None,
    monitor: Monitor | None = None,
) -> Run:
    """Run a study in the workspace `data`, and write its results and report to `data/runs/<study>/`.

    A method that fails gives a `failed` row, not an exception. `workers` defaults to the number of cores.
    `dask` is a scheduler's address, or `local`.
    """
    with _opened(study, data, workers, dask, monitor) as context:
        if not (context.plan.lacks_instances() or context.plan.missing_results()):
            return publish(context.plan, context.folder)
        with _flows(context, "ridelab.flows.report") as flows:
            run: Run = flows.study_flow(*context.parameters)
            return run


def generate_study(
    study: Study | str | Path,
    data: str | Path = "data",
    *,
    workers: int | None = None,
    dask: str | None = None,
    monitor: Monitor | None = None,
) -> pd.DataFrame:
    """Generate a study's instances. Returns the `case`, `instance` and `folder` of each."""
    return generate_with_credits(study, data, workers, dask, monitor)[0]


def generate_with_credits(
    study: Study | str | Path, data: str | Path, workers: int | None, dask: str | None, monitor: Monitor | None
) -> tuple[pd.DataFrame, list[str]]:
    """As `generate_study`, with a line of credit for each network."""
    with _opened(study, data, workers, dask, monitor) as context:
        if context.plan.lacks_instances():
            with _flows(context) as flows:
                flows.generate_flow(*context.parameters)
        return instance_folders(context.plan, Path(data)), list(map(credit_line, networks_of(context.plan).values()))


def _opened(
    study: Study | str | Path, data: str | Path, workers: int | None, dask: str | None, monitor: Monitor | None
) -> AbstractContextManager[RunContext]:
    study = study if isinstance(study, Study) else load_study(study, data=data)
    return run_context(Parameters(study.source, str(data), study.overrides, workers or None, dask), study, monitor)


@contextmanager
def _flows(context: RunContext, *needed_later: str) -> Iterator[ModuleType]:
    """The module of flows, ready to run. Workers start, and modules load, while the server does."""

    def get_ready() -> None:
        _ = context.workers
        for module in ("ridelab.flows.pipeline", *needed_later):
            import_module(module)

    context.monitor.progress("Starting", 0, None)
    with prefect_api(context.plan.store, meanwhile=get_ready):
        context.monitor.progress("Starting", 1, 1)
        yield import_module("ridelab.flows.pipeline")
