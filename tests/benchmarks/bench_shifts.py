"""Rosters for 90% within 12 minutes in Chicago, and within 8 in San Francisco"""

import warnings

import pandas as pd
from bench_replay import city_of
from harness import show

from ridelab.generation import ShiftsSettings
from ridelab.solve import evaluate, solve

PROMISES = {"Chicago": 12, "San Francisco": 8}
SEEDS = (1, 2)


def planned(instance, method):
    solution = solve(instance, method)
    score = evaluate(instance, solution, other_sizes=False)
    return {"method": method, "seconds": solution.seconds, "is_kept": score.missed is None} | score.metrics


def compare(name):
    """Search goes first, so that its time includes tuning the dispatch."""
    settings = ShiftsSettings(wait_target_minutes=PROMISES[name])
    instances = [settings.generate(city_of(name), seed=seed) for seed in SEEDS]
    rows = [planned(one, method) for one in instances for method in ("search", "square-root", "workload")]
    means = pd.DataFrame(rows).groupby("method", sort=False).mean()
    print("  " + means.T.round(3).to_string().replace("\n", "\n  "))
    ours, rules = means.loc["search"], means.drop("search").query("is_kept == 1")
    saved = 100 * (1 - ours["driver_hours"] / rules["driver_hours"].min())
    show(f"{name}: fewer hours than the best rule that keeps the promise", saved, "%", at_least=7)
    show(f"{name}: search's plans that keep it", 100 * ours["is_kept"], "%", at_least=100)
    show(f"{name}: search", ours["seconds"], "s", at_most=180)
    return ours["seconds"]


def main():
    warnings.simplefilter("ignore")
    seconds = {name: compare(name) for name in PROMISES}
    large = planned(ShiftsSettings(wait_target_minutes=12, demand_level=10).generate(city_of("Chicago")), "search")
    show("ten times Chicago's volume: driver-hours", large["driver_hours"])
    show("its worst hour", 100 * large["least_on_time_share"], "%")
    show("its time over the Friday's", large["seconds"] / seconds["Chicago"], "×", at_most=20)
