"""Timing, memory and reporting for the benchmarks."""

import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

from ridelab.network import ingest

CHICAGO_BOX = [-87.803, 41.644, -87.524, 42.023]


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
