"""Made-up trip records for the demo city, shaped like a taxi company's, to try things on."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats, Ints
from ridelab.network.city import City

FIRST_DATE = "2025-06-02"
TRIPS_BY_HOUR = (9, 5, 3, 2, 3, 8, 24, 52, 66, 48, 38, 40, 44, 43, 46, 55, 68, 76, 64, 48, 38, 32, 25, 16)
RUSH_HOURS = (8, 17)
TRIPS_A_VEHICLE = 1.0
"""The trips in an hour for each vehicle that the company has on duty."""
FEWEST_ON_DUTY = 12
SHIFT_HOURS = (4, 10)
REST_HOURS = 10
FURTHEST_PICKUP_MINUTES = 15
CRUISE_MINUTES = 15
"""After a ride, a driver heads for a zone where trips start. One this much further is e times less likely."""


class _Requests(NamedTuple):
    minute: Floats
    origin: Ints
    destination: Ints
    ride_minutes: Floats
    pace: Floats


def made_up_trips(city: City, days: int = 5, scale: float = 2.0, seed: int = 0) -> pd.DataFrame:
    """Trips are slower than the skims, the more so if they are short or in a rush hour. Fares follow a meter.

    As in real records, a request that no vehicle could reach leaves no trace.
    """
    assert city.lonlat is not None
    rng, by_hour = np.random.default_rng(seed), np.tile(scale * np.array(TRIPS_BY_HOUR), days)
    hour = np.repeat(np.arange(24 * days), rng.poisson(by_hour))
    count, hours = len(hour), np.sort(hour + rng.random(len(hour)))
    origin, destination = city.draw_trips(count, rng)
    rush = sum(np.exp(-((hours % 24 - peak - 0.5) ** 2) / 3) for peak in RUSH_HOURS)
    usual, pace = 3 + 1.1 * city.minutes, np.asarray(1 + 0.4 * rush)
    minutes = usual[origin, destination] * pace * rng.lognormal(0, 0.18, count)
    km = city.km[origin, destination] * rng.lognormal(0.05, 0.05, count)
    requests = _Requests(60 * hours, origin, destination, minutes, pace)
    vehicle, picked_up = _dispatch(requests, _shifts(by_hour, rng), usual, city.trips.sum(axis=1), rng)
    trips = {"start_time": pd.Timestamp(FIRST_DATE) + pd.to_timedelta((60 * picked_up).astype(int), "s")}
    for end, zones in (("origin", origin), ("destination", destination)):
        trips[f"{end}_lon"], trips[f"{end}_lat"] = (city.lonlat[zones] + rng.normal(0, 0.002, (count, 2))).round(5).T
    measures = {"minutes": minutes.round(1), "km": km.round(2), "fare": (3 + 0.25 * minutes + 1.1 * km).round(2)}
    table = pd.DataFrame(trips | measures | {"vehicle": [f"cab-{one + 1}" for one in vehicle]})
    return table[(vehicle >= 0) & (picked_up < 1440 * days)].sort_values("start_time", kind="stable", ignore_index=True)


def _shifts(trips_by_hour: Floats, rng: np.random.Generator) -> pd.DataFrame:
    """Each one's vehicle, and its start and end in minutes. Rested vehicles go out whenever too few are on duty."""
    ends: list[float] = []
    shifts = []
    for hour, trips in enumerate(trips_by_hour):
        wanted = max(round(trips / TRIPS_A_VEHICLE), FEWEST_ON_DUTY)
        for _ in range(wanted - sum(end > hour + 0.5 for end in ends)):
            start = hour + rng.uniform(-0.5, 0.5)
            vehicle = next((one for one, end in enumerate(ends) if end + REST_HOURS <= start), len(ends))
            ends[vehicle : vehicle + 1] = [start + rng.uniform(*SHIFT_HOURS)]
            shifts.append((vehicle, 60 * start, 60 * ends[vehicle]))
    return pd.DataFrame(shifts, columns=["vehicle", "start", "end"])


def _dispatch(
    requests: _Requests, shifts: pd.DataFrame, usual: Floats, leaving: Floats, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Each request's vehicle, or -1, and when it came. Of those in reach, the one that has waited longest takes it."""
    vehicles, end, free_from = shifts["vehicle"].to_numpy(), shifts["end"].to_numpy(), np.array(shifts["start"])
    zone = rng.choice(len(leaving), len(shifts), p=leaving / leaving.sum())
    appeal = leaving * np.exp(-usual / CRUISE_MINUTES)
    vehicle, picked_up = np.full(len(requests.minute), -1), requests.minute.copy()
    for trip, (now, origin, destination, ride_minutes, pace) in enumerate(zip(*requests, strict=True)):
        arrives = np.where(now < end, np.maximum(free_from, now) + pace * usual[zone, origin], np.inf)
        if (in_reach := np.flatnonzero(arrives <= now + FURTHEST_PICKUP_MINUTES)).size:
            first = in_reach[free_from[in_reach].argmin()]
            vehicle[trip], picked_up[trip] = vehicles[first], arrives[first]
            zone[first] = rng.choice(len(leaving), p=appeal[destination] / appeal[destination].sum())
            free_from[first] = arrives[first] + ride_minutes + pace * usual[destination, zone[first]]
    return vehicle, picked_up
