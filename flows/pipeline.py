"""The Prefect flows: ingest, generate and solve. Import this only inside `server.prefect_api`."""

import re
import uuid
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from prefect import flow, task
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed

from ridelab.flows.engine import batches as tasks
from ridelab.flows.engine.monitor import Monitor
from ridelab.flows.engine.task_runners import Crew
from ridelab.flows.plan.needs import Plan
from ridelab.flows.runs.finished import Run
from ridelab.flows.runs.summary import summary_text

T = TypeVar("T")
_waiting: dict[str, Callable[[], None]] = {}


class Pipeline:
    """Fills in what the store lacks for one study."""

    def __init__(self, plan: Plan, crew: Crew, monitor: Monitor) -> None:
        self.plan, self.crew, self.monitor = plan, crew, monitor

    def generate(self) -> None:
        self._as_flow("study", self._prepare)

    def solve(self, publish: Callable[[], Run]) -> Run:
        """`publish` is called inside the flow, so that its summary is attached there."""

        def stages() -> Run:
            self._prepare()
            self._as_flow("solve", self._solve)
            run = publish()
            post_summary(run)
            return run

        return self._as_flow("study", stages)

    def _prepare(self) -> None:
        self._as_flow("ingest", self._ingest)
        self._as_flow("generate", self._generate)

    def _as_flow(self, stage: str, work: Callable[[], T]) -> T:
        results, ticket = [], uuid.uuid4().hex

        def guarded() -> None:
            try:
                results.append(work())
            except BaseException:
                self.crew.stop()  # or leaving the flow would wait for every task
                raise

        _waiting[ticket] = guarded
        names = {"name": f"ridelab-{stage}", "flow_run_name": f"{self.plan.study.name}: {stage}"}
        _stage.with_options(task_runner=self.crew.task_runner(), **names)(ticket)  # type: ignore[arg-type]
        return results[0]

    def _ingest(self) -> None:
        named = [(f"ingest {job.source.name}", [job]) for job in self.plan.missing_networks()]
        self._map("Networks", named, tasks.run_jobs)

    def _generate(self) -> None:
        split = tasks.batches(self.plan.missing_instances(), self.crew.size)
        self._map("Instances", [(f"generate {_span(jobs[0].entry, jobs)}", jobs) for jobs in split], tasks.run_jobs)

    def _solve(self) -> None:
        split = tasks.solve_batches(self.plan.missing_results(), self.crew.size)
        named = [(f"{jobs[0].method or 'bound'} on {_span(jobs[0].instance, jobs)}", jobs) for jobs in split]
        title = "Solves" if all(jobs[0].method for jobs in split) else "Solves and bounds"
        for failures in self._map(title, named, tasks.run_solves, self.plan.study.top.timeout):
            self.plan.failures |= failures

    def _map(
        self, title: str, named: Sequence[tuple[str, Sequence[Any]]], function: Callable[..., Any], *extra: Any
    ) -> list[Any]:
        """Run a task for each batch. Their results are in the order in which they finished."""
        total, done, results = sum(len(jobs) for _, jobs in named), 0, []
        if total:
            self.monitor.progress(title, done, total)
        sizes = {
            _batch.submit(name, tasks.Call(function, self.crew.pool, self.plan.store, jobs, *extra)): len(jobs)
            for name, jobs in named
        }
        for future in as_completed(list(sizes)):
            results.append(future.result())
            done += sizes[future]
            self.monitor.progress(title, done, total)
        return results


@flow(persist_result=False)
def _stage(ticket: str) -> None:
    """Dask sends a flow and its arguments along with each task, so its work is looked up here instead."""
    _waiting.pop(ticket)()


@task(name="ridelab-batch", task_run_name="{name}", cache_policy=NO_CACHE, persist_result=False)
def _batch(name: str, call: Any) -> Any:
    return call()


def _span(first: str, jobs: Sequence[Any]) -> str:
    number = int(first.rpartition("/")[2])
    return f"instance {number}" if len(jobs) == 1 else f"{len(jobs)} instances from {number}"


def post_summary(run: Run) -> None:
    """Attach the table of methods to the current flow run."""
    name = run.manifest["name"]
    create_table_artifact(
        summary_text(run.results, run.problem).to_dict("records"),
        key=f"ridelab-{re.sub(r'[^a-z0-9]+', '-', name.lower())}",
        description=f"{name}, run {run.manifest['id']}",
    )
