"""The time of a day: Chicago's Friday, and a drawn one of 700,000 requests and 25,000 drivers at the peak"""

import warnings

from bench_replay import city_of, days_of
from harness import fastest, in_fresh_process, show, timed

from ridelab.generation import DaySettings
from ridelab.solve import evaluate, solve


def seconds_for(method):
    """To tune the policy, and to simulate the large day; and the share served."""
    warnings.simplefilter("ignore")
    instance = DaySettings(requests=700_000, drivers=25_000, like_records=True).generate(city_of("Chicago"))
    policy = solve(instance, method, max_pickup_minutes=15)
    seconds, score = timed(evaluate, instance, policy, days=1)
    return policy.seconds, seconds, score.metrics["served_share"]


def main():
    warnings.simplefilter("ignore")
    friday = days_of("Chicago", seeds=1, drivers=700)[0]
    policy = solve(friday, "nearest+moves")
    one = fastest(evaluate, friday, policy, days=1)[0]
    show("nearest+moves: tuning on the Friday", policy.seconds, "s")
    show("nearest+moves: the Friday", one, "s", at_most=1)
    show("20 days in threads, against one by one", 20 * one / timed(evaluate, friday, policy, days=20)[0], "×")
    for method in ("nearest", "nearest+moves"):
        (tuning, day, served), memory = in_fresh_process(seconds_for, method)
        show(f"{method}: tuning for the large day", tuning, "s")
        show(f"{method}: the large day", day, "s", at_most=60)
        show(f"{method}: served", 100 * served, "%")
        show(f"{method}: peak memory", memory, "GB", at_most=2)
