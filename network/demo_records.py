"""Made-up trip records for the demo city, shaped like a taxi company's, to try things on."""

import numpy as np
import pandas as pd

from ridelab.network.city import City

FIRST_DATE = "2025-06-02"
TRIPS_BY_HOUR = (9, 5, 3, 2, 3, 8, 24, 52, 66, 48, 38, 40, 44, 43, 46, 55, 68, 76, 64, 48, 38, 32, 25, 16)
RUSH_HOURS = (8, 17)
TRIPS_A_VEHICLE = 1.4
"""The trips that one vehicle makes in an hour."""


def made_up_trips(city: City, days: int = 5, scale: float = 2.0, seed: int = 0) -> pd.DataFrame:
    """Trips are slower than the skims, the more so if they are short or in a rush hour. Fares follow a meter."""
    assert city.lonlat is not None
    rng, by_hour = np.random.default_rng(seed), scale * np.array(TRIPS_BY_HOUR)
    hours = np.repeat(np.arange(24 * days), rng.poisson(np.tile(by_hour, days)))
    count, hours = len(hours), np.sort(hours + rng.random(len(hours)))
    origin, destination = city.draw_trips(count, rng)
    rush = sum(np.exp(-((hours % 24 - peak - 0.5) ** 2) / 3) for peak in RUSH_HOURS)
    minutes = (3 + 1.1 * city.minutes[origin, destination]) * (1 + 0.4 * rush) * rng.lognormal(0, 0.18, count)
    km = city.km[origin, destination] * rng.lognormal(0.05, 0.05, count)
    vehicle = (rng.random(count) * by_hour[hours.astype(int) % 24] / TRIPS_A_VEHICLE).astype(int)
    trips = {"start_time": pd.Timestamp(FIRST_DATE) + pd.to_timedelta((3600 * hours).astype(int), "s")}
    for end, zones in (("origin", origin), ("destination", destination)):
        trips[f"{end}_lon"], trips[f"{end}_lat"] = (city.lonlat[zones] + rng.normal(0, 0.002, (count, 2))).round(5).T
    measures = {"minutes": minutes.round(1), "km": km.round(2), "fare": (3 + 0.25 * minutes + 1.1 * km).round(2)}
    return pd.DataFrame(trips | measures | {"vehicle": [f"cab-{one + 1}" for one in vehicle]})
