"""What both ways of finding times share: which records to believe, what to assume without any, and inside zones."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats
from ridelab.network.records.measures import Sample

ASSUMED_KMH, ASSUMED_DETOUR = 20.0, 1.3
BELIEVABLE_MINUTES, BELIEVABLE_KM, BELIEVABLE_KMH = (1, 180), (0.1, 300), (2, 130)
FROM_RECORDS, ASSUMED = "from the records", "assumed"
"""How `Estimate.times` begins."""
NEIGHBOURS = 3
LONGEST_INSIDE = 1.5
"""A zone's trips inside may take this many times the way to its neighbours, or the usual zone's."""
PRIOR_TRIPS = 3
"""How many trips inside a zone it takes for them to count half."""


class Estimate(NamedTuple):
    minutes: Floats
    km: Floats
    times: str
    """Where they come from, for the region's provenance."""
    notes: list[str]


def is_within(values: Floats, limits: tuple[float, float]) -> Bools:
    return (values >= limits[0]) & (values <= limits[1])


def believable(trips: Sample) -> Sample:
    """With NaN for the minutes or km that no trip has. If most are such, the unit is wrong, and all are NaN."""

    def cleaned(values: Floats, limits: tuple[float, float]) -> Floats:
        is_sound = is_within(values, limits)
        return np.where(is_sound & (2 * is_sound.sum() >= np.sum(values > 0)), values, np.nan)

    return trips._replace(minutes=cleaned(trips.minutes, BELIEVABLE_MINUTES), km=cleaned(trips.km, BELIEVABLE_KM))


def _to_neighbours(matrix: Floats) -> Floats:
    """Each zone's mean way to the nearest others; for one that has none, the usual way."""
    nearest = (np.sort(np.delete(row, zone))[:NEIGHBOURS] for zone, row in enumerate(matrix))
    ways = np.array([np.nanmean(near) if np.any(near > 0) else np.nan for near in nearest])
    return np.where(np.isnan(ways), 1.0 if np.isnan(ways).all() else np.nanmedian(ways), ways)


def without_round_trips(trips: Sample, minutes: Floats) -> Sample:
    """With no minutes or km for the trips that end in the zone where they began, but cannot have stayed there.

    At an airport, most such trips are there and back, or have a stuck GPS. They would make a pickup there take half an
    hour. A zone whose median trip inside is believable keeps them all.
    """
    inside = (trips.origin == trips.destination) & (trips.minutes > 0)
    if not inside.any():
        return trips
    zone, taken, leaving = trips.origin[inside], trips.minutes[inside], LONGEST_INSIDE * _to_neighbours(minutes)
    usual = min(np.median(taken), np.median(leaving))
    longest = np.clip(leaving, LONGEST_INSIDE * usual, 2 * LONGEST_INSIDE * usual)[zone]
    went_out = inside.copy()
    went_out[inside] = (taken > longest) & (pd.Series(taken).groupby(zone).transform("median") > longest)
    return trips._replace(minutes=np.where(went_out, np.nan, trips.minutes), km=np.where(went_out, np.nan, trips.km))


def fill_inside(matrix: Floats, trips: Sample, measured: Floats) -> None:
    """Set the diagonal to half way to the nearest zones, corrected by what the trips inside zones `measured`.

    A zone that lies far out is not large for that, so the guess is at most twice the usual one.
    """
    guess = _to_neighbours(matrix) / 2
    guess = np.minimum(guess, 2 * np.median(guess))
    inside = (trips.origin == trips.destination) & (measured > 0)
    if inside.any():
        factor = pd.Series(np.log(measured[inside] / guess[trips.origin[inside]]))
        usual = factor.median() * len(factor) / (len(factor) + PRIOR_TRIPS)
        by_zone = (factor - usual).groupby(trips.origin[inside]).agg(["median", "size"])
        guess *= np.exp(usual)
        guess[by_zone.index] *= np.exp(by_zone["median"] * by_zone["size"] / (by_zone["size"] + PRIOR_TRIPS))
    np.fill_diagonal(matrix, guess)
