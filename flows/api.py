"""Running a study from plain Python or the command line: the flows, with a server found or started for them.

If the store lacks nothing, Prefect is not even imported.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType

import pandas as pd

from ridelab.common.jit import cores
from ridelab.flows.context import Parameters, RunContext, run_context
from ridelab.flows.engine.connection import prefect_api
from ridelab.flows.engine.monitor import Monitor
from ridelab.flows.engine.task_runners import start_workers
from ridelab.flows.plan.rehearsals import RehearsalJob, method_rehearsals, network_rehearsals
from ridelab.flows.publish.manifest import networks_of
from ridelab.flows.publish.swap import publish
from ridelab.flows.publish.tables import instance_folders
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.summary import credit_line
from ridelab.flows.store.entries import open_store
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
        with _flows(context, solves=True) as flows:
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
def _flows(context: RunContext, *, solves: bool = False) -> Iterator[ModuleType]:
    """The module of flows, ready to run. While the server starts, modules load and the workers compile kernels."""

    def get_ready() -> None:
        _ = context.workers
        import_module("ridelab.flows.pipeline")
        if solves:
            import_module("ridelab.flows.report")

    plan, monitor = context.plan, context.monitor
    monitor.progress("Starting Prefect", 0, None)
    if context.parameters.dask is None:
        jobs = network_rehearsals(plan) + method_rehearsals(plan.study.problem, plan.methods_left() if solves else ())
        context.workers.pool.rehearse(jobs, plan.store, context.workers.size, partial(_show_compiling, monitor))
    with prefect_api(meanwhile=get_ready):
        monitor.progress("Starting Prefect", 1, 1)
        yield import_module("ridelab.flows.pipeline")


def compile_methods(study: Study, data: Path, workers: int | None, monitor: Monitor) -> None:
    """For a caller that is about to run the study's methods in its own process, where one core would compile them."""
    if jobs := method_rehearsals(study.problem, {name for case in study.cases for name in case.options}):
        with open_store(data) as store, start_workers(min(workers or cores(), len(jobs)), None, store) as started:
            started.pool.rehearse(jobs, store, started.size, partial(_show_compiling, monitor))
            started.pool.wait_for_rehearsals()


def _show_compiling(monitor: Monitor, job: RehearsalJob, has_ended: bool) -> None:
    monitor.progress(f"Compiling {job.title} (first run only)", int(has_ended), 1 if has_ended else None)
