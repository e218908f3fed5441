"""The Prefect flows: ingest, generate and solve. Import this only inside `server.prefect_api`."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from ridelab.flows import tasks
from ridelab.flows.monitor import Monitor
from ridelab.flows.plan import Plan
from ridelab.flows.workers import Pool


class Pipeline:
    """Fills in what the store lacks for one study."""

    def __init__(self, plan: Plan, pool: Pool, workers: int, monitor: Monitor) -> None:
        self.plan, self.pool, self.workers, self.monitor = plan, pool, workers, monitor

    def run(self, *, solve: bool) -> None:
        def stages() -> None:
            self._as_flow("ingest", self._ingest)
            self._as_flow("generate", self._generate)
            if solve:
                self._as_flow("solve", self._solve)

        self._as_flow("study", stages)

    def _as_flow(self, stage: str, work: Callable[[], None]) -> None:
        @flow(
            name=f"ridelab-{stage}",
            flow_run_name=f"{self.plan.study.name}: {stage}",
            task_runner=ThreadPoolTaskRunner(max_workers=self.workers),
            persist_result=False,
        )
        def stage_flow() -> None:
            try:
                work()
            except BaseException:
                self.pool.stop()  # or leaving the flow would wait for every task
                raise

        stage_flow()

    def _ingest(self) -> None:
        jobs = self.plan.missing_networks()
        named = [(f"ingest {job.source.name}", [job]) for job in jobs]
        list(self._map("Networks", named, tasks.run_jobs))

    def _generate(self) -> None:
        split = tasks.batches(self.plan.missing_instances(), self.workers)
        list(
            self._map("Instances", [(f"generate {_span(jobs[0].entry, jobs)}", jobs) for jobs in split], tasks.run_jobs)
        )

    def _solve(self) -> None:
        study = self.plan.study
        split = tasks.solve_batches(self.plan.missing_results(), self.workers)
        named = [(f"{jobs[0].method or 'bound'} on {_span(jobs[0].instance, jobs)}", jobs) for jobs in split]
        for failures in self._map("Solves", named, tasks.run_solves, study.top.timeout):
            self.plan.failures |= failures

    def _map(
        self, title: str, named: Sequence[tuple[str, Sequence[Any]]], function: Callable[..., Any], *extra: Any
    ) -> Iterator[Any]:
        """Run a task for each batch, and yield their results as they finish."""
        sizes = {}
        for name, jobs in named:
            # `quote` spares Prefect from searching the arguments for futures.
            arguments = quote((function, self.pool, self.plan.store, jobs, *extra))
            sizes[_batch.submit(name, arguments)] = len(jobs)
        total, done = sum(sizes.values()), 0
        if total:
            self.monitor.progress(title, done, total)
        for future in as_completed(list(sizes)):
            yield future.result()
            done += sizes[future]
            self.monitor.progress(title, done, total)


@task(name="ridelab-batch", task_run_name="{name}", cache_policy=NO_CACHE, persist_result=False)
def _batch(name: str, arguments: Any) -> Any:
    function, *rest = arguments
    return function(*rest)


def _span(first: str, jobs: Sequence[Any]) -> str:
    number = int(first.rpartition("/")[2])
    return f"instance {number}" if len(jobs) == 1 else f"{len(jobs)} instances from {number}"
