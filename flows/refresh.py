"""The flow that a schedule fires. Prefect imports this in a fresh process each time."""

import os
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout
from prefect import State, flow
from prefect.artifacts import create_table_artifact
from prefect.states import Completed, Failed

from ridelab.common.errors import RidelabError
from ridelab.flows.api import run_study
from ridelab.flows.cli.console import print_changes, print_run, terminal
from ridelab.flows.pipeline import artifact_key, post_summary
from ridelab.flows.publish.prune import keep_last
from ridelab.flows.runs.finished import MANIFEST_FILE, Run, earlier_runs, run_folder
from ridelab.flows.runs.history import changes_table, differences, runs_up_to
from ridelab.flows.schedule import whole_sets
from ridelab.flows.study.loading import load_study
from ridelab.flows.study.overrides import parse_assignments


@flow(name="ridelab-refresh", flow_run_name="refresh {name}", persist_result=False)
def refresh(
    name: str,
    study: str,
    folder: str,
    data: str,
    sets: list[str],
    workers: int | None,
    dask: str | None,
    keep: int | None = None,
) -> State[None]:
    """Check the study's sources, and recompute whatever depends on a change."""
    os.chdir(folder)
    label, home = f"{datetime.now().astimezone():%Y-%m-%d %H:%M:%S} {name}", run_folder(data, name)
    try:
        home.mkdir(parents=True, exist_ok=True)
        with FileLock(home / ".refresh.lock", timeout=0):
            before = earlier_runs(home), (home / MANIFEST_FILE).exists()
            checked = load_study(study, parse_assignments(whole_sets(sets)), data)
            run = run_study(checked, data, workers=workers, dask=dask)
            is_new = before != (earlier_runs(home), True)
            if is_new:
                terminal().print(f"{label}: {'some methods FAILED' if run.failed else 'new results'}")
                _say_what_changed(run)
            if keep:
                keep_last(run, keep, Path(data))
    except Timeout:
        terminal().print(f"{label}: skipped, as another firing is still running")
        return Completed(name="Skipped")
    except (RidelabError, OSError) as error:
        terminal(stderr=True).print(f"{label}: FAILED, and the last results stay. {error}")
        return Failed(message=str(error))
    post_summary(run)
    if not is_new and not run.failed:
        terminal().print(f"{label}: no change")
        return Completed(message="No change")
    if not is_new:
        terminal().print(f"{label}: some methods FAILED")
    print_run(run)
    return Failed(message=" ".join(run.manifest["failures"])) if run.failed else Completed(message="New results")


def _say_what_changed(run: Run) -> None:
    """Print what changed since the run before, and attach it to the flow run."""
    for before in runs_up_to(run)[-2:-1]:
        if before.manifest["problem"] == run.manifest["problem"]:
            table, more = changes_table(before, run)
            print_changes(before, run, table, more)
            figures = table.astype(str).to_dict("records")
            causes = [{"Kind": one.kind, "Name": one.name, "Change": one.words} for one in differences(before, run)]
            for suffix, rows in (("changes", figures), ("causes", causes)):
                create_table_artifact(rows, f"{artifact_key(run)}-{suffix}", f"Since run {before.manifest['id']}")
