"""The fewest drivers for a real Friday of Chicago's taxis"""

import warnings
from dataclasses import replace

from bench_calibration import chicago
from harness import real_data, show

from ridelab.generation import FleetSettings
from ridelab.solve import evaluate, solve


def main():
    warnings.simplefilter("ignore")
    city = chicago(real_data("trips/chicago_taxi_2022-04-01.parquet")).city
    instance = FleetSettings(goal="service", orders_per_epoch="records").generate(city)
    for method in ("constant", "workload", "search"):
        plan = solve(instance, method)
        figures = evaluate(instance, plan).metrics
        show(f"{method}: driver-hours", figures["pool_total"])
        show(f"{method}: served in the worst hour", 100 * figures["least_service"], "%", at_least=94)
        show(f"{method}: time", plan.seconds, "s", at_most=180)
    exact = replace(instance, rules=instance.rules.model_copy(update={"matching": "exact"}))
    near, best = (evaluate(one, plan, days=20).metrics for one in (instance, exact))
    show("that plan: service lost to near matching", 100 * (best["service_level"] - near["service_level"]), "pts")
    show("that plan: profit lost to near matching", 100 * (1 - near["profit"] / best["profit"]), "%")
