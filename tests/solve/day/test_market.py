"""Levels, the market's response, and pay rules."""

import numpy as np
import pandas as pd
import pytest
from plain_taxis import taxi_records
from scipy.optimize import brentq
from small_days import day_on_a_line

from ridelab.generation import DayInstance, DaySettings
from ridelab.network import InputError, ingest
from ridelab.solve import evaluate, solve

pytestmark = pytest.mark.filterwarnings("ignore::ridelab.network.InputWarning")
RESPONSE = {"price_elasticity": -0.5, "wait_elasticity": -0.05, "supply_elasticity": 1.5}
AMPLE = {"requests": 3000, "drivers": 900, "wage_min": 0, "wage_max": 0.01, "max_pickup_minutes": 60}


def under_nearest(instance, **scoring):
    policy = solve(instance, "nearest", max_pickup_minutes=instance.rules.max_pickup_minutes)
    return evaluate(instance, policy, **{"days": 1} | scoring)


@pytest.fixture(scope="module")
def taxis(city, tmp_path_factory):
    path = tmp_path_factory.mktemp("taxis") / "trips.csv"
    taxi_records(city, vehicles=120)[0].to_csv(path, index=False)
    return ingest("demo-city", trips=path, calibrate=True).city


def replay(city, **settings):
    return DaySettings(replay=True, like_records=True, dates="2024-03-05", **settings).generate(city)


def test_todays_case_is_unmoved_by_any_response(taxis):
    plain, responding = (under_nearest(replay(taxis, **settings), days=2) for settings in ({}, RESPONSE))
    assert responding.objective == plain.objective
    assert plain.metrics.items() <= responding.metrics.items()
    assert responding.tables["by_response"]["profit"].tolist() == [plain.metrics["profit"]] * 3


@pytest.mark.parametrize("level", [0.7, 1.3])
def test_where_drivers_are_ample_requests_follow_the_closed_form(city, level):
    today = DaySettings(**AMPLE, booking_fee=0).generate(city)
    instance = DaySettings(**AMPLE, booking_fee=0, fare_level=level, price_elasticity=-0.8).generate(city)
    by_strength = under_nearest(instance).tables["by_response"].set_index("strength")
    expected = np.exp(-0.8 * by_strength.index * (level - 1))
    np.testing.assert_allclose(by_strength["requests"], 3000 * expected, rtol=0.005)
    np.testing.assert_allclose(by_strength["fares"], level * today.requests["fare"].sum() * expected, rtol=0.02)


def test_the_booking_fee_is_part_of_the_price(city):
    instance = DaySettings(**AMPLE, booking_fee=5, today={"booking_fee": 0}, price_elasticity=-0.5).generate(city)
    expected = 3000 * np.exp(-0.5 * 5 / instance.requests["fare"].mean())
    assert under_nearest(instance, sensitivity=False).metrics["requests"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("elasticity", [0.5, 1.5, 20])
def test_a_one_zone_market_settles_where_root_finding_says(elasticity):
    """Every request is served, so hourly pay is the drivers' share of the fares, over the hours on duty."""
    people = [(600 + one / 20, 0, 0) for one in range(1200)], [(600, 660, 0)] * 600
    today, rules = day_on_a_line(*people, zones=1), {"supply_elasticity": elasticity, "price_elasticity": -0.5}
    case = day_on_a_line(*people, zones=1, fare=39.0, today=today.rules, today_requests=today.requests, **rules)
    demand = np.exp(-0.5 * ((39 + 1.85) / (30 + 1.85) - 1))
    supply = brentq(lambda supply: (1.3 * demand / supply) ** elasticity - supply, 0.1, 10)
    figures = under_nearest(case).metrics
    assert figures["requests"] == pytest.approx(1200 * demand, rel=0.005)
    assert figures["driver_hours"] == pytest.approx(600 * supply, rel=0.01)
    assert figures["market_iterations"] <= 12
    assert figures["market_gap"] <= 0.005


def test_longer_waits_lose_riders_by_the_elasticity(city):
    def waits(score):
        hours = score.tables["by_hour"].set_index("hour")
        return hours.eval("served_share * wait_minutes + (1 - served_share) * 21"), hours["requests"]

    day = {"requests": 8000, "drivers": 400}
    before, requests = waits(under_nearest(DaySettings(**day).generate(city)))
    score = under_nearest(DaySettings(**day, supply_level=0.4, wait_elasticity=-0.5).generate(city), sensitivity=False)
    after, remaining = waits(score)
    assert remaining.sum() < 0.92 * 8000
    assert remaining.sum() == pytest.approx((requests * (after / before) ** -0.5).sum(), rel=0.01)


def test_levels_of_demand_are_nested_and_paired(taxis, tmp_path):
    replay(taxis, demand_level=2.2, **RESPONSE).write(tmp_path)
    fewer, today, more = replay(taxis, demand_level=0.5), replay(taxis), DayInstance.read(tmp_path)
    assert [len(one.requests) / len(today.requests) for one in (fewer, more)] == pytest.approx([0.5, 2.2], abs=0.01)
    assert more.hours["requests"].sum() == pytest.approx(2.2 * today.hours["requests"].sum())
    for lower, higher in ((fewer, today), (today, more)):
        columns = ["request", "minute", "fare"]
        assert len(lower.requests[columns].merge(higher.requests[columns])) == len(lower.requests)
    assert more.requests["request"].is_unique
    assert under_nearest(more).objective == under_nearest(replay(taxis, demand_level=2.2, **RESPONSE)).objective


def test_the_same_rates_change_no_fare_and_others_scale_each(taxis):
    fitted, fares = taxis.calibration.tariff._asdict(), replay(taxis).requests["fare"]
    np.testing.assert_allclose(replay(taxis, **fitted).requests["fare"], fares)
    doubled = {name: 2 * rate for name, rate in fitted.items()}
    for settings in (doubled, {"fare_level": 2}):
        np.testing.assert_allclose(replay(taxis, **settings).requests["fare"], 2 * fares)


def test_what_is_derived_by_default_comes_from_today(taxis):
    today = DaySettings(replay=True, acceptance="records", pay_floor=0, driver_share=0.3).generate(taxis)
    changes = {"driver_share": 0.2, "today": {"driver_share": 0.3}, "fare_level": 0.5, "demand_level": 3}
    case = DaySettings(replay=True, acceptance="records", pay_floor=0, **changes).generate(taxis)
    assert case.shifts.equals(today.shifts)
    assert case.rules.wage_max == today.rules.wage_max < 25


@pytest.mark.parametrize("method", ["nearest", "single"])
def test_no_ride_is_paid_under_a_rule_and_money_adds_up(taxis, method):
    instance = replay(
        taxis, min_pay_per_minute=0.4, min_pay_per_km=0.9, min_pay_per_hour=34, km_cost=0.2, round_minutes=5
    )
    score = under_nearest(instance) if method == "nearest" else evaluate(instance, solve(instance, method), days=1)
    rides, figures = score.tables["rides"], score.metrics
    km = instance.places.km[instance.place_of(rides["origin"]), instance.place_of(rides["destination"])]
    floor, usual = 0.4 * rides.eval("dropped_off - picked_up") + 0.9 * km, np.maximum(0.8 * rides["fare"], 4)
    assert (rides["pay"] >= np.maximum(floor, usual) - 1e-9).all()
    shift = pd.merge_asof(
        rides.sort_values("matched"), instance.shifts, left_on="matched", right_on="start_minute", by="driver"
    )
    totals = (
        shift.eval("owed = 34 * (dropped_off - matched) / 60")
        .groupby(["driver", "start_minute"])[["owed", "pay", "guarantee"]]
        .sum()
    )
    np.testing.assert_allclose(totals["guarantee"], (totals["owed"] - totals["pay"]).clip(lower=0), atol=1e-6)
    assert 0 < (totals["guarantee"] > 0).mean() < 1
    assert figures["pay_rule_cost"] == pytest.approx((floor - usual).clip(lower=0).sum() + rides["guarantee"].sum())
    assert figures["driver_income"] == pytest.approx(rides.eval("pay + guarantee").sum())
    assert figures["profit"] + figures["driver_income"] == pytest.approx(figures["fares"] + figures["booking_fees"])
    assert sum(part.value for part in score.parts) == pytest.approx(score.objective)
    driven = km.sum() + figures["empty_km"]
    assert figures["net_hourly_pay"] * figures["driver_hours"] == pytest.approx(figures["driver_income"] - 0.2 * driven)


def test_a_policy_sees_what_the_guarantee_takes_from_a_reward():
    """The pickup and the ride take 21 minutes, for which 120 an hour is 42, and the pay is 24."""
    rewards = []
    for guarantee in (0, 120):
        instance = day_on_a_line([(600, 0, 10)], [(590, 700, 0)], min_pay_per_hour=guarantee, patience_minutes=2)
        evaluate(
            instance, solve(instance, lambda round: rewards.extend(round.pairs["reward"]) or round.pairs[:0]), days=1
        )
    assert rewards[0] - rewards[1] == pytest.approx(42 - 24)


@pytest.mark.parametrize("level", ["fare_level", "demand_level", "supply_level"])
def test_a_level_of_zero_is_a_valid_day(taxis, level):
    figures = under_nearest(replay(taxis, **{level: 0}, **RESPONSE)).metrics
    assert figures["fares"] == 0
    assert np.isfinite(list(figures.values())).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"price_elasticity": 0.5}, "win riders. Write -0.5"),
        ({"wait_elasticity": 0.1}, "win riders. Write -0.1"),
        ({"supply_elasticity": -1}, "work less for more pay. Write 1"),
        ({"today": {"driver_shar": 0.7}}, "today.driver_shar names no setting. Did you mean 'driver_share'"),
        ({"today": {"driver_share": 7}}, "today.driver_share = 7"),
        ({"today": {"fare_level": 2}}, "today's levels are 1"),
    ],
)
def test_settings_that_make_no_sense_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        DaySettings(**settings)
