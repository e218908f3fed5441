"""Times and km between zones that have places: the straight line, with the detour and speed that the records show.

Short trips are slow, so minutes grow as a power of the km. The power is at most 1: a stop on the way never saves time.
"""

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.errors import CAUTION
from ridelab.network.geometry import great_circle_km
from ridelab.network.records.measures import Sample
from ridelab.network.roadless.estimates import (
    ASSUMED,
    ASSUMED_DETOUR,
    ASSUMED_KMH,
    BELIEVABLE_KMH,
    FROM_RECORDS,
    Estimate,
    believable,
    fill_inside,
    is_within,
    without_round_trips,
)

SHORTEST_KM = 0.05
BELIEVABLE_DETOUR = (0.8, 3.0)
POWERS = (0.5, 1.0)
FEW_TRIPS, WIDE_ENOUGH = 20, 1.5
"""A power needs that many trips, with the long ones that many times the short."""


def by_straight_lines(lonlat: Floats, sample: Sample, name: str) -> Estimate:
    trips, notes = believable(sample), []
    km = np.maximum([great_circle_km(place, lonlat) for place in lonlat], SHORTEST_KM)
    np.fill_diagonal(km, 0)
    between = trips.take(trips.origin != trips.destination)
    detour = _detour(km[between.origin, between.destination], between.km)
    if detour is None:
        notes.append(
            f"{name} has no usable distances, so a trip is assumed to be {ASSUMED_DETOUR} times the straight line. "
            "See network.trip_columns."
        )
    km *= detour or ASSUMED_DETOUR
    law = _power_law(km[between.origin, between.destination], between.minutes)
    if law is None:
        notes.append(
            f"{CAUTION}{name} has no usable durations, so every trip is assumed to go at {ASSUMED_KMH:g} km/h. Name "
            "their column in network.trip_columns, or scale the times with network.congestion."
        )
    first_km, power = law or (60 / ASSUMED_KMH, 1.0)
    minutes = first_km * km**power
    trips = without_round_trips(trips, minutes)
    fill_inside(km, trips, trips.km if detour else np.full(len(trips.km), np.nan))
    if law:
        fill_inside(minutes, trips, trips.minutes)
    else:
        np.fill_diagonal(minutes, first_km * np.diagonal(km))
    times = f"{FROM_RECORDS}, by straight lines" if law else f"{ASSUMED}, at {ASSUMED_KMH:g} km/h"
    return Estimate(minutes, km, times, notes)


def _detour(straight: Floats, driven: Floats) -> float | None:
    """From the longer half of the trips, for which it matters least where in their zones they start and end."""
    known = driven > 0
    if not known.any():
        return None
    ratio = (driven / straight)[known & (straight >= np.median(straight[known]))]
    is_sound = is_within(ratio, BELIEVABLE_DETOUR)
    return max(1.0, float(np.median(ratio[is_sound]))) if is_sound.mean() >= 0.5 else None


def _power_law(km: Floats, minutes: Floats) -> tuple[float, float] | None:
    """The minutes for one km, and the power: a line in logs, through the medians of the shortest and longest thirds."""
    is_sound = is_within(60 * km / minutes, BELIEVABLE_KMH)
    if not is_sound.any() or 2 * is_sound.sum() < np.sum(minutes > 0):
        return None
    order = np.argsort(km[is_sound], kind="stable")
    logs, power = np.log([km[is_sound][order], minutes[is_sound][order]]), 1.0
    if len(order) >= FEW_TRIPS:
        short, _, long = (np.median(third, axis=1) for third in np.array_split(logs, 3, axis=1))
        if long[0] - short[0] > np.log(WIDE_ENOUGH):
            power = float(np.clip((long[1] - short[1]) / (long[0] - short[0]), *POWERS))
    return float(np.exp(np.median(logs[1] - power * logs[0]))), power
