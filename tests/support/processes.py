"""Running ridelab as a real process, and finding what it leaves behind."""

import os
import signal
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

RIDELAB = [sys.executable, "-m", "ridelab.flows.cli"]

# A shell's background job ignores Ctrl-C, and the processes that tests interrupt would inherit that.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return result


class Started(subprocess.Popen):
    """A process whose descendants carry a mark in their environment, and whose output goes to a file."""

    def __init__(self, command, env=None, **options):
        self.mark = uuid.uuid4().hex
        self.log = Path(f"{self.mark}.log").resolve()
        with self.log.open("w") as log:
            env = os.environ | {"RIDELAB_TEST_MARK": self.mark} | (env or {})
            super().__init__(list(map(str, command)), env=env, stdout=log, stderr=log, **options)

    @property
    def output(self):
        return self.log.read_text()

    def family(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                found += [process] * (process.environ().get("RIDELAB_TEST_MARK") == self.mark)
        return found


@contextmanager
def started(*command, **options):
    process = Started(command, **options)
    try:
        yield process
    finally:
        for member in process.family():
            with suppress(psutil.Error):
                member.kill()
        process.wait()
