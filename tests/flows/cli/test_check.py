"""`ridelab check`, and how a backtest is told, on the records of a plain simulator."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest
from cab_records import cab_records

from ridelab.flows import Run, load_study

QUICK = ("--workers", 1, "--set", "evaluation.days=1")


@pytest.fixture
def cabs(ridelab):
    records = cab_records()
    records.to_csv("cabs.csv", index=False)
    return records


def dates_of(name):
    return sorted(set(Run(f"data/runs/{name}").table("backtest")["date"]))


def test_a_check_gives_a_verdict_a_report_and_a_study_that_runs_the_same(ridelab, cabs):
    ended = ridelab("check", "cabs.csv", *QUICK)
    assert ended.status == 0, ended.err
    assert "Good: the replay matches the records well." in ended.out
    run = Run("data/runs/cabs-check")
    rides_a_shift = len(cabs) / (2 * 30)
    assert f"{rides_a_shift:.2f}" in next(line for line in ended.out.splitlines() if "Rides a shift" in line)
    report = run.report.read_text()
    assert "<h1>Good: " in report
    assert "Drivers on duty, recorded and simulated" in report
    assert "wait, recorded and simulated" not in report

    assert ridelab("run", "cabs.toml", "--workers", 1).status == 0
    again = Run("data/runs/cabs")
    pd.testing.assert_frame_equal(again.table("backtest"), run.table("backtest"))
    assert again.results["profit"].tolist() == run.results["profit"].tolist()
    (checked,), (written,) = (one.manifest["cases"] for one in (run, again))
    assert [case["instances"]["supply_elasticity"] for case in (checked, written)] == [0, 1.5]
    assert {
        case["instances"][key] for case in (checked, written) for key in ("bonus_min", "bonus_max", "wait_cost")
    } == {0}
    assert Path("cabs.toml").read_text().count("assumption") == 3
    assert len(list(Path("data/store/networks").iterdir())) == 1


def test_the_study_keeps_the_users_own_bonus_and_response(ridelab, cabs):
    ridelab("check", "cabs.csv", *QUICK, "--set", "instances.bonus_min=2", "--set", "instances.wait_elasticity=0")
    settings = load_study("cabs.toml").cases[0].instances
    assert (settings.bonus_min, settings.bonus_max, settings.wait_elasticity, settings.wait_cost) == (2, 5, 0, 0)


def test_the_sample_trips_pass_the_check(ridelab):
    ridelab("sample")
    assert "Good: the replay matches the records well." in ridelab("check", "made-up-trips.csv", *QUICK).out


def test_the_check_can_fail_and_still_exits_with_0(ridelab, cabs):
    halved = ridelab("check", "cabs.csv", *QUICK, "--set", "instances.supply_level=0.5")
    assert (halved.status, "Poor: " in halved.out) == (0, True)
    assert "With supply_level = 0.5, this is not the recorded day." in halved.out
    assert "Likely cause" not in halved.out
    assert "instances.supply_level=0.5 in it" in halved.out
    assert halved.out.count("Coarse places") == 1

    sets = ("--set", "instances.idle=stay", "--set", "instances.max_pickup_minutes=5")
    stranded = ridelab("check", "cabs.csv", *QUICK, *sets).out
    assert stranded.startswith("The records' trips were all served, but this replay serves")
    assert all(words in stranded for words in ("drivers stranded", "Remove instances.idle", "Poor: "))


def test_an_edited_study_is_kept_and_an_unedited_one_is_replaced(ridelab, cabs):
    ridelab("check", "cabs.csv", *QUICK)
    ridelab("check", "cabs.csv", *QUICK, "--set", "currency=EUR")
    assert [path.name for path in Path().glob("*.toml")] == ["cabs.toml"]
    edited = Path("cabs.toml").read_text().replace("EUR", "CHF")
    assert "CHF" in edited
    Path("cabs.toml").write_text(edited)
    assert "cabs.toml has your own work in it" in ridelab("check", "cabs.csv", *QUICK).out
    assert Path("cabs.toml").read_text() == edited
    assert "currency" not in tomllib.loads(Path("cabs-2.toml").read_text())


def test_without_vehicle_ids_the_fleet_is_a_guess_and_about_the_smallest(ridelab):
    cab_records().drop(columns="vehicle").to_csv("cabs.csv", index=False)
    ended = ridelab("check", "cabs.csv", *QUICK)
    assert "Fair: the replay serves the recorded trips, and its fleet is a guess." in ended.out
    assert "# A guess" in Path("cabs.toml").read_text()
    assert Run("data/runs/cabs-check").results["served_share"].mean() >= 0.975
    fewer = int(0.8 * tomllib.loads(Path("cabs.toml").read_text())["instances"]["drivers"])
    ridelab(
        "run",
        "cabs.toml",
        "--workers",
        1,
        "--set",
        f"instances.drivers={fewer}",
        "--set",
        f"instances.today.drivers={fewer}",
    )
    assert Run("data/runs/cabs").results["served_share"].mean() < 0.975


def test_the_study_follows_a_growing_folder_and_skips_an_incomplete_date(ridelab):
    records = cab_records(dates=5)
    Path("trips").mkdir()
    records[records["start_time"] < "2024-03-07 08:00"].to_csv("trips/first.csv", index=False)
    assert ridelab("check", "trips/*.csv", *QUICK).status == 0
    assert dates_of("trips-check") == ["2024-03-04", "2024-03-05", "2024-03-06"]
    records[records["start_time"] >= "2024-03-07 08:00"].to_csv("trips/second.csv", index=False)
    assert ridelab("run", "trips.toml", "--workers", 1).status == 0
    assert dates_of("trips") == ["2024-03-06", "2024-03-07", "2024-03-08"]


def test_a_study_is_checked_with_its_own_settings_and_left_alone(ridelab, cabs):
    Path("studies").mkdir()
    text = 'problem = "day"\n[network]\nsource = "records"\ntrips = "../cabs.csv"\n[instances]\npatience_minutes = 8\n'
    text += '[sweep]\n"instances.round_minutes" = [1, 2]\n'
    Path("studies/mine.toml").write_text(text)
    ended = ridelab("check", "studies/mine.toml", *QUICK)
    assert ended.status == 0, ended.err
    (case,) = Run("data/runs/mine-check").manifest["cases"]
    assert (case["instances"]["patience_minutes"], list(case["options"])) == (8, ["nearest"])
    assert Path("studies/mine.toml").read_text() == text
    assert "Study:  studies/mine-checked.toml" in ridelab("check", "studies/mine-checked.toml", *QUICK).out


def test_a_what_if_keeps_its_headline_and_says_how_far_to_trust_it(ridelab, cabs):
    ridelab("check", "cabs.csv", *QUICK)
    what_if = ("run", "cabs.toml", "--workers", 1, "--set", "sweep.instances.supply_level=[0.3, 1]")
    trusted = ridelab(*what_if).out
    assert trusted.index("“supply_level=0.3” has its figures") < trusted.index("The backtest is good")
    assert "The replay against the records" in Run("data/runs/cabs").report.read_text()
    doubted = ridelab(*what_if, "--set", "instances.idle=stay", "--set", "instances.max_pickup_minutes=5").out
    assert doubted.index("The backtest is poor") < doubted.index("“supply_level=0.3” has its figures")


def test_a_plain_replay_that_serves_too_few_says_so_first(ridelab, cabs):
    ridelab("check", "cabs.csv", *QUICK)
    plain = ("run", "cabs.toml", "--workers", 1, "--set", "instances.like_records=false", "--set")
    first = ridelab(*plain, "instances.drivers=5").out.splitlines()[0]
    assert all(words in first for words in ("too few drivers", "a made-up fleet", "like_records = true"))
    enough = ridelab(*plain, "instances.drivers=100").out
    assert "like_records = true" in enough
    assert "Likely cause" not in enough


@pytest.mark.parametrize(
    ("start_times", "cause"),
    [
        (lambda times: times + pd.to_timedelta(times.index % 300, "D"), "it looks like a sample"),
        (lambda times: times[0], "start at one moment"),
        (lambda times: times[0] + pd.to_timedelta(times.index % 60, "min"), "span only 59 minutes"),
        (lambda times: times[0].normalize(), "one timestamp, midnight on 2024-03-04"),
        (lambda times: times.dt.date, "no start times with a time of day"),
    ],
)
def test_records_with_no_whole_day_get_a_reason_and_no_verdict(ridelab, start_times, cause):
    records = cab_records()
    records.assign(start_time=start_times(records["start_time"])).to_csv("cabs.csv", index=False)
    ended = ridelab("check", "cabs.csv")
    assert (ended.status, ended.out) == (2, "")
    assert cause in ended.err
    assert not Path("cabs.toml").exists()


def test_bad_arguments_are_named(ridelab, cabs):
    assert "there is no file 'cab.csv'" in ridelab("check", "cab.csv").err
    assert "Did you mean 'idle'?" in ridelab("check", "cabs.csv", "--set", "instances.idel=stay").err
    assert "recorded day alone" in ridelab("check", "cabs.csv", "--set", "sweep.seed=[1, 2]").err
