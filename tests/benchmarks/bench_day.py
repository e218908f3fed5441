"""Policies for a whole day, on Chicago's Friday and on a Friday of Manhattan's green taxis"""

import warnings
from dataclasses import replace

import numpy as np
from bench_calibration import chicago, manhattan_green
from harness import real_data, show, timed

from ridelab.generation import DaySettings
from ridelab.solve import evaluate, solve

DAYS = 2


def served(instance):
    return evaluate(instance, solve(instance, "nearest", max_pickup_minutes=15), days=1).metrics["served_share"]


def fleet_for(share, day):
    """By bisection."""
    low, high = 0, 20_000
    while high - low > max(high / 100, 1):
        middle = (low + high) // 2
        low, high = (middle, high) if served(day(middle)) < share else (low, middle)
    return high


def compare(what, instance, days, target=0):
    """Returns the baselines, our policy, and its score."""
    baselines = {name: solve(instance, name) for name in ("nearest", "surge", "broadcast")}
    scores = {name: evaluate(instance, policy, days=days) for name, policy in baselines.items()}
    best, ours = max(score.objective for score in scores.values()), solve(instance, "ascent-ahead")
    seconds, score = timed(evaluate, instance, ours, days=days)
    show(f"{what}: nearest serves", 100 * scores["nearest"].metrics["served_share"], "%")
    show(f"{what}: ours serves", 100 * score.metrics["served_share"], "%")
    show(f"{what}: lead over the best baseline", 100 * (score.objective / best - 1), "%", at_least=target)
    if target:
        show(f"{what}: learning", ours.seconds, "s", at_most=180)
        show(f"{what}: a day under ours", seconds / days, "s", at_most=30)
        show(f"{what}: a day under nearest", timed(evaluate, instance, baselines["nearest"], days=1)[0], "s", at_most=2)
    return baselines, ours


def parts(what, instance, days, baselines, ours):
    def lead(policy, **scoring):
        best = max(evaluate(instance, one, days=days, **scoring).objective for one in baselines.values())
        return 100 * (evaluate(instance, policy, days=days, **scoring).objective / best - 1)

    table = ours.decisions
    one_offer = table.assign(value=table["value"].where(table["name"] != "effort", 0))
    show(f"{what}: ascent, round by round", lead(solve(instance, "ascent", effort=0.01)), "%")
    show(f"{what}: looking ahead alone", lead(solve(instance, "ascent-ahead", effort=0, sets_pay=False)), "%")
    show(f"{what}: and setting pay", lead(one_offer), "%")
    show(f"{what}: all, if drivers want 25% more", lead(ours, drivers_want=1.25), "%")


def on_a_city(name, city, days, **settings):
    def day(drivers, **more):
        return DaySettings(replay=True, drivers=drivers, **settings, **more).generate(city)

    usual = fleet_for(0.8, day)
    what = f"{name}, {usual} drivers"
    parts(what, day(usual), days, *compare(what, day(usual), days, target=3))
    for drivers in (usual // 3, 3 * usual):
        compare(f"{name}, {drivers} drivers", day(drivers), days)
    drifting = fleet_for(0.8, lambda drivers: day(drivers, idle="drift"))
    compare(f"{name}, {drifting} who drift", day(drifting, idle="drift"), days, target=3)


def on_unseen_trips(city):
    """Half of the Friday's trips are moved to the day before, and give the forecast for the other half."""
    trips = city.recorded
    is_moved = np.random.default_rng(0).random(len(trips.second)) < 0.5
    recorded = trips._replace(second=(trips.second - 86_400 * is_moved).astype(np.uint32))
    halved = replace(city, recorded=recorded, calibration=replace(city.calibration, volume=None))

    def day(drivers):
        return DaySettings(replay=True, drivers=drivers).generate(halved, number=1)

    compare("Chicago, half of it, learnt from the other", day(fleet_for(0.8, day)), DAYS, target=3)


def main():
    warnings.simplefilter("ignore")
    city = chicago(real_data("trips/chicago_taxi_2022-04-01.parquet")).city
    on_a_city("Chicago", city, DAYS)
    on_unseen_trips(city)
    on_a_city("Manhattan", manhattan_green().city, 2 * DAYS, dates="2023-03-03")
