"""What a run of shifts shows and exports, for rosters that are made by hand."""

from pathlib import Path

import pandas as pd
import pytest

from ridelab.flows import Run
from ridelab.flows.runs.comparison import compare
from ridelab.flows.runs.verdict import verdict
from ridelab.generation import DaySettings

ROSTERS = """
import pandas as pd

def roster(instance, each):
    start, zones = [240, 720, 1200] * each, instance.day.places.ids
    origin = [zones[7 * shift % len(zones)] for shift in range(len(start))]
    table = pd.DataFrame({"driver": range(len(start)), "start_minute": start, "origin": origin})
    return table.assign(end_minute=table["start_minute"] + 480)

def bare(instance): return roster(instance, 1)
def few(instance): return roster(instance, 5)
def enough(instance): return roster(instance, 60)
def lavish(instance): return roster(instance, 90)
"""
STUDY = """
problem = "shifts"
network = {source = "demo-city"}
evaluation = {days = 4}
[instances]
requests = 400
wait_target_minutes = 15
service_target = 0.8
dispatch = "nearest"
dispatch_options.max_pickup_minutes = 15
"""


@pytest.fixture
def run_of(ridelab):
    def run(*methods):
        Path("by_hand.py").write_text(ROSTERS)
        Path("rosters.toml").write_text(f"methods = {[f'by_hand:{name}' for name in methods]}{STUDY}")
        ended = ridelab("run", "rosters.toml")
        assert ended.status == 0, ended.err
        return Run("data/runs/rosters")

    return run


def ranked(run):
    return [name.rpartition(":")[2] for name in compare(run).methods]


def test_a_roster_that_misses_the_promise_ranks_behind_those_that_keep_it(run_of):
    run = run_of("bare", "lavish", "few", "enough")
    page = run.report.read_text()
    assert ranked(run) == ["enough", "lavish", "few", "bare"]
    assert compare(run).table(run.problem)["Target"].tolist() == ["met", "met", "missed", "missed"]
    assert "180 shifts of 1,440 driver-hours in all pick up 80%" in page
    for title in ("Drivers on duty", "Service by hour", "What another share of riders costs", "Where shifts start"):
        assert title in page

    run = run_of("bare", "enough")
    assert verdict(run, compare(run)).endswith("enough is the only method that always meets the target.")


def test_where_all_miss_the_nearest_is_shown_as_a_miss(run_of):
    run = run_of("bare", "few")
    assert ranked(run) == ["few", "bare"]
    assert "within 15 minutes is not kept" in run.report.read_text()
    assert "does best" not in run.report.read_text()


def test_an_exported_roster_has_clock_times_and_a_day_reads_it(run_of, ridelab, city):
    run_of("bare")
    for out in ("book.xlsx", "tables"):
        assert ridelab("export", "rosters", "--out", out).status == 0
    assert pd.read_excel("book.xlsx", "shifts")[["clock_in", "clock_out", "hours"]].to_numpy().tolist() == [
        ["04:00", "12:00", 8],
        ["12:00", "20:00", 8],
        ["20:00", "04:00", 8],
    ]
    shifts = DaySettings(drivers=Path("tables/shifts.csv")).generate(city).shifts
    assert shifts["start_minute"].tolist() == [0, 240, 720, 1200]


def test_a_study_that_leaves_the_days_to_the_evaluator_is_reported(ridelab):
    Path("by_hand.py").write_text(ROSTERS)
    Path("rosters.toml").write_text('methods = ["by_hand:enough"]' + STUDY.replace("days = 4", "other_sizes = false"))
    ended = ridelab("run", "rosters.toml")
    assert ended.status == 0, ended.err
    assert "evaluation.days" not in ended.out
