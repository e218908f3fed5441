"""10,000 and 100,000 results of tiny solves, on two workers"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from harness import show

from ridelab.flows import Run

STUDY = f"""
problem = "choice"
methods = ["dec", "ctr"]
instances = {{ requests = 2, drivers = 2 }}
sweep = {{ "evaluation.scenarios" = {list(range(1, 51))} }}
"""


def measure(results):
    """Seconds, the peak memory in GB of all its processes together, and the report's MB."""
    with tempfile.TemporaryDirectory() as folder:
        (study := Path(folder, "many.toml")).write_text(STUDY)
        arguments = ["run", study, "--set", f"instances.count={results // 100}", "--workers", "2", "--data", folder]
        started, peak = time.perf_counter(), 0
        run = psutil.Popen(
            [sys.executable, "-m", "ridelab.flows.cli", *arguments],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        while run.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(process.memory_info().rss for process in (run, *run.children(recursive=True))))
            time.sleep(0.2)
        seconds, finished = time.perf_counter() - started, Run(f"{folder}/runs/many")
        assert finished.results["objective"].count() == results
        return seconds, peak / 1e9, finished.report.stat().st_size / 1e6


def main():
    (small, _, _), (large, memory, report) = measure(10_000), measure(100_000)
    show("10,000 results", small, "s")
    show("100,000 results", large, "s")
    show("growth in time", large / small, "×", at_most=10)
    show("100,000 results: peak memory of all processes", memory, "GB", at_most=2)
    show("100,000 results: the report", report, "MB", at_most=5)
