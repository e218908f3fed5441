"""Trip records that a plain simulator writes, with the shifts and moves behind them known."""

import numpy as np
import pandas as pd

FIRST_DATE = pd.Timestamp("2024-03-04")
ZONES = [64, 65, 66, 76, 77, 78, 88, 89, 90]
"""Positions in the demo city's zones, around its centre."""
RANK, GOES_TO_THE_RANK = 77, (64, 90)
"""After a drop-off in one of two corners a taxi drives to the rank. Elsewhere it waits where it is."""


def taxi_records(city, vehicles=40, days=3, seed=0):
    """The trips, and the shifts as minutes since the first date began. Every fifth taxi works across midnight."""
    rng, trips, shifts = np.random.default_rng(seed), [], []
    for day, vehicle in np.ndindex(days, vehicles):
        now = 1440 * day + (rng.uniform(1200, 1300) if vehicle % 5 == 0 else rng.uniform(360, 900))
        place, until, first = RANK, now + rng.uniform(300, 420), len(trips)
        while now < until:
            destination = rng.choice(ZONES)
            minutes = 4 + 1.5 * city.minutes[place, destination]
            trips.append(
                (f"cab {vehicle}", now, minutes, city.zones[place], city.zones[destination], 3 + 0.6 * minutes)
            )
            place = RANK if destination in GOES_TO_THE_RANK else destination
            now += minutes + 1.5 * city.minutes[destination, place] + rng.uniform(3, 25)
        shifts.append((f"cab {vehicle}", trips[first][1], trips[-1][1] + trips[-1][2], len(trips) - first))
    table = pd.DataFrame(trips, columns=["vehicle", "minute", "minutes", "origin", "destination", "fare"])
    table = table[table["minute"] < 1440 * days].sort_values("minute", ignore_index=True)
    table["start_time"] = FIRST_DATE + pd.to_timedelta((60 * table.pop("minute")).round(), "s")
    return table, pd.DataFrame(shifts, columns=["vehicle", "first_pickup", "last_dropoff", "rides"])
