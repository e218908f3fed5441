"""Timing, memory and reporting for the benchmarks."""

import io
import multiprocessing
import os
import subprocess
import sys
import tarfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

from ridelab.network import ingest

CHICAGO_BOX = [-87.803, 41.644, -87.524, 42.023]
LOW_ACCEPTANCE = {"wage_min": 20, "wage_max": 120}
RELEASES = {"0.1.0": "2b7e9a5c4aad074c8e763025ddc0dc339470c8fc", "0.2.0": "1148fb39b67a639b17aa6ab30d6463a34f4b31c8"}


class SkippedError(Exception):
    pass


def real_data(relative):
    path = Path(os.environ.get("RIDELAB_TEST_DATA", "unset")) / relative
    if not path.exists():
        raise SkippedError(f"RIDELAB_TEST_DATA has no {relative}")
    return path.resolve()


@cache
def chicago():
    return ingest(real_data("tntp/chicago-regional"), bbox=CHICAGO_BOX, demand="flows").city


@cache
def manhattan():
    return ingest(real_data("osm/manhattan.graphml")).city


@cache
def released(version="0.1.0"):
    """Environment variables under which Python imports that release, taken from the repository's history."""
    root = Path(__file__).parents[2]
    folder = root / "build" / f"released-{version}" / "ridelab"
    if not folder.is_dir():
        packages = ["network", "generation", "solve", "flows", *([] if version == "0.1.0" else ["common"])]
        archive = subprocess.run(["git", "archive", RELEASES[version], *packages], cwd=root, capture_output=True)
        if archive.returncode:
            raise SkippedError(f"this is not a clone with the history of release {version}")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return {"PYTHONPATH": str(folder.parent)}


def timed(function, *arguments, **options):
    started = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - started, result


def fastest(function, *arguments, repeats=3, **options):
    """The least time of several calls, and a result."""
    return min((timed(function, *arguments, **options) for _ in range(repeats)), key=lambda run: run[0])


def _with_peak(function, arguments):
    result = function(*arguments)
    status = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    return result, int(status["VmHWM"].split()[0]) / 1e6


def in_fresh_process(function, *arguments):
    """The function's result, and the peak memory in GB of a new process that ran it. Needs Linux."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, arguments).result()


def command(*arguments, env=None):
    """The seconds that a `ridelab` command takes."""
    call = [sys.executable, "-m", "ridelab.flows.cli", *map(str, arguments)]
    return timed(subprocess.run, call, check=True, capture_output=True, env=os.environ | (env or {}))[0]


def show(what, value, unit="", *, at_least=None, at_most=None):
    verdict = ""
    if at_least is not None:
        verdict = f"target ≥ {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target ≤ {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"  {what:<66}{value:>10.{2 if abs(value) >= 1 else 3}f} {unit:<4}{verdict}", flush=True)
