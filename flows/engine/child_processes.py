"""Child processes that cannot outlive their parent, however it ends.

A child gets a pipe as its standard input. The pipe closes when the parent exits or is killed, and the child
then ends itself and whatever it started.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import IO, NoReturn

Child = subprocess.Popen[bytes]
_SAID_BY_THE_PARENT = "ignore:numba has no folder"


def start_child(
    module: str,
    *arguments: str,
    env: Mapping[str, str | None],
    stdout: int | None = subprocess.PIPE,
    stderr: IO[bytes] | None = None,
) -> Child:
    """Run `python -m module` in a process group of its own, which Ctrl-C does not reach. None in `env` unsets."""
    return subprocess.Popen(
        [sys.executable, "-P", "-W", _SAID_BY_THE_PARENT, "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=stdout,
        stderr=stderr,
        env={name: value for name, value in {**os.environ, **env}.items() if value is not None},
        start_new_session=True,
    )


def kill_child(child: Child) -> None:
    if child.returncode is None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL) if hasattr(os, "killpg") else child.kill()
    child.wait()


def close_pipes(child: Child) -> None:
    for pipe in (child.stdin, child.stdout):
        if pipe:
            with suppress(OSError):
                pipe.close()


def end_self() -> NoReturn:
    """For a child to call when its standard input has closed."""
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(1)
