"""Serving a study on a cron schedule, as a Prefect deployment."""

import _thread
import itertools
import json
import os
import signal
import subprocess
import sys
import threading
import zoneinfo
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any, cast
from uuid import UUID

from filelock import FileLock, Timeout

from ridelab.common.errors import InputError, RidelabError
from ridelab.flows.engine.child_processes import close_pipes, end_self, kill_child, start_child
from ridelab.flows.engine.connection import prefect_api
from ridelab.flows.store.entries import open_store
from ridelab.flows.study.overrides import masked_assignment

SHUTDOWN_SECONDS = 15
_SETS_VARIABLE = "RIDELAB_SCHEDULE_SETS"
"""Prefect stores a deployment's parameters, so a `--set` with credentials reaches the firings in the environment."""


def serve(cron: str, timezone: str, parameters: dict[str, Any], on_start: Callable[[str], None]) -> None:
    """Run the flow `refresh` with these parameters at each firing, until interrupted."""
    if timezone not in zoneinfo.available_timezones():
        raise InputError(f"--timezone {timezone}: there is no such time zone. Give a name such as America/Chicago.")
    with open_store(Path(parameters["data"])):
        pass  # a workspace that cannot be used is refused now, and not at the first firing
    with prefect_api(with_scheduler=True, meanwhile=lambda: _check_cron(cron)) as url:
        # In a child, so that firings under way end with this process however it ends.
        sets = {masked_assignment(one): one for one in parameters["sets"]}
        arguments = json.dumps(
            [cron, timezone, parameters | {"sets": list(map(masked_assignment, parameters["sets"]))}]
        )
        secrets = json.dumps({shown: whole for shown, whole in sets.items() if shown != whole})
        child = start_child(__name__, arguments, env={"PREFECT_API_URL": url, _SETS_VARIABLE: secrets}, stdout=None)
        try:
            on_start(url)
            child.wait()
            raise RidelabError(f"The schedule stopped unexpectedly (exit status {child.returncode}).")
        finally:
            with suppress(OSError, subprocess.TimeoutExpired):
                os.write(cast(IO[bytes], child.stdin).fileno(), b"\n")
                child.wait(SHUTDOWN_SECONDS)
            kill_child(child)
            close_pipes(child)


def whole_sets(sets: list[str]) -> list[str]:
    """A firing's `--set` texts, with their credentials put back."""
    secrets = json.loads(os.environ.get(_SETS_VARIABLE, "{}"))
    return [secrets.get(one, one) for one in sets]


def _check_cron(cron: str) -> None:
    from prefect.client.schemas.schedules import CronSchedule

    try:
        CronSchedule(cron=cron)
    except ValueError:
        raise InputError(
            f"--cron {cron!r} is not a cron expression. For 02:00 every night, write '0 2 * * *'."
        ) from None


def _obey_parent() -> None:
    """A line asks for an orderly stop, in which Prefect pauses the schedule. Windows has no signal for that."""
    while os.read(sys.stdin.fileno(), 1):
        os.kill(os.getpid(), signal.SIGINT) if os.name == "posix" else _thread.interrupt_main()
    end_self()


def _claim_name(flow: str, study: str, workspace: str, stack: ExitStack) -> str:
    """The study's name, numbered if it is taken: by another workspace's deployment, or by a schedule now running."""
    from prefect import get_client
    from prefect.exceptions import ObjectNotFound

    for number in itertools.count(1):
        name = study.replace(".", "-") + (f"-{number}" if number > 1 else "")
        with get_client(sync_client=True) as client, suppress(ObjectNotFound):
            if client.read_deployment_by_name(f"{flow}/{name}").parameters.get("data") != workspace:
                continue
        with suppress(Timeout):
            stack.enter_context(FileLock(Path(workspace, "store", f"schedule-{name}.lock"), timeout=0))
            break
    return name


def _pause(deployment: UUID) -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        client.pause_deployment(deployment)


def _serve(cron: str, timezone: str, parameters: dict[str, Any]) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs start with it ignored
    threading.Thread(target=_obey_parent, daemon=True).start()
    try:
        import prefect
        from prefect.schedules import Cron
        from prefect.settings import get_current_settings
        from prefect.types.entrypoint import EntrypointType

        from ridelab.flows.refresh import refresh

        with ExitStack() as stack:
            with FileLock(get_current_settings().home / "ridelab-schedules.lock"):  # two may start at once
                deployment: Any = refresh.to_deployment(
                    _claim_name(refresh.name, parameters["name"], parameters["data"], stack),
                    schedule=Cron(cron, timezone=timezone),
                    parameters=parameters,
                    entrypoint_type=EntrypointType.MODULE_PATH,
                )
                stack.callback(_pause, deployment.apply())  # Prefect's runner does so only once it has started
            print(f"Its deployment is {refresh.name}/{deployment.name}.", flush=True)
            prefect.serve(deployment, limit=1, print_starting_message=False)
    except Exception as error:
        print(f"Error: Prefect could not serve the schedule: {error}", file=sys.stderr, flush=True)
    finally:
        end_self()


if __name__ == "__main__":
    _serve(*json.loads(sys.argv[1]))
