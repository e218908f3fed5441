"""The flow that a schedule fires. Prefect imports this in a fresh process each time."""

import os
from datetime import datetime

from filelock import FileLock, Timeout
from prefect import State, flow
from prefect.states import Completed, Failed

from ridelab.common.errors import RidelabError
from ridelab.flows.api import run_study
from ridelab.flows.cli.console import print_run, terminal
from ridelab.flows.pipeline import post_summary
from ridelab.flows.runs.finished import MANIFEST_FILE, earlier_runs, run_folder
from ridelab.flows.study.loading import load_study
from ridelab.flows.study.overrides import parse_assignments


@flow(name="ridelab-refresh", flow_run_name="refresh {name}", persist_result=False)
def refresh(
    name: str, study: str, folder: str, data: str, sets: list[str], workers: int | None, dask: str | None
) -> State[None]:
    """Check the study's sources, and recompute whatever depends on a change."""
    os.chdir(folder)
    label, home = f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S} {name}", run_folder(data, name)
    try:
        home.mkdir(parents=True, exist_ok=True)
        with FileLock(home / ".refresh.lock", timeout=0):
            before = earlier_runs(home), (home / MANIFEST_FILE).exists()
            run = run_study(load_study(study, parse_assignments(sets)), data, workers=workers, dask=dask)
    except Timeout:
        terminal().print(f"{label}: skipped, as another firing is still running")
        return Completed(name="Skipped")
    except (RidelabError, OSError) as error:
        terminal(stderr=True).print(f"{label}: FAILED, and the last results stay. {error}")
        return Failed(message=str(error))
    post_summary(run)
    if before == (earlier_runs(home), True) and not run.failed:
        terminal().print(f"{label}: no change")
        return Completed(message="No change")
    terminal().print(f"{label}: {'some methods FAILED' if run.failed else 'new results'}")
    print_run(run)
    return Failed(message=" ".join(run.manifest["failures"])) if run.failed else Completed(message="New results")
