"""Policies for a whole day, with and without moves, in Chicago and San Francisco"""

import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from bench_replay import city_of
from harness import show

from ridelab.generation import DaySettings
from ridelab.solve import evaluate, solve

MONEY_ONLY = {"bonus_min": 0, "bonus_max": 0, "wait_cost": 0}
KM_COST = 0.19
"""Proposition 22's $0.30 a mile. Policies are not told of it, unless a line says so."""
TRAINING = {"training_requests": 34_000}
NO_MOVES = ("nearest", "priority", "ascent-ahead")
NEAREST = ("nearest", "nearest+balance", "nearest+moves")


@cache
def with_other_dates(name):
    """Chicago has one date. Half of its vehicles are moved to the day before, and each half learns from the other."""
    city = city_of(name)
    if len(city.dates) > 1:
        return city
    trips = city.recorded
    recorded = trips._replace(second=(trips.second - 86_400 * (trips.vehicle % 2)).astype(np.uint32))
    return replace(city, recorded=recorded, calibration=replace(city.calibration, volume=None))


def days_of(name, **settings):
    """Four: each half of Chicago's Friday under two seeds, or four dates."""
    city = with_other_dates(name)
    draws = [(1, 0), (1, 1), (2, 0), (2, 1)] if len(city.dates) == 2 else [(1, 1), (1, 4), (1, 7), (1, 10)]
    chosen = DaySettings(replay=True, like_records=True, count=99, **MONEY_ONLY | settings)
    return [chosen.generate(city, seed=seed, number=number) for seed, number in draws]


def drivers_for(share, name):
    """The drivers at the peak with whom nearest serves this share, by bisection."""
    low, high = 0, 1600
    while high - low > 15:
        middle = (low + high) // 2
        days = days_of(name, drivers=middle)
        scores = [evaluate(day, solve(day, "nearest", max_pickup_minutes=15), days=1) for day in days]
        is_short = np.mean([score.metrics["served_share"] for score in scores]) < share
        low, high = (middle, high) if is_short else (low, middle)
    return high


def results_of(days, methods):
    """Method × day, for each figure."""
    rows = []
    for number, day in enumerate(days):
        for method in methods:
            score = evaluate(day, solve(day, method, **TRAINING))
            rows.append({"method": method, "day": number, "objective": score.objective} | score.metrics)
    table = pd.DataFrame(rows).set_index(["method", "day"])
    return table.assign(net_of_km=table["profit"] - KM_COST * table["empty_km"])


def show_lead(what, results, method, rivals, figure="objective", **target):
    """Over the best of the rivals, paired by day."""
    values = results[figure].unstack()
    best = values.loc[list(rivals)].mean(axis=1).idxmax()
    lead = 100 * (values.loc[method] / values.loc[best] - 1)
    show(f"{what}: {method} over {best}, {figure} (± {lead.sem():.2f})", lead.mean(), "%", **target)
    return lead


def every_policy(name, drivers):
    results = results_of(days_of(name, drivers=drivers), [*NO_MOVES, *NEAREST[1:], "ascent-ahead+moves"])
    what, is_chicago = f"{name}, {drivers} drivers", name == "Chicago"
    for method, rows in results.groupby("method", sort=False):
        show(f"{what}: {method} serves", 100 * rows["served_share"].mean(), "%")
        for figure in ("profit", "net_of_km") if method != "nearest" else ():
            show_lead(what, results, method, ["nearest"], figure)
    show_lead(what, results, "ascent-ahead+moves", NO_MOVES, at_least=5 if is_chicago else 0)
    show_lead(what, results, "nearest+moves", ["nearest+balance"], at_least=2 if is_chicago else 0)


def with_a_wrong_forecast(day, factor):
    """Every hour is off by the factor, and each zone by about 30% more."""
    rng, zones = np.random.default_rng(day.seed), day.tides["zone"].unique()
    error = day.tides["zone"].map(dict(zip(zones, rng.lognormal(0, 0.3, len(zones)), strict=True))).astype(float)
    tides = day.tides.assign(leaving=day.tides["leaving"] * error)
    return replace(day, hours=day.hours.assign(requests=factor * day.hours["requests"]), tides=tides)


def away_from_the_benchmark(name, drivers):
    usual = {"drivers": drivers}
    variants = {
        "the records' shifts": lambda: days_of(name),
        "half the drivers": lambda: days_of(name, drivers=drivers // 2),
        "twice the drivers": lambda: days_of(name, drivers=2 * drivers),
        "a tenth follow": lambda: days_of(name, follow_chance=0.1, **usual),
        "all follow": lambda: days_of(name, follow_chance=1, **usual),
        "forecast 30% low": lambda: [with_a_wrong_forecast(day, 0.7) for day in days_of(name, **usual)],
        "forecast 30% high": lambda: [with_a_wrong_forecast(day, 1.3) for day in days_of(name, **usual)],
        "told of km_cost": lambda: days_of(name, km_cost=KM_COST, **usual),
        "with the bonus": lambda: days_of(name, bonus_min=5, bonus_max=5, wait_cost=0.056, **usual),
    }
    for variant, days in variants.items():
        what, results = f"{name}, {variant}", results_of(days(), NEAREST)
        show_lead(what, results, "nearest+moves", ["nearest"])
        show_lead(what, results, "nearest+moves", ["nearest"], "net_of_km")
        lead = show_lead(what, results, "nearest+moves", NEAREST[:2])
        show(f"{what}: that lead plus two standard errors", lead.mean() + 2 * lead.sem(), "%", at_least=0)


def main():
    warnings.simplefilter("ignore")
    drivers = {name: drivers_for(0.9, name) for name in ("Chicago", "San Francisco")}
    for compare in (every_policy, away_from_the_benchmark):
        for name, count in drivers.items():
            compare(name, count)
