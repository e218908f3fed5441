from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fleet_oracle import plain_day
from hypothesis import given, settings
from hypothesis import strategies as st

from ridelab.generation import FleetInstance, FleetSettings
from ridelab.generation.fleet.days import day_keys, draw_drivers, draw_orders, world_of
from ridelab.generation.streams import derive
from ridelab.network import InputError
from ridelab.solve import evaluate, solve
from ridelab.solve.fleet.pools import Simulation
from ridelab.solve.fleet.vfa import boltzmann

SMALL = {
    "periods": 3,
    "period_minutes": 30,
    "orders_per_epoch": 3,
    "square_cells": 8,
    "pool_max": 30,
    "deadline_minutes": 25,
}


def pools_of(*sizes):
    return pd.DataFrame({"period": range(1, len(sizes) + 1), "pool": sizes})


def town(**rules):
    """Times and distances are random, so that no two matchings tie."""
    rng, (origin, destination) = np.random.default_rng(0), np.divmod(np.arange(150**2), 150)
    skims = {
        "origin": origin,
        "destination": destination,
        "minutes": rng.uniform(1, 9, 150**2),
        "km": rng.uniform(0, 7, 150**2),
    }
    periods = pd.DataFrame({"period": [1, 2, 3], "orders_per_epoch": [1, 2.5, 1], "turnout": 0.7})
    return FleetInstance.from_tables(
        periods=periods, skims=pd.DataFrame(skims).assign(trips=1), period_minutes=30, deadline_minutes=20, **rules
    )


@pytest.mark.parametrize(
    "rules",
    [
        {"dispatch": "myopic"},
        {},
        {"penalty_shape": "quadratic"},
        {"penalty_shape": "exponential", "fairness_weight": 0.8},
    ],
)
@pytest.mark.parametrize("pools", [(2, 3, 1), (5, 9, 6)])
def test_a_day_equals_the_plain_version(rules, pools):
    instance = town(**rules)
    world, keys = world_of(instance), day_keys(derive(0, "scoring"), 1)[0]
    orders, drivers = plain_day(
        instance, draw_orders(world, keys[0], 0, 18), draw_drivers(world, keys[1], np.array(pools))
    )
    present = np.array([max(driver.leaves, driver.free_from) - driver.enters for driver in drivers])
    busy = np.array([driver.busy for driver in drivers]) / present
    score = evaluate(instance, pools_of(*pools), days=1)
    expected = {
        "service_level": np.mean([order.served_at >= 0 for order in orders]),
        "profit": sum(order.profit for order in orders),
        "utilisation": busy.mean(),
        "utilisation_sd": busy.std(),
        "guarantee_met": np.mean(busy >= 0.8),
        "idle_minutes": np.mean(5 * present * (1 - busy)),
        "minutes_in_system": 5 * present.mean(),
        "empty_km": np.mean([driver.empty_km for driver in drivers]),
    }
    assert {name: score.metrics[name] for name in expected} == pytest.approx(expected, abs=1e-7)

    cost = sum(pools)
    for start in (0, 6, 12):
        service = np.mean([order.served_at >= 0 for order in orders if order.arrives >= start] or [1])
        used = np.mean([share for share, driver in zip(busy, drivers, strict=True) if driver.enters >= start] or [1])
        cost += 125 * (max(0.95 - service, 0) + max(0.8 - used, 0))
    assert score.objective == pytest.approx(cost)


@settings(max_examples=20)
@given(
    seed=st.integers(0, 999),
    pools=st.tuples(*[st.integers(0, 14)] * 3),
    dispatch=st.sampled_from(["myopic", "fair", "lookahead"]),
)
def test_every_order_has_one_fate_in_time_and_no_driver_holds_two(seed, pools, dispatch):
    instance = FleetSettings(**SMALL, pool_min=0, dispatch=dispatch, minutes_per_km=1.5).generate(seed=seed)
    score = evaluate(instance, pools_of(*pools), days=1, events=True)
    events = score.tables["events"]
    orders = events.pivot_table(index="order", columns="event", values="minute", aggfunc="sum")
    orders = orders.reindex(columns=["ordered", "matched", "lost", "delivered"])
    assert not events.dropna(subset="order").duplicated(["order", "event"]).any()
    assert not orders[["matched", "lost"]].notna().all(axis=1).any()
    assert (orders["matched"].isna() == orders["delivered"].isna()).all()
    assert orders.dropna(subset="matched").eval("ordered <= matched < delivered <= ordered + 25").all()
    assert (orders.loc[orders[["matched", "lost"]].isna().all(axis=1), "ordered"] >= 90 - 25).all()
    assert (len(orders), orders["lost"].count()) == (score.metrics["orders"], score.metrics["lost_orders"])
    for _, own in events.groupby("driver"):
        assert own["event"].str.cat(sep=" ").replace(" matched delivered", "").replace(" nudged", "") == "entered left"


def test_lookahead_sends_idle_drivers_back_to_where_orders_start():
    """Orders go from A to B, and can be on time only from A."""
    skims = pd.DataFrame({"origin": ["A", "B"], "destination": ["B", "A"], "minutes": 4, "km": 2, "trips": [1, 0]})
    periods = pd.DataFrame({"period": [1], "orders_per_epoch": 2, "turnout": 1})
    served = [
        evaluate(
            FleetInstance.from_tables(periods=periods, skims=skims, deadline_minutes=5, **rules), pools_of(6)
        ).metrics["service_level"]
        for rules in ({}, {"dispatch": "lookahead", "follow_probability": 0}, {"dispatch": "lookahead"})
    ]
    assert served[0] == served[1] < served[2] / 2


def test_days_are_poisson_and_binomial_and_pools_nest():
    world, keys = (
        world_of(FleetSettings(**SMALL | {"orders_per_epoch": [1, 0, 4]}, turnout=[0.2, 1, 0.7]).generate()),
        day_keys(1, 2000),
    )
    orders = np.array([np.bincount(draw_orders(world, key[0], 0, 18).epoch // 6, minlength=3) for key in keys])
    drivers = np.array([np.bincount(draw_drivers(world, key[1], np.full(3, 20)).enters // 6) for key in keys])
    np.testing.assert_allclose([orders.mean(axis=0), orders.var(axis=0)], [[6, 0, 24]] * 2, rtol=0.1)
    np.testing.assert_allclose([drivers.mean(axis=0), drivers.var(axis=0)], [[4, 20, 14], [3.2, 0, 4.2]], rtol=0.1)
    small, large = (
        set(zip(*draw_drivers(world, keys[0, 1], np.array(pools)), strict=True)) for pools in ([5, 3, 4], [9, 6, 4])
    )
    assert small < large


def test_on_a_city_orders_follow_its_demand_and_hours(city, tmp_path):
    hourly = np.zeros(24)
    hourly[6:9] = 0.2, 0.6, 0.2
    FleetSettings(periods=2, period_minutes=90).generate(replace(city, hourly=hourly)).write(tmp_path)
    instance = FleetInstance.read(tmp_path)
    np.testing.assert_allclose(instance.order_rates, np.repeat([6, 18, 6], 12))
    minutes = np.concatenate([draw_orders(world_of(instance), key[0], 0, 36).minutes for key in day_keys(0, 30)])
    assert minutes.mean() == pytest.approx(np.average(city.minutes, weights=city.trips), rel=0.02)


def test_no_orders_or_no_drivers_give_defined_figures():
    instance = FleetSettings(**SMALL | {"orders_per_epoch": [0, 2, 0]}, pool_min=0).generate()
    for pools in ((0, 0, 0), (3, 0, 0)):
        score = evaluate(instance, pools_of(*pools), days=5)
        assert np.isfinite([score.objective, score.objective_se, *score.metrics.values()]).all()
        assert score.tables["by_period"].notna().all(axis=None)


def test_the_bootstrap_error_matches_the_spread_over_seeds():
    instance = FleetSettings(**SMALL).generate()
    scores = [evaluate(instance, pools_of(4, 4, 4), days=30, seed=seed) for seed in range(60)]
    assert np.std([score.objective for score in scores]) == pytest.approx(
        np.mean([score.objective_se for score in scores]), rel=0.3
    )


def test_constant_is_the_best_constant_and_search_is_near_the_best_of_all():
    instance = FleetSettings(**SMALL | {"periods": 2, "orders_per_epoch": [1, 4], "pool_max": 18}).generate()
    simulation, days = (
        Simulation(instance, training=True),
        day_keys(derive(derive(instance.seed, "method"), "training"), 40),
    )
    every = [np.array([first, second]) for first in range(1, 19) for second in range(1, 19)]
    costs = {tuple(pools): simulation.levels(pools, days).cost(instance.rules, pools) for pools in every}
    flat, ours = (tuple(solve(instance, method, days=40).decisions["pool"]) for method in ("constant", "search"))
    assert costs[flat] == min(costs[size, size] for size in range(1, 19))
    assert costs[ours] <= 1.02 * min(costs.values()) < costs[flat]


def test_vfa_converges_and_keeps_its_best_pool():
    instance = FleetSettings(**SMALL, service_weight=1).generate()
    solution, free = (solve(instance, "vfa", iterations=300, pool_term=pool_term) for pool_term in (True, False))
    trace = solution.trace
    assert solution.decisions["pool"].sum() == trace["pool_total"][trace["estimate"].idxmin()]
    assert trace["estimate"][-50:].mean() < trace["estimate"][:20].mean()
    assert free.decisions["pool"].sum() > solution.decisions["pool"].sum()


def test_boltzmann_chances():
    chosen = boltzmann(np.tile([0.0, 5.0], (20_000, 1)), 10, np.random.default_rng(0))
    assert chosen.mean() == pytest.approx(1 / (1 + np.e), abs=0.01)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"service_target": 1.2}, "instances.service_target = 1.2: it should be less than or equal to 1"),
        ({"turnout": -0.1}, "instances.turnout = -0.1: it should be greater than or equal to 0"),
        ({"turnout": [0.5, 2]}, r"instances.turnout = 2: it should be less than or equal to 1"),
        ({"turnout": [0.5]}, "turnout lists 1 values for 16 periods"),
        ({"period_minutes": 62}, "period_minutes 62 is not a whole number of epochs"),
        ({"pool_min": 9, "pool_max": 8}, "pool_min 9 is above pool_max 8, so the range is empty"),
    ],
)
def test_faulty_settings_name_key_and_cause(values, message):
    with pytest.raises(InputError, match=message):
        FleetSettings.parse(values, section="instances")


@pytest.mark.parametrize(
    ("pools", "message"), [((1, 2), "no row for period 3"), ((1, 31, 1), r"row 2: pool is 31, outside \[1, 30\]")]
)
def test_faulty_pools_are_named(pools, message):
    with pytest.raises(InputError, match=message):
        evaluate(FleetSettings(**SMALL).generate(), pools_of(*pools))
