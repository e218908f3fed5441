"""The backtest on Chicago's Friday and San Francisco's eleven dates, under nearest with the records' drivers"""

import warnings
from functools import cache

import numpy as np
import pandas as pd
from bench_calibration import from_records
from harness import show

from ridelab.generation import DaySettings
from ridelab.network.zones.snapping import Snapper
from ridelab.solve import evaluate, solve

OHARE = -87.903, 41.979
FILES = {"Chicago": "chicago_taxi_2022-04-01.parquet", "San Francisco": "san_francisco_cabs_2008.parquet"}


@cache
def city_of(name):
    return from_records(FILES[name]).city


def days_of(name, seeds=5, **settings):
    """Each date of the records, or the only one under several seeds."""
    city, settings = city_of(name), DaySettings(replay=True, like_records=True, count=99, **settings)
    draws = (
        [(1, number) for number in range(len(city.dates))]
        if len(city.dates) > 1
        else [(1 + seed, 0) for seed in range(seeds)]
    )
    return [settings.generate(city, seed=seed, number=number) for seed, number in draws]


def under_nearest(instance):
    return evaluate(instance, solve(instance, "nearest", max_pickup_minutes=15), days=1)


def backtest(name, **settings):
    scores = list(map(under_nearest, days_of(name, **settings)))
    figures = (
        pd.concat(score.tables["backtest"] for score in scores).groupby("figure", sort=False).mean(numeric_only=True)
    )
    return figures, scores


def served_at_ohare(scores):
    city = city_of("Chicago")
    near = np.hypot(*(city.lonlat - OHARE).T) < 0.03
    near[Snapper(city.lonlat).zones_of(*np.transpose([OHARE]))] = True
    zones = pd.concat(score.tables["backtest_by_zone"] for score in scores)
    zones = zones[zones["zone"].astype(str).isin(city.zones[near].astype(str))]
    return np.average(zones["served_share"], weights=zones["requests"])


def main():
    warnings.simplefilter("ignore")
    for name in FILES:
        figures, scores = backtest(name)
        print("  " + figures.round(3).to_string().replace("\n", "\n  "))
        show(f"{name}: served", 100 * figures["simulated"]["served_share"], "%", at_least=97.5)
        if name == "Chicago":
            show(f"{name}: served at O'Hare", 100 * served_at_ohare(scores), "%", at_least=90)
        off = figures["simulated"] / figures["recorded"] - 1
        show(f"{name}: empty km a ride off by", 100 * abs(off["empty_km_per_ride"]), "%", at_most=20)
        for what, settings in (
            ("half the drivers", {"supply_level": 0.5}),
            ("drivers who stay", {"idle": "stay"}),
            ("the nearest 10 drivers alone", {"nearest_drivers": 10}),
            ("the nearest 300", {"nearest_drivers": 300}),
        ):
            other = backtest(name, **settings)[0]["simulated"]
            show(f"{name}, {what}: served", 100 * other["served_share"], "%")
            show(f"{name}, {what}: empty km a ride", other["empty_km_per_ride"], "km")
