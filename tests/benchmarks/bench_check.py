"""`ridelab check` on Chicago's Friday: its time in a new workspace, and that a wrong model gets a worse verdict"""

import tempfile
from contextlib import chdir

from harness import command, real_data, show

from ridelab.flows import Run
from ridelab.solve.day.verdict import judge


def main():
    trips = real_data("trips/chicago_taxi_2022-04-01.parquet")

    def grade(*sets):
        command("check", trips, *(word for one in sets for word in ("--set", one)))
        run = Run(f"data/runs/{trips.stem}-check")
        return judge(*(run.table(name) for name in ("backtest", "backtest_by_hour", "backtest_by_zone"))).grade

    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        today = grade()  # which also compiles the kernels
        show("the check, in a new workspace", command("check", trips, "--data", "timed"), "s", at_most=60)
        show("its verdict (0 good, 1 fair, 2 poor)", today)
        for change in ("instances.supply_level=0.5", "instances.idle=stay"):
            show(f"grades worse with {change}", grade(change) - today, at_least=1)
