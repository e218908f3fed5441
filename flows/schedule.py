"""Serving a study on a cron schedule, as a Prefect deployment."""

import json
import os
import signal
import subprocess
import sys
import threading
import zoneinfo
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ridelab.common.errors import InputError, RidelabError
from ridelab.flows.engine.child_processes import close_pipes, end_self, kill_child, start_child
from ridelab.flows.engine.server import prefect_api

SHUTDOWN_SECONDS = 15


def serve(name: str, cron: str, timezone: str, parameters: dict[str, Any], on_start: Callable[[str], None]) -> None:
    """Run the flow `refresh` with these parameters at each firing, until interrupted."""
    if timezone not in zoneinfo.available_timezones():
        raise InputError(f"--timezone {timezone}: there is no such time zone. Give a name such as America/Chicago.")
    with prefect_api(with_scheduler=True, meanwhile=lambda: _check_cron(cron)) as url:
        # In a child, so that firings under way end with this process however it ends.
        child = start_child(
            "ridelab.flows.schedule", json.dumps([name, cron, timezone, parameters]), env={}, stdout=None
        )
        try:
            on_start(url)
            child.wait()
            raise RidelabError(f"The schedule stopped unexpectedly (exit status {child.returncode}).")
        finally:
            child.send_signal(signal.SIGINT)  # Prefect then pauses the deployment's schedule
            with suppress(subprocess.TimeoutExpired):
                child.wait(SHUTDOWN_SECONDS)
            kill_child(child)
            close_pipes(child)


def _check_cron(cron: str) -> None:
    from prefect.client.schemas.schedules import CronSchedule

    try:
        CronSchedule(cron=cron)
    except ValueError:
        raise InputError(
            f"--cron {cron!r} is not a cron expression. For 02:00 every night, write '0 2 * * *'."
        ) from None


def _serve(name: str, cron: str, timezone: str, parameters: dict[str, Any]) -> None:
    threading.Thread(target=lambda: (os.read(sys.stdin.fileno(), 1), end_self()), daemon=True).start()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs start with it ignored
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from ridelab.flows.refresh import refresh

    try:
        refresh.serve(
            name.replace(".", "-"),
            schedule=Cron(cron, timezone=timezone),
            parameters=parameters,
            limit=1,
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
    except Exception as error:
        print(f"Error: Prefect could not serve the schedule: {error}", file=sys.stderr, flush=True)
    finally:
        end_self()


if __name__ == "__main__":
    _serve(*json.loads(sys.argv[1]))
