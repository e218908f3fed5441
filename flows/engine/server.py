"""A private Prefect server on loopback, for users who have none."""

import gc
import os
import shutil
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

from ridelab.common.errors import RidelabError
from ridelab.flows.engine.child_processes import Child, close_pipes, end_self, kill_child, start_child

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


@dataclass(frozen=True)
class PrivateServer:
    process: Child
    home: Path

    def wait_until_ready(self) -> str:
        """Returns the API's address."""
        import httpx

        url = f"http://127.0.0.1:{int(cast(IO[bytes], self.process.stdout).readline() or 0)}/api"
        try:  # it listens at once, and answers when it is ready
            httpx.get(f"{url}/health", timeout=_STARTUP_SECONDS, trust_env=False, verify=False).raise_for_status()
        except httpx.HTTPError:
            log = (self.home / _LOG).read_bytes()[-2000:].decode(errors="replace")
            raise ServerError(f"Prefect's server did not start: {log}") from None
        return url


@contextmanager
def private_server(with_scheduler: bool) -> Iterator[PrivateServer]:
    home = Path(tempfile.mkdtemp(prefix="ridelab-prefect-"))
    try:
        env = _SETTINGS | {
            "PREFECT_HOME": str(home),
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{home / _DATABASE}",
        }
        # The user's settings are for their own servers: a profile, a password or a database is not this one's.
        unset = dict.fromkeys(name for name in os.environ if name.startswith("PREFECT_"))
        with (home / _LOG).open("wb") as log:
            process = start_child(__name__, str(home), str(with_scheduler), env=unset | env, stderr=log)
        try:
            yield PrivateServer(process, home)
        finally:
            kill_child(process)
            close_pipes(process)
    finally:
        shutil.rmtree(home, ignore_errors=True)


def _made_database(database: Path) -> bool:
    """A later Prefect may keep its models elsewhere. It then migrates an empty database, which is only slower."""
    try:
        _create_tables(draft := database.with_suffix(".draft"))
        draft.replace(database)
    except Exception:
        return False
    return True


def _create_tables(database: Path) -> None:
    """Straight from Prefect's models. Replaying its migrations would take longer than all the rest of the start."""
    from prefect.server.database.orm_models import Base
    from sqlalchemy import create_engine
    from sqlalchemy.schema import CreateIndex, CreateTable

    engine = create_engine(f"sqlite:///{database}")
    with engine.begin() as connection:
        connection.exec_driver_sql("PRAGMA synchronous = OFF")
        for table in Base.metadata.tables.values():
            connection.execute(CreateTable(table))
            for index in table.indexes:
                connection.execute(CreateIndex(index, if_not_exists=True))  # the models name some twice
    engine.dispose()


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
    from prefect.settings import PREFECT_API_DATABASE_MIGRATE_ON_START, temporary_settings

    with temporary_settings({PREFECT_API_DATABASE_MIGRATE_ON_START: not _made_database(home / _DATABASE)}):
        app = create_app(ephemeral=not with_scheduler)
        gc.freeze()
        gc.enable()
        uvicorn.Server(uvicorn.Config(app, log_level="error")).run([listener])


if __name__ == "__main__":
    _serve(Path(sys.argv[1]), sys.argv[2] == "True")
