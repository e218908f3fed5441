"""What one Prefect task does: a batch of jobs, each in a worker process."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any, TypeVar

from ridelab.flows.engine.worker_pool import Job, Pool, WorkerLostError
from ridelab.flows.plan.jobs import SolveJob
from ridelab.flows.store.entries import Store
from ridelab.flows.store.packs import Outcome, write_pack

MAX_BATCH = 250
SAVE_EVERY_SECONDS = 5.0

J = TypeVar("J")
Failures = dict[tuple[str, str], str]


class Call:
    """A task's work as one opaque argument, which spares Prefect from searching every job for futures."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._work = partial(function, *arguments)

    def __call__(self) -> Any:
        return self._work()


def batches(jobs: Sequence[J], workers: int) -> list[Sequence[J]]:
    """Few enough to keep Prefect's overhead small, and enough to keep every worker busy."""
    size = min(MAX_BATCH, max(1, math.ceil(len(jobs) / (2 * workers))))
    return [jobs[first : first + size] for first in range(0, len(jobs), size)]


def solve_batches(jobs: Sequence[SolveJob], workers: int) -> list[Sequence[SolveJob]]:
    """One method a batch. Slow methods go first, so that quick ones fill the gaps at the end.

    Quick ones take turns on the same instances, which the workers then have in memory.
    """
    groups = defaultdict(list)
    for job in jobs:
        groups[job.group].append(job)
    slow = [batch for group in groups.values() if group[0].slow for batch in batches(group, max(workers, 50))]
    quick = [batches(group, math.ceil(4 * workers / len(groups))) for group in groups.values() if not group[0].slow]
    return slow + [batch for turn in zip_longest(*quick) for batch in turn if batch]


def run_jobs(pool: Pool, store: Store, jobs: Sequence[Job]) -> None:
    for job in jobs:
        pool.run(job, store)


def run_solves(pool: Pool, store: Store, jobs: Sequence[SolveJob], timeout: float | None) -> Failures:
    """Results are saved as they come, so an interruption loses only seconds. Failures are not saved."""
    failures: Failures = {}
    unsaved: dict[str, Outcome] = {}
    saved_at = time.monotonic()
    try:
        for job in jobs:
            try:
                outcome = pool.run(job, store, timeout if job.method else None)
            except WorkerLostError as error:
                outcome = Outcome.failure(str(error))
            if outcome.failed:
                failures[job.group, job.instance] = outcome.row["message"]
            else:
                unsaved[job.instance] = outcome
            if unsaved and time.monotonic() - saved_at > SAVE_EVERY_SECONDS:
                write_pack(store, job.group, unsaved)
                unsaved, saved_at = {}, time.monotonic()
    finally:
        if unsaved:
            write_pack(store, jobs[0].group, unsaved)
    return failures
