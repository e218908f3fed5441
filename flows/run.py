"""Running a study. Prefect starts only if the store lacks something."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import pandas as pd

from ridelab.flows.crew import hire
from ridelab.flows.manifest import changes_since, notes_of
from ridelab.flows.monitor import Monitor
from ridelab.flows.plan import Plan
from ridelab.flows.publish import latest_manifest, publish
from ridelab.flows.results import instance_index
from ridelab.flows.runs import Run
from ridelab.flows.server import prefect_api
from ridelab.flows.store import open_store
from ridelab.flows.study import Study, load_study
from ridelab.network.jit import cores

T = TypeVar("T")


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
    folder = Path(data) / "runs" / study.name
    latest_manifest(folder)  # refuses a newer format before any work is done
    return _complete(
        study, Path(data), workers, dask, monitor or Monitor(), lambda plan: publish(plan, folder), solve=True
    )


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
    index = _complete(study, Path(data), workers, dask, monitor or Monitor(), instance_index, solve=False)
    return index.assign(folder=[str(Path(data) / folder) for folder in index["folder"]])


def _complete(
    study: Study,
    data: Path,
    workers: int | None,
    dask: str | None,
    monitor: Monitor,
    finish: Callable[[Plan], T],
    *,
    solve: bool,
) -> T:
    with open_store(data) as store:
        plan = Plan(study, store, data / "downloads", monitor.progress)
        for note in (*study.notes, *changes_since(plan)):
            monitor.note(note)
        if plan.missing_networks() or plan.missing_instances() or (solve and plan.missing_results()):
            monitor.progress("Starting", 0, None)
            with hire(workers or cores(), dask, store) as crew, prefect_api() as url:
                from ridelab.flows.pipeline import Pipeline

                crew.check_api(url)
                monitor.progress("Starting", 1, 1)
                result = Pipeline(plan, crew, monitor).run(finish, solve=solve)
        else:
            result = finish(plan)
        for note in notes_of(plan):
            monitor.note(note)
        return result
