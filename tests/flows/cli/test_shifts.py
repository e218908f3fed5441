"""A study of shifts, and its roster handed on: to a day, to a spreadsheet, and to `ridelab evaluate`."""

from pathlib import Path

import pandas as pd
import pytest
from cab_records import cab_records

from ridelab.flows import Run

SHARED = """
[network]
source = "records"
trips = "cabs.csv"
calibrate = true

[instances]
like_records = true
wait_target_minutes = 12
"""
PLAN = f"""problem = "shifts"
methods = ["workload", "search"]
options.workload.trial_requests = 1000
options.search.trial_requests = 1000
evaluation.days = 12
evaluation.other_sizes = false
{SHARED}
service_target = 0.8
dispatch = "nearest"
dispatch_options.max_pickup_minutes = 15
"""
DAY = f"""problem = "day"
methods = ["nearest"]
options.nearest.max_pickup_minutes = 15
evaluation.days = 2
{SHARED}
count = 4
replay = true
"""


def test_a_plan_gives_the_service_that_it_claimed_wherever_it_is_taken(ridelab):
    def run(study, *sets):
        ended = ridelab("run", study, "--workers", 1, *(word for one in sets for word in ("--set", one)))
        assert ended.status == 0, ended.err
        return ended

    cab_records(dates=4, cabs=14).to_csv("cabs.csv", index=False)
    Path("plan.toml").write_text(PLAN)
    Path("day.toml").write_text(DAY)
    run("plan.toml")
    results, shifts = Run("data/runs/plan").results, pd.read_parquet("data/runs/plan/shifts.parquet")
    claimed = results.set_index("method").loc["search"]
    shifts.query("method == 'search'").to_csv("ours.csv", index=False)
    assert ridelab("export", "data/runs/plan", "--out", "book.xlsx").status == 0

    played = []
    for file in ("data/runs/plan/shifts.parquet", "ours.csv", "book.xlsx"):
        ended = run("day.toml", f"instances.drivers={file}")
        assert ("several rosters" in ended.out + ended.err) == (file != "ours.csv")
        played.append(Run("data/runs/day").results["on_time_share"].mean())
    assert len(set(played)) == 1
    assert played[0] == pytest.approx(claimed["on_time_share"], abs=0.04)
    assert 0.8 < played[0] < 0.97

    ended = ridelab("run", "data/runs/plan", "--data", "elsewhere", "--workers", 1, "--set", "methods=search")
    assert ended.status == 0, ended.err
    again = Run("elsewhere/runs/plan").results.iloc[0]
    assert (again["objective"], again["on_time_share"]) == (claimed["objective"], claimed["on_time_share"])

    assert ridelab("generate", "plan.toml", "--out", "set").status == 0
    folder = next(Path("set").rglob("instance.toml")).parent
    for file in ("ours.csv", "data/runs/plan/shifts.parquet"):
        ended = ridelab("evaluate", folder, file, "--set", "days=12", "--out", "scored")
        assert ended.status == 0, ended.err
        assert pd.read_parquet("scored/results.parquet")["on_time_share"].tolist() == [claimed["on_time_share"]]
