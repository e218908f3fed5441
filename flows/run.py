"""Running a study. Prefect starts only if the store lacks something."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from ridelab.flows.manifest import notes_of
from ridelab.flows.monitor import Monitor
from ridelab.flows.plan import Plan
from ridelab.flows.publish import publish
from ridelab.flows.results import instance_index
from ridelab.flows.runs import Run
from ridelab.flows.server import prefect_api
from ridelab.flows.store import open_store
from ridelab.flows.study import Study, load_study
from ridelab.flows.workers import Pool
from ridelab.network.jit import cores


def run_study(
    study: Study | str | Path, data: str | Path = "data", *, workers: int | None = None, monitor: Monitor | None = None
) -> Run:
    """Run a study in the workspace `data`, and write its results and report to `data/runs/<study>/`.

    A method that fails gives a `failed` row, not an exception. `workers` defaults to the number of cores.
    """
    with _completed(study, Path(data), workers, monitor or Monitor(), solve=True) as plan:
        return publish(plan, Path(data) / "runs" / plan.study.name)


def generate_study(
    study: Study | str | Path, data: str | Path = "data", *, workers: int | None = None, monitor: Monitor | None = None
) -> pd.DataFrame:
    """Generate a study's instances. Returns the `case`, `instance` and `folder` of each."""
    with _completed(study, Path(data), workers, monitor or Monitor(), solve=False) as plan:
        index = instance_index(plan)
    return index.assign(folder=[str(Path(data) / folder) for folder in index["folder"]])


@contextmanager
def _completed(
    study: Study | str | Path, data: Path, workers: int | None, monitor: Monitor, *, solve: bool
) -> Iterator[Plan]:
    study = study if isinstance(study, Study) else load_study(study)
    for note in study.notes:
        monitor.note(note)
    with open_store(data) as store:
        plan = Plan(study, store, data / "downloads", monitor.progress)
        if plan.missing_networks() or plan.missing_instances() or (solve and plan.missing_results()):
            _fill(plan, workers or cores(), monitor, solve=solve)
        for note in notes_of(plan):
            monitor.note(note)
        yield plan


def _fill(plan: Plan, workers: int, monitor: Monitor, *, solve: bool) -> None:
    pool = Pool()
    try:
        monitor.progress("Starting", 0, None)
        pool.warm_up(min(workers, 4))
        with prefect_api():
            from ridelab.flows.pipeline import Pipeline

            monitor.progress("Starting", 1, 1)
            Pipeline(plan, pool, workers, monitor).run(solve=solve)
    finally:
        pool.stop()
