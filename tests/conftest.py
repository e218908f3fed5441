import gc
import os
import re
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from ridelab.flows.engine.connection import QUIET
from ridelab.network import ingest

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Before Prefect is imported: no test may use the user's own server, profiles or home, or report usage.
_PREFECT_HOME = tempfile.TemporaryDirectory(prefix="ridelab-tests-")
for _name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[_name]
os.environ.update(QUIET, PREFECT_HOME=_PREFECT_HOME.name, PREFECT_SERVER_ANALYTICS_ENABLED="false")

# Compiling makes many objects and little garbage. Looking for it at Python's usual rate takes a tenth of the time.
gc.set_threshold(100_000)


@pytest.fixture(autouse=True)
def _no_mirror(monkeypatch):
    """No test may reach the catalog's real host, or depend on the user's mirror."""
    monkeypatch.delenv("RIDELAB_MIRROR", raising=False)
    monkeypatch.setattr("ridelab.network.catalog.UPSTREAM", "unset://")
    monkeypatch.setattr("ridelab.network.download.FIRST_PAUSE_SECONDS", 0)


@pytest.fixture(scope="session")
def real_data():
    folder = Path(os.environ.get("RIDELAB_TEST_DATA", "unset"))
    if not folder.is_dir():
        pytest.skip("RIDELAB_TEST_DATA does not name a folder of real data")
    return folder.resolve()


@pytest.fixture(scope="session")
def city():
    return ingest("demo-city").city


def pytest_collection_modifyitems(items):
    """The tests of days and fleets come first and the manual's last, so that one process compiles those kernels."""

    def turn(item):
        return 2 if "test_docs" in item.nodeid else 0 if re.search("day|fleet|shifts", item.location[0]) else 1

    items.sort(key=turn)
