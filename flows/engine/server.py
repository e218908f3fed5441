"""A Prefect API for the length of a command: the user's own, or a private one on loopback."""

import os
import shutil
import socket
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, cast

from ridelab.common.errors import RidelabError
from ridelab.flows.engine.child_processes import close_pipes, end_self, kill_child, start_child

_STARTUP_SECONDS = 300
# Prefect reads these when it is imported.
QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    "PREFECT_FLOWS_HEARTBEAT_FREQUENCY": "300",
}
_SERVER = {"PREFECT_SERVER_UI_ENABLED": "false", "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false"}
# No one reads the history of a private server.
_NO_HISTORY = {
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
}


class ServerError(RidelabError):
    """The Prefect API cannot be reached."""


@contextmanager
def prefect_api(*, with_scheduler: bool = False, meanwhile: Callable[[], None] = lambda: None) -> Iterator[str]:
    """Prefect may be imported, and flows run, inside this block. Yields the API's address.

    A private server fires schedules only `with_scheduler`. `meanwhile` is called while it starts.
    """
    own = os.environ.get("PREFECT_API_URL")
    with _environment({name: value for name, value in QUIET.items() if name not in os.environ}), ExitStack() as stack:
        url, log = (own, None) if own else stack.enter_context(_private_server(with_scheduler))
        meanwhile()
        with _connected(url, log):
            yield url


@contextmanager
def _private_server(with_scheduler: bool) -> Iterator[tuple[str, IO[bytes]]]:
    home = Path(tempfile.mkdtemp(prefix="ridelab-prefect-"))
    bypass = ",".join(filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"]))
    with _environment({"PREFECT_HOME": str(home), "no_proxy": bypass}), (home / "server.log").open("w+b") as log:
        env, kind = _SERVER | _NO_HISTORY | _database(home), "full" if with_scheduler else "ephemeral"
        server = start_child("ridelab.flows.engine.server", str(home), kind, env=env, stderr=log)
        try:
            url = f"http://127.0.0.1:{int(cast(IO[bytes], server.stdout).readline() or 0)}/api"
            with _environment({"PREFECT_API_URL": url}):
                yield url, log
        finally:
            kill_child(server)
            close_pipes(server)
            shutil.rmtree(home, ignore_errors=True)


def _database(home: Path) -> dict[str, str]:
    return {"PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{home / 'prefect.db'}"}


@contextmanager
def _environment(values: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@contextmanager
def _connected(url: str, log: IO[bytes] | None) -> Iterator[None]:
    import httpx
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import PREFECT_API_URL, temporary_settings

    try:
        # A private server listens at once, and answers when it is ready.
        httpx.get(f"{url.rstrip('/')}/health", timeout=_STARTUP_SECONDS if log else 20)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        if log is None:
            raise ServerError(
                f"PREFECT_API_URL = {url} does not answer ({error}). Start that server, or unset it."
            ) from None
        log.seek(0)
        raise ServerError(f"Prefect's server did not start: {log.read()[-2000:].decode(errors='replace')}") from None
    with temporary_settings({PREFECT_API_URL: url}):
        try:
            yield
        finally:
            EventsWorker.drain_all(timeout=5)
            APILogWorker.drain_all(timeout=5)


def _serve(home: Path, kind: str) -> None:
    def wait_for_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        shutil.rmtree(home, ignore_errors=True)
        end_self()

    threading.Thread(target=wait_for_parent, daemon=True).start()
    listener = socket.create_server(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    os.dup2(2, 1)

    import uvicorn
    from prefect.server.api.server import create_app

    uvicorn.Server(uvicorn.Config(create_app(ephemeral=kind == "ephemeral"), log_level="error")).run([listener])


if __name__ == "__main__":
    _serve(Path(sys.argv[1]), sys.argv[2])
