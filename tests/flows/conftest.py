import sys
from dataclasses import dataclass

import pytest
from in_process import InProcessPool, plain_flows

from ridelab.flows import cli
from ridelab.flows.engine.server import private_server

STUDY = """
problem = "menus"
methods = ["clos-1", "lik-2"]

[instances]
count = 3
requests = 4
drivers = 4

[evaluation]
scenarios = 200
"""


@pytest.fixture(autouse=True)
def _in_process(request, monkeypatch):
    """Studies run in the test's own process, and without Prefect unless the test asks for the fixture `prefect`.

    A test that is marked `real_engine` runs them as a user does.
    """
    if request.node.get_closest_marker("real_engine"):
        return
    monkeypatch.setattr("ridelab.flows.engine.task_runners.Pool", InProcessPool)
    if "prefect" not in request.fixturenames:
        monkeypatch.setattr("ridelab.flows.api._flows", plain_flows)


@pytest.fixture(scope="session")
def _session_server():
    """One Prefect server for all tests, as it takes seconds to start."""
    with private_server(False) as server:
        yield server.wait_until_ready()


@pytest.fixture
def prefect(_session_server, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", _session_server)


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A tiny study, `tiny.toml`, in the working directory."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny.toml").write_text(STUDY)
    return tmp_path / "tiny.toml"


@dataclass
class Ended:
    status: int
    out: str
    err: str


@pytest.fixture
def ridelab(monkeypatch, capfd, tmp_path):
    """Runs the command line in this process."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["ridelab", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        return Ended(stopped.value.code or 0, *capfd.readouterr())

    return call


METHODS = """
import os, pathlib, time

GATE = pathlib.Path(__file__).with_name("gate")

def first(instance):
    with GATE.with_name("calls").open("a") as calls:
        print(os.getpid(), file=calls)
    return instance.pairs.groupby("driver").head(1)

def gated(instance):
    offers = first(instance)
    while GATE.exists():
        time.sleep(0.02)
    return offers

def raises(instance):
    if GATE.exists():
        raise ZeroDivisionError("on purpose")
    return first(instance)

def crashes(instance):
    if GATE.exists():
        os._exit(3)
    return first(instance)
"""


class Gate:
    """Methods in the module `mine` that hang or fail until the gate opens, and note who called them."""

    def __init__(self, folder):
        self.file, self.log = folder / "gate", folder / "calls"
        (folder / "mine.py").write_text(METHODS)
        self.file.touch()
        self.log.touch()

    def open(self):
        self.file.unlink()

    def callers(self):
        return list(map(int, self.log.read_text().split()))


@pytest.fixture
def gate(study):
    return Gate(study.parent)
