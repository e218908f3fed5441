import shutil
from pathlib import Path

import pandas as pd

from ridelab.flows import Run

EXAMPLES = Path(__file__).parents[3] / "data" / "examples"


def test_records_are_replayed_and_what_was_learnt_serves_a_live_round(ridelab):
    ridelab("init", "--problem", "day")
    sets = ["instances.count=9", "network.hours=[8]", "methods=nearest,ascent-ahead", "instances.drivers=25"]
    sets += ["options.ascent-ahead.training_requests=600", "options.ascent-ahead.effort=0", "evaluation.days=1"]
    sets += ["instances.wait_elasticity=0", "instances.supply_elasticity=0"]
    ended = ridelab("run", "study.toml", "--workers", 1, *(word for one in sets for word in ("--set", one)))
    assert ended.status == 0, ended.err
    run, start = Run("data/runs/study"), pd.read_csv("made-up-trips.csv", parse_dates=["start_time"])["start_time"]
    by_date = start[start.dt.hour == 8].dt.date.value_counts().sort_index()
    assert run.results.query("method == 'nearest'")["requests"].tolist() == by_date.tolist()
    assert all(title in run.report.read_text() for title in ("Service by hour", "Where requests go unserved"))

    shutil.copytree(EXAMPLES / "live-round", "round")
    live = ("solve", "round", "--method", "single", "--out", "offers")
    assert ridelab(*live).status == 0
    plain = pd.read_parquet("offers/results.parquet")["objective"][0]
    assert ridelab(*live, "--policy", run.folder, "--hour", 8).status == 0
    assert pd.read_parquet("offers/results.parquet")["objective"][0] != plain
    assert "go together" in ridelab(*live, "--hour", 8).err


def test_the_own_policy_in_the_manual_is_the_example_that_runs():
    manual = (EXAMPLES.parents[1] / "docs/live.md").read_text()
    assert (EXAMPLES / "own-policy/my_policies.py").read_text() in manual
    assert "ridelab run data/examples/own-policy/study.toml" in manual
