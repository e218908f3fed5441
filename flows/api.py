"""Running a study. Prefect starts only if the store lacks something."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ridelab.common.jit import cores
from ridelab.flows.engine.monitor import Monitor
from ridelab.flows.engine.server import prefect_api
from ridelab.flows.engine.task_runners import hire
from ridelab.flows.plan.needs import Plan
from ridelab.flows.publish.manifest import changes_since, notes_of
from ridelab.flows.publish.swap import latest_manifest, publish
from ridelab.flows.publish.tables import instance_index
from ridelab.flows.runs.finished import Run, run_folder
from ridelab.flows.store.entries import open_store
from ridelab.flows.study.loading import Study, load_study

if TYPE_CHECKING:
    from ridelab.flows.pipeline import Pipeline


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
    study = study if isinstance(study, Study) else load_study(study)
    folder, monitor = run_folder(data, study.name), monitor or Monitor()
    latest_manifest(folder)  # refuses a newer format before any work is done
    with _planned(study, Path(data), monitor) as plan:
        if not (plan.missing_networks() or plan.missing_instances() or plan.missing_results()):
            return publish(plan, folder)
        with _started(plan, workers, dask, monitor) as pipeline:
            return pipeline.solve(lambda: publish(plan, folder))


def generate_study(
    study: Study | str | Path,
    data: str | Path = "data",
    *,
    workers: int | None = None,
    dask: str | None = None,
    monitor: Monitor | None = None,
) -> pd.DataFrame:
    """Generate a study's instances. Returns the `case`, `instance` and `folder` of each."""
    study = study if isinstance(study, Study) else load_study(study)
    monitor = monitor or Monitor()
    with _planned(study, Path(data), monitor) as plan:
        if plan.missing_networks() or plan.missing_instances():
            with _started(plan, workers, dask, monitor) as pipeline:
                pipeline.generate()
        index = instance_index(plan)
    return index.assign(folder=[str(Path(data) / folder) for folder in index["folder"]])


@contextmanager
def _planned(study: Study, data: Path, monitor: Monitor) -> Iterator[Plan]:
    """Notes on the study come before the block, and those on its networks and instances after."""
    with open_store(data) as store:
        plan = Plan(study, store, data / "downloads", monitor.progress)
        for note in (*study.notes, *changes_since(plan)):
            monitor.note(note)
        yield plan
        for note in notes_of(plan):
            monitor.note(note)


@contextmanager
def _started(plan: Plan, workers: int | None, dask: str | None, monitor: Monitor) -> Iterator["Pipeline"]:
    monitor.progress("Starting", 0, None)
    with hire(workers or cores(), dask, plan.store) as crew, prefect_api() as url:
        from ridelab.flows.pipeline import Pipeline

        crew.check_api(url)
        monitor.progress("Starting", 1, 1)
        yield Pipeline(plan, crew, monitor)
