"""A drawn day of 250,000 requests and 10,000 drivers, in Chicago"""

import warnings

from bench_calibration import chicago
from harness import in_fresh_process, real_data, show, timed

from ridelab.generation import DaySettings
from ridelab.solve import evaluate, solve


def seconds_for(method, *scales):
    """To tune the policy, and to simulate the day."""
    warnings.simplefilter("ignore")
    city, found = chicago(real_data("trips/chicago_taxi_2022-04-01.parquet")).city, []
    for scale in scales:
        instance = DaySettings(requests=250_000 // scale, drivers=10_000 // scale).generate(city)
        policy = solve(instance, method)
        found.append((policy.seconds, timed(evaluate, instance, policy, days=1)[0]))
    return found


def main():
    for method, most in (("nearest", 60), ("ascent-ahead", 900)):
        ((_, tenth), (tuning, day)), memory = in_fresh_process(seconds_for, method, 10, 1)
        show(f"{method}: tuning", tuning, "s")
        show(f"{method}: the day", day, "s", at_most=most)
        show(f"{method}: growth from a tenth of the size", day / tenth, "×", at_most=20)
        show(f"{method}: peak memory", memory, "GB", at_most=2)
