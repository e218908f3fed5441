import itertools
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_records import trip_records
from scipy.optimize import linear_sum_assignment

from ridelab.generation import DaySettings, FleetInstance, FleetSettings
from ridelab.generation.fleet.days import day_keys, draw_orders, world_of
from ridelab.network import InputError, InputWarning, ingest
from ridelab.network.records import vehicles
from ridelab.solve import evaluate, solve
from ridelab.solve.fleet.auction import match_near
from ridelab.solve.fleet.dispatch import new_board, policy_of
from ridelab.solve.fleet.pools import workload

SHORT = {"goal": "service", "period_minutes": 30, "deadline_minutes": 30, "square_cells": 8}


def pools_of(*sizes):
    return pd.DataFrame({"period": range(1, len(sizes) + 1), "pool": sizes})


def levels(instance, pools, days=600):
    return evaluate(instance, pools, days=days).tables["by_period"]["service_level"]


@pytest.fixture(scope="module")
def records(city, tmp_path_factory):
    trips = trip_records(city, 4000)
    trips["taxi_id"] = np.random.default_rng(0).integers(60, size=len(trips))
    trips.to_csv(path := tmp_path_factory.mktemp("records") / "trips.csv", index=False)
    return trips, path


@pytest.mark.parametrize("calibrate", [True, False])
def test_volume_hours_and_vehicles_are_those_of_the_records(records, calibrate):
    trips, path = records
    city = ingest("demo-city", trips=path, calibrate=calibrate).city
    with pytest.warns(InputWarning, match="has 1,920 orders, and the records' mean day 2,000"):
        FleetSettings().generate(city)
    settings = FleetSettings(goal="service", orders_per_epoch="records")
    instance, hour = settings.generate(city), trips["start_time"].dt.floor("h")
    by_hour = trips.groupby(hour)["taxi_id"].agg(["size", "nunique"]).groupby(lambda start: start.hour).mean()
    np.testing.assert_array_equal(instance.start_hours, by_hour.index)
    np.testing.assert_allclose(instance.orders, by_hour["size"])
    np.testing.assert_allclose(instance.periods["vehicles"], by_hour["nunique"])
    assert FleetSettings.parse(settings.model_dump(mode="json")).generate(city).periods.equals(instance.periods)


def test_rides_take_the_time_of_their_hour(records):
    trips, path = records
    instance = FleetSettings(orders_per_epoch="records").generate(ingest("demo-city", trips=path, calibrate=True).city)
    days = [draw_orders(world_of(instance), keys[0], 0, 216) for keys in day_keys(0, 10)]
    hour, minutes = 6 + np.concatenate([day.epoch for day in days]) // 12, np.concatenate([day.minutes for day in days])
    for hours in ([16, 17, 18], [8, 9, 10]):
        real = trips.loc[trips["start_time"].dt.hour.isin(hours), "trip_seconds"].mean() / 60
        assert minutes[np.isin(hour, hours)].mean() == pytest.approx(real, rel=0.08)


def test_many_vehicles_are_estimated_from_a_share(monkeypatch):
    monkeypatch.setattr(vehicles, "MAX_MARKS", 3000)
    count = vehicles.Vehicles()
    for hour in (7, 8, 8):
        count.add(np.arange(20_000), np.full(20_000, hour))
    assert count.by_hour == pytest.approx({7: 20_000, 8: 20_000}, rel=0.1)


def test_search_finds_the_least_pools_that_hold_on_other_days():
    instance = FleetSettings(**SHORT, periods=2, orders_per_epoch=[1, 3], service_target=0.9).generate()
    plans = {name: solve(instance, name).decisions for name in ("search", "workload", "constant-last", "constant")}
    assert all(levels(instance, plan).min() >= 0.9 for plan in plans.values())
    ours = plans["search"]["pool"].sum()
    assert ours == min(plan["pool"].sum() for plan in plans.values()) < plans["constant"]["pool"].sum()
    assert all(levels(instance, pools_of(first, ours - 2 - first)).min() < 0.9 for first in range(ours - 1))


def test_no_setting_needs_tuning_at_a_large_volume():
    instance = FleetSettings(**SHORT, periods=3, orders_per_epoch=[60, 300, 100]).generate()
    plan = solve(instance, "search", days=24).decisions
    assert plan["pool"].max() > 250
    assert 0.945 < levels(instance, plan, 40).min() < 0.975


def test_orders_open_at_closing_get_their_deadline():
    values = SHORT | {"periods": 1, "orders_per_epoch": 3, "stay_min": 2, "stay_max": 2}
    for goal, is_served_late in (("service", True), ("cost", False)):
        events = evaluate(FleetSettings(**values | {"goal": goal}).generate(), pools_of(5), days=1, events=True).tables[
            "events"
        ]
        assert (events.query("event == 'matched'")["minute"].max() >= 30) == is_served_late


def test_orders_that_lose_money_are_served_only_for_the_goal_service():
    values = SHORT | {"periods": 1, "cost_per_job": 100, "stay_min": 2, "stay_max": 2}
    served = [
        levels(FleetSettings(**values | {"goal": goal}).generate(), pools_of(99), 5)[0] for goal in ("service", "cost")
    ]
    assert served == [1, 0]


def test_where_no_pool_can_it_says_which_orders_and_what_to_change():
    skims = pd.DataFrame({"origin": [*"AABCB"], "destination": [*"BCAAC"], "minutes": [5, 50, 5, 50, 50], "km": 2})
    periods = pd.DataFrame({"period": [1], "orders_per_epoch": 3, "turnout": 1})
    instance = FleetInstance.from_tables(periods=periods, skims=skims.assign(trips=[4, 2, 4, 0, 0]), **SHORT)
    score = evaluate(instance, solve(instance, "search", days=50))
    assert "No driver can serve 20.0%" in score.missed
    assert "from zone A to zone C. Raise deadline_minutes to about 50" in score.missed
    advised = replace(instance, rules=instance.rules.model_copy(update={"deadline_minutes": 50}))
    assert levels(advised, solve(advised, "search", days=200).decisions).min() >= 0.95
    assert 0.95 * 0.8 <= score.metrics["service_level"] < 0.81
    assert score.metrics["pool_total"] < 15


@pytest.mark.parametrize(
    ("values", "cause"),
    [({"goal": "cost"}, "set instances.goal"), ({"pool_max": 4}, "pool_max holds"), ({"turnout": 0}, "Raise turnout")],
)
def test_a_missed_target_has_its_cause(values, cause):
    instance = FleetSettings(**SHORT | values, periods=2).generate()
    assert cause in evaluate(instance, pools_of(4, 4), days=5).missed


def test_the_whole_day_is_penalised_once():
    instance = FleetSettings(periods=3, targets_cover="day", service_weight=1).generate()
    score = evaluate(instance, pools_of(5, 6, 7), days=20)
    assert score.objective == pytest.approx(18 + 250 * (0.95 - score.metrics["service_level"]))


@pytest.mark.parametrize(("drivers", "orders"), [*itertools.product((0, 1, 40, 300), repeat=2), (290, 300)])
def test_the_auction_is_feasible_maximal_and_near_the_optimum(drivers, orders):
    policy = policy_of(FleetSettings(matching="near").generate(), training=True)
    rng, board = np.random.default_rng(drivers + orders), new_board(drivers, orders)
    size = len(board.driver_place)
    board.driver_place[:], board.order_place[:] = rng.integers(400, size=(2, size))
    board.driver_bonus[:], board.order_worth[:], board.order_slack[:] = rng.uniform(0, [[4], [20], [12]], (3, size))
    drive = np.ix_(board.driver_place[:drivers], board.order_place[:orders])
    weight = board.driver_bonus[:drivers, None] + board.order_worth[:orders] - policy.approach_cost[drive]
    weight = np.maximum(weight, 0) * (policy.approach_minutes[drive] <= board.order_slack[:orders])
    order_of = match_near(policy, board, drivers, orders)
    driver = np.flatnonzero(order_of >= 0)
    taken = order_of[driver]
    assert len(set(taken)) == len(taken)
    assert (weight[driver, taken] > 0).all()
    assert not np.delete(weight[order_of < 0], taken, axis=1).any()
    best = weight[linear_sum_assignment(weight, maximize=True)].sum()
    assert drivers == 1 or weight[driver, taken].sum() >= 0.85 * best


def test_near_matching_serves_as_many_as_exact():
    instance = FleetSettings(periods=2, orders_per_epoch=60).generate()
    exact = replace(instance, rules=instance.rules.model_copy(update={"matching": "exact"}))
    near, best = (evaluate(one, pools_of(130, 130), days=8).metrics for one in (instance, exact))
    assert near["profit"] != best["profit"]
    assert near["service_level"] == pytest.approx(best["service_level"], abs=0.01)


def test_what_cannot_work_is_refused_at_once():
    with pytest.raises(InputError, match="19,200,000 orders, and the limit"):
        FleetSettings(orders_per_epoch=100_000)
    with pytest.raises(InputError, match="periods: a day would have 1,200,000 orders"):
        FleetInstance.from_tables(periods=pd.DataFrame({"period": [1], "orders_per_epoch": 1e5, "turnout": 1}))
    with pytest.raises(InputError, match="needs trip records"):
        FleetSettings(orders_per_epoch="records").generate()
    with pytest.raises(InputError, match="vfa: it learns the thesis's cost"):
        solve(FleetSettings(goal="service").generate(), "vfa")
    with pytest.warns(InputWarning, match="shortfall_penalty has no effect"):
        FleetSettings(goal="service", shortfall_penalty=9)


def test_the_records_day_is_whole_at_any_period_and_a_night_is_in_one_piece(city, tmp_path):
    trips = trip_records(city, 600, days=1)
    trips["start_time"] = pd.date_range("2024-03-04", "2024-03-04 23:59", len(trips)).floor("s")
    trips.to_csv(path := tmp_path / "trips.csv", index=False)
    whole = FleetSettings(orders_per_epoch="records", period_minutes=300).generate(ingest("demo-city", trips=path).city)
    assert whole.orders.sum() == pytest.approx(600)
    night = FleetSettings(orders_per_epoch="records").generate(
        ingest("demo-city", trips=path, hours=[22, 23, 0, 1]).city
    )
    assert night.start_hours.tolist() == [22, 23, 0, 1]


@pytest.mark.parametrize("deadline", [1, 5, 10, 15])
def test_out_of_reach_the_plan_is_of_sensible_size_and_the_advised_deadline_reaches(city, deadline):
    values = {"goal": "service", "periods": 3, "orders_per_epoch": 4}
    instance = FleetSettings(**values, deadline_minutes=deadline).generate(city)
    for method in ("workload", "search"):
        score = evaluate(instance, solve(instance, method, days=60), days=100)
        assert 0.7 < score.metrics["pool_total"] / workload(instance).sum() < 3.5
    advised = float(re.search(r"Raise deadline_minutes to about (\d+)", score.missed)[1])
    relaxed = FleetSettings(**values, deadline_minutes=advised).generate(city)
    plan = solve(relaxed, "search", days=200).decisions
    assert levels(relaxed, plan).min() >= 0.95
    assert plan["pool"].sum() < 3.5 * workload(relaxed).sum()


def test_a_target_just_out_of_reach_brings_no_huge_fleet(city):
    values = {"goal": "service", "periods": 5, "orders_per_epoch": [1, 8, 4, 0.3, 6], "deadline_minutes": 25}
    instance = FleetSettings(**values).generate(city)
    score = evaluate(instance, solve(instance, "search", days=60), days=100)
    assert score.metrics["pool_total"] < 3 * workload(instance).sum()
    assert "Raise deadline_minutes to about" in score.missed


def test_no_deadline_is_advised_where_none_would_do():
    instance = FleetSettings(**SHORT | {"deadline_minutes": 5}, periods=1, stay_min=0.2, stay_max=0.2).generate()
    assert "No deadline up to 12 hours reaches the target" in evaluate(instance, pools_of(50), days=5).missed


@pytest.mark.parametrize("lacking", [[], ["driver_hours"]], ids=["now", "as 0.2.0 stored it"])
def test_a_day_gets_the_driver_time_that_the_fleet_planned(city, tmp_path, lacking):
    instance = FleetSettings(goal="service", periods=3, orders_per_epoch=12).generate(city)
    tables = evaluate(instance, pools_of(40, 15, 30), days=1, events=True).tables
    minutes = tables["events"].groupby("event")["minute"].sum()
    tables["by_period"].drop(columns=lacking).to_parquet(tmp_path / "by_period.parquet")
    shifts = DaySettings(drivers=tmp_path / "by_period.parquet").generate(city).shifts
    assert minutes["left"] - minutes["entered"] > 66 * tables["by_period"]["drivers"].sum()
    assert (shifts["end_minute"] - shifts["start_minute"]).sum() == pytest.approx(minutes["left"] - minutes["entered"])
