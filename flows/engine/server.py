"""A private Prefect server on loopback, for users who have none.

Migrating its database takes longer than all the rest of its start. So the store keeps an empty, migrated one for each
version of Prefect, and every server works on a copy of its own.
"""

import gc
import os
import shutil
import socket
import sqlite3
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import IO, TYPE_CHECKING, cast

from ridelab.common.errors import RidelabError
from ridelab.flows.engine.child_processes import Child, close_pipes, end_self, kill_child, start_child

if TYPE_CHECKING:  # the server's own process has no use for the numerical libraries that this would load
    from ridelab.flows.store.entries import Store

_STARTUP_SECONDS = 300
_DATABASE, _LOG = "prefect.db", "server.log"
_SETTINGS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    # No one reads the history of a private server, or gives it automations.
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
}


class ServerError(RidelabError):
    """The Prefect API cannot be used."""


def database_entry() -> str:
    return f"databases/prefect-{version('prefect')}"


@dataclass(frozen=True)
class PrivateServer:
    process: Child
    home: Path
    store: "Store"
    is_migrated: bool

    def wait_until_ready(self) -> str:
        """Returns the API's address."""
        import httpx

        url = f"http://127.0.0.1:{int(cast(IO[bytes], self.process.stdout).readline() or 0)}/api"
        try:  # it listens at once, and answers when it is ready
            httpx.get(f"{url}/health", timeout=_STARTUP_SECONDS, trust_env=False, verify=False).raise_for_status()
        except httpx.HTTPError:
            log = (self.home / _LOG).read_bytes()[-2000:].decode(errors="replace")
            raise ServerError(f"Prefect's server did not start: {log}") from None
        if not self.is_migrated:
            self._keep_database()
        return url

    def _keep_database(self) -> None:
        with suppress(OSError, sqlite3.Error), self.store.staging() as folder:  # without it, starting is only slower
            with (
                closing(sqlite3.connect(self.home / _DATABASE)) as live,
                closing(sqlite3.connect(folder / _DATABASE)) as copy,
            ):
                live.backup(copy)
            self.store.commit(folder, database_entry())


@contextmanager
def private_server(store: "Store", with_scheduler: bool) -> Iterator[PrivateServer]:
    home, entry = Path(tempfile.mkdtemp(prefix="ridelab-prefect-")), database_entry()
    try:
        if is_migrated := store.get(entry) is not None:
            shutil.copyfile(store.root / entry / _DATABASE, home / _DATABASE)
        env = _SETTINGS | {
            "PREFECT_HOME": str(home),
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{home / _DATABASE}",
            "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(not is_migrated),
        }
        # The user's settings are for their own servers: a profile, a password or a database is not this one's.
        unset = dict.fromkeys(name for name in os.environ if name.startswith("PREFECT_"))
        with (home / _LOG).open("wb") as log:
            process = start_child(__name__, str(home), str(with_scheduler), env=unset | env, stderr=log)
        try:
            yield PrivateServer(process, home, store, is_migrated)
        finally:
            kill_child(process)
            close_pipes(process)
    finally:
        shutil.rmtree(home, ignore_errors=True)


def _serve(home: Path, with_scheduler: bool) -> None:
    def wait_for_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        shutil.rmtree(home, ignore_errors=True)
        end_self()

    threading.Thread(target=wait_for_parent, daemon=True).start()
    listener = socket.create_server(("127.0.0.1", 0))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or every answer waits 40 ms for an acknowledgement
    print(listener.getsockname()[1], flush=True)
    os.dup2(2, 1)
    os.chdir(home)  # away from the user's .env and prefect.toml

    gc.disable()  # imports make no garbage, and looking for it takes a sixth of their time
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not with_scheduler)
    gc.freeze()
    gc.enable()
    uvicorn.Server(uvicorn.Config(app, log_level="error")).run([listener])


if __name__ == "__main__":
    _serve(Path(sys.argv[1]), sys.argv[2] == "True")
