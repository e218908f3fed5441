"""What both ways of finding times share: which records to believe, what to assume without any, and inside zones."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats
from ridelab.network.records.measures import Sample

ASSUMED_KMH, ASSUMED_DETOUR = 20.0, 1.3
BELIEVABLE_MINUTES, BELIEVABLE_KM, BELIEVABLE_KMH = (1, 180), (0.1, 300), (2, 130)
NEIGHBOURS = 3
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


def fill_inside(matrix: Floats, trips: Sample, measured: Floats) -> None:
    """Set the diagonal to half way to the nearest zones, corrected by what the trips inside zones `measured`."""
    nearest = [np.sort(row[row > 0])[:NEIGHBOURS] for row in matrix]
    guess = np.array([near.mean() / 2 if len(near) else np.nan for near in nearest])
    guess[np.isnan(guess)] = 1.0 if np.isnan(guess).all() else np.nanmedian(guess)
    inside = (trips.origin == trips.destination) & (measured > 0)
    if inside.any():
        factor = pd.Series(np.log(measured[inside] / guess[trips.origin[inside]]))
        usual = factor.median() * len(factor) / (len(factor) + PRIOR_TRIPS)
        by_zone = (factor - usual).groupby(trips.origin[inside]).agg(["median", "size"])
        guess *= np.exp(usual)
        guess[by_zone.index] *= np.exp(by_zone["median"] * by_zone["size"] / (by_zone["size"] + PRIOR_TRIPS))
    np.fill_diagonal(matrix, guess)
