"""Who runs a flow's tasks: threads on this machine, or a Dask cluster. Either way, jobs go to worker processes."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ridelab.common.errors import InputError
from ridelab.flows.engine.connection import QUIET, api_fault
from ridelab.flows.engine.worker_pool import Pool
from ridelab.flows.store.entries import Store
from ridelab.flows.store.keys import code_version

CONNECT_SECONDS = 10
FIRST_WORKER_SECONDS = 60


class Workers:
    """Runs tasks on threads of this process."""

    def __init__(self, size: int) -> None:
        self.size, self.pool = size, Pool()

    def task_runner(self) -> Any:
        from prefect.task_runners import ThreadPoolTaskRunner

        return ThreadPoolTaskRunner(max_workers=self.size)

    def stop(self) -> None:
        self.pool.stop()


class _Cluster(Workers):
    def __init__(self, client: Any) -> None:
        super().__init__(sum(client.nthreads().values()))
        self.client = client

    def check(self, probe: Any, *arguments: Any) -> None:
        try:
            answers = self.client.run(probe, *arguments)
        except ImportError as error:
            raise InputError(
                f"--dask: a worker cannot import {error.name}. Install ridelab[dask] on every worker."
            ) from None
        for worker, fault in answers.items():
            if fault:
                raise InputError(f"--dask: the worker {worker} {fault}")

    def task_runner(self) -> Any:
        from prefect import get_client
        from prefect.settings import PREFECT_API_URL, temporary_settings
        from prefect_dask import DaskTaskRunner

        with temporary_settings({PREFECT_API_URL: str(get_client(sync_client=True).api_url)}) as settings:
            self.check(_probe_api, settings)
        return DaskTaskRunner(address=self.client.scheduler.address)

    def stop(self) -> None:
        with suppress(Exception):  # the cluster may be gone; idle worker processes then end by themselves
            self.client.run(Pool.stop, self.pool, on_error="ignore")


@contextmanager
def start_workers(count: int, dask: str | None, store: Store) -> Iterator[Workers]:
    """`dask` is a scheduler's address, or `local` for a cluster of `count` that lasts as long as the block."""
    with ExitStack() as stack:
        workers = Workers(count) if dask is None else _connect(dask, count, stack)
        stack.callback(workers.stop)
        if isinstance(workers, _Cluster):
            workers.check(_probe_workspace, store.scratch, _versions())
        else:
            workers.pool.warm_up(min(count, 4))
        yield workers


def _connect(address: str, workers: int, stack: ExitStack) -> _Cluster:
    from importlib.util import find_spec

    if not find_spec("prefect_dask"):
        raise InputError("--dask needs prefect-dask. Install ridelab with the extra [dask].")
    from distributed import Client, LocalCluster

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    if address == "local":
        settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL, "env": QUIET}
        address = stack.enter_context(
            LocalCluster(n_workers=workers, threads_per_worker=1, **settings)
        ).scheduler_address
    try:
        client = stack.enter_context(Client(address, timeout=CONNECT_SECONDS, set_as_default=False))
    except (OSError, ValueError):
        raise InputError(f"--dask {address}: no scheduler answers there. Check the address, or use 'local'.") from None
    try:
        client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
    except TimeoutError:
        raise InputError(f"--dask {address}: the cluster has no workers. Start some.") from None
    return _Cluster(client)


def _versions() -> list[str]:
    from ridelab.solve.registry import PROBLEMS

    return [
        code_version(package, problem)
        for package in ("network", "generation", "solve", "flows")
        for problem in PROBLEMS
    ]


def _probe_workspace(scratch: Path, versions: list[str]) -> str | None:
    """Runs on each worker, before it imports Prefect."""
    for name, value in QUIET.items():
        os.environ.setdefault(name, value)
    if not os.access(scratch, os.W_OK):
        return f"cannot see or write the workspace {scratch.parents[2]}. Put --data where all can, at one path."
    return None if _versions() == versions else "has another version of ridelab. Install this one there."


def _probe_api(settings: Any) -> str | None:
    """Why this worker cannot reach Prefect with the settings that its tasks will get; None if it can."""
    from prefect.context import SettingsContext, get_settings_context

    with SettingsContext(profile=get_settings_context().profile, settings=settings):
        fault = api_fault()
    return fault and f"cannot reach Prefect at {settings.api.url}, as every worker must. The API {fault}"
