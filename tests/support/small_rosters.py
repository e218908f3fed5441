"""Shifts instances that are small enough for a formula, and rosters for them."""

import numpy as np
import pandas as pd

from ridelab.generation.shifts.instance import ShiftsInstance


def erlang_b(drivers, load):
    """The share of requests that find all drivers busy."""
    lost = 1.0
    for count in range(1, drivers + 1):
        lost = load * lost / (count + load * lost)
    return lost


def town(minutes, trips, by_hour, **rules):
    """Zones are "a", "b" and so on. Drivers accept every offer, and riders stay for one round."""
    minutes, ids = np.array(minutes, float), np.array(list("abcdefghijkl"))
    origin, destination = np.divmod(np.arange(minutes.size), len(minutes))
    skims = pd.DataFrame({"origin": ids[origin], "destination": ids[destination], "minutes": minutes.ravel()})
    usual = {
        "hours": pd.DataFrame({"hour": list(by_hour), "requests": list(by_hour.values())}),
        "skims": skims.assign(km=1.0, trips=np.ravel(trips), fare=30.0),
        "wage_min": 0,
        "wage_max": 0.01,
        "round_minutes": 2,
        "patience_minutes": 2,
        "dispatch": "nearest",
        "dispatch_options": {"max_pickup_minutes": 15},
    }
    return ShiftsInstance.from_tables(**usual | rules)


def one_zone(by_hour, **rules):
    """A pickup takes 5 minutes, and so does the ride."""
    return town([[5]], [[1]], by_hour, **rules)


def roster(*groups):
    """Each group is (drivers, first hour, last hour), and starts in zone "a"."""
    times = [(60.0 * start, 60.0 * end) for drivers, start, end in groups for _ in range(drivers)]
    return pd.DataFrame(times, columns=["start_minute", "end_minute"]).assign(driver=range(len(times)), origin="a")
