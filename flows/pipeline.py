"""The Prefect flows. Each fills in what the store lacks, so a flow that is run again does only what is left.

All take a `study` (a built-in name, a TOML file or a run's folder), the workspace `data`, dotted `overrides`, the
number of `workers` (default: one a core), and `dask`: a scheduler's address, or `local`.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from prefect import flow, get_run_logger, task
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from prefect.runtime import flow_run
from pydantic import Field

from ridelab.flows.context import Parameters, RunContext, run_context
from ridelab.flows.engine.batches import Call, batches, run_jobs, run_solves, solve_batches
from ridelab.flows.engine.monitor import Monitor
from ridelab.flows.publish.swap import publish
from ridelab.flows.publish.tables import instance_folders
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.summary import summary_text

WorkerCount = Annotated[int, Field(ge=1)] | None


def _named(stage: str) -> dict[str, Any]:
    def run_name() -> str:
        return f"{Path(flow_run.parameters['study']).stem}: {stage}"

    return {"name": f"ridelab-{stage}", "flow_run_name": run_name, "persist_result": False}


@flow(**_named("study"))
def study_flow(
    study: str | Path,
    data: str | Path = "data",
    overrides: dict[str, Any] | None = None,
    workers: WorkerCount = None,
    dask: str | None = None,
) -> Run:
    """Ingest, generate and solve whatever the store lacks, and publish the results and the report."""
    with _opened(study, data, overrides, workers, dask) as context:
        ingest_flow(*context.parameters)
        generate_flow(*context.parameters)
        solve_flow(*context.parameters)
        run = publish(context.plan, context.folder)
    post_summary(run)
    return run


@flow(**_named("ingest"))
def ingest_flow(
    study: str | Path,
    data: str | Path = "data",
    overrides: dict[str, Any] | None = None,
    workers: WorkerCount = None,
    dask: str | None = None,
) -> list[str]:
    """Store the study's networks, with their skims and demand. Returns their folders."""
    with _opened(study, data, overrides, workers, dask) as context:
        plan = context.plan
        _map(context, "Networks", [(f"ingest {job.source.name}", [job]) for job in plan.missing_networks()], run_jobs)
        return sorted({str(plan.store.root / job.entry) for job in plan.network_of.values()})


@flow(**_named("generate"))
def generate_flow(
    study: str | Path,
    data: str | Path = "data",
    overrides: dict[str, Any] | None = None,
    workers: WorkerCount = None,
    dask: str | None = None,
) -> pd.DataFrame:
    """Store the study's instances, ingesting first if need be. Returns the case, number and folder of each."""
    with _opened(study, data, overrides, workers, dask) as context:
        if context.plan.missing_networks():
            ingest_flow(*context.parameters)
        if missing := context.plan.missing_instances():
            split = batches(missing, context.workers.size)
            _map(context, "Instances", [(f"generate {_span(jobs[0].entry, jobs)}", jobs) for jobs in split], run_jobs)
        return instance_folders(context.plan, Path(data))


@flow(**_named("solve"))
def solve_flow(
    study: str | Path,
    data: str | Path = "data",
    overrides: dict[str, Any] | None = None,
    workers: WorkerCount = None,
    dask: str | None = None,
) -> list[str]:
    """Store each method's results, generating first if need be. Returns why any failed; those are not stored."""
    with _opened(study, data, overrides, workers, dask) as context:
        plan = context.plan
        if plan.lacks_instances():
            generate_flow(*context.parameters)
        if missing := plan.missing_results():
            split = solve_batches(missing, context.workers.size)
            named = [(f"{jobs[0].method or 'bound'} on {_span(jobs[0].instance, jobs)}", jobs) for jobs in split]
            title = "Solves" if all(job.method for job in missing) else "Solves and bounds"
            for failures in _map(context, title, named, run_solves, plan.study.top.timeout):
                plan.failures |= failures
        return sorted(set(plan.failures.values()))


class _FlowLog(Monitor):
    def note(self, message: str) -> None:
        get_run_logger().warning(message)


def _opened(*parameters: Any) -> AbstractContextManager[RunContext]:
    return run_context(Parameters(*parameters), monitor=_FlowLog())


@task(name="ridelab-batch", task_run_name="{name}", cache_policy=NO_CACHE, persist_result=False)
def _batch(name: str, call: Any) -> Any:
    return call()


def _map(
    context: RunContext, title: str, named: Sequence[tuple[str, Sequence[Any]]], work: Callable[..., Any], *extra: Any
) -> list[Any]:
    """Run a task for each batch of jobs. Their results are in the order in which they finished."""
    if not named:
        return []
    workers, total, done, results = context.workers, sum(len(jobs) for _, jobs in named), 0, []
    context.monitor.progress(title, done, total)
    with workers.task_runner() as runner:
        try:
            sizes = {
                runner.submit(
                    _batch, {"name": name, "call": Call(work, workers.pool, context.plan.store, jobs, *extra)}
                ): len(jobs)
                for name, jobs in named
            }
            for future in as_completed(list(sizes)):
                results.append(future.result())
                done += sizes[future]
                context.monitor.progress(title, done, total)
        except BaseException:
            workers.stop()  # or leaving the runner would wait for every task
            raise
    return results


def _span(first: str, jobs: Sequence[Any]) -> str:
    number = int(first.rpartition("/")[2])
    return f"instance {number}" if len(jobs) == 1 else f"{len(jobs)} instances from {number}"


def artifact_key(run: Run) -> str:
    return f"ridelab-{re.sub(r'[^a-z0-9]+', '-', run.manifest['name'].lower())}"


def post_summary(run: Run) -> None:
    """Attach the table of methods to the current flow run."""
    name = run.manifest["name"]
    create_table_artifact(
        summary_text(run.results, run.problem).to_dict("records"),
        key=artifact_key(run),
        description=f"{name}, run {run.manifest['id']}",
    )
