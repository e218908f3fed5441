"""Days that are small enough to work out by hand."""

import numpy as np
import pandas as pd

from ridelab.generation import DayInstance
from ridelab.solve.day.moves.guides import LADDERS, PREFIX


def day_on_a_line(requests, shifts, zones=11, fare=30.0, **rules):
    """Neighbouring zones are 1 km and 2 minutes apart, and a trip inside one is half that. Drivers accept all offers.

    `requests` are (minute, origin, destination), and `shifts` (start, end, origin).
    """
    origin, destination = np.divmod(np.arange(zones**2), zones)
    km = np.maximum(np.abs(origin - destination), 0.5)
    skims = pd.DataFrame(
        {"origin": origin, "destination": destination, "minutes": 2 * km, "km": km, "trips": 1.0, "fare": fare}
    )
    requests = pd.DataFrame(requests, columns=["minute", "origin", "destination"])
    shifts = pd.DataFrame(shifts, columns=["start_minute", "end_minute", "origin"])
    return DayInstance.from_tables(
        **{
            "requests": requests.assign(request=requests.index, fare=fare),
            "shifts": shifts.assign(driver=shifts.index),
            "hours": pd.DataFrame({"hour": [10], "requests": [len(requests)]}),
            "skims": skims,
            "wage_min": 0,
            "wage_max": 0.01,
        }
        | rules
    )


def town(requests=60, drivers=8, zones=400, span=120, **rules):
    """Everyone has zones of their own and times are random, so that no two matchings tie."""
    rng, (origin, destination) = np.random.default_rng(0), np.divmod(np.arange(zones**2), zones)
    skims = pd.DataFrame({"origin": origin, "destination": destination, "minutes": rng.uniform(2, 18, zones**2)})
    skims = skims.assign(km=skims["minutes"] / 2, trips=1, fare=8, length=rng.normal(size=zones**2))
    places = rng.permutation(zones)
    made = {
        "request": range(requests),
        "minute": 410 + span * np.sort(rng.random(requests)),
        "fare": rng.uniform(4, 12, requests),
    }
    start = np.sort(rng.uniform(400, 400 + span / 2, drivers))
    shifts = {"driver": range(drivers), "start_minute": start, "end_minute": start + 90, "origin": places[-drivers:]}
    return DayInstance.from_tables(
        requests=pd.DataFrame(made).assign(origin=places[:requests], destination=places[requests : 2 * requests]),
        shifts=pd.DataFrame(shifts),
        hours=pd.DataFrame({"hour": [6, 7, 8], "requests": 20, "pace": [1, 1.3, 0.9], "slope": [0, 0.1, -0.1]}),
        skims=skims,
        **rules,
    )


def pinned(guide, pay=True):
    """Every option of `moves` or `balance` at its usual level, so that nothing is tuned."""
    levels = {name: ladder.start if pay or "pay" not in name else 0 for name, ladder in LADDERS[guide].items()}
    return {PREFIX + name: level for name, level in levels.items()}
