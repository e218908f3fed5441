"""Zones grouped into districts, within which it matters little where a driver waits; and the forecast for each."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.generation.day.instance import DayInstance

LONGEST_APPROACH = 60.0


class Districts(NamedTuple):
    of_place: Ints
    centre: Ints
    """The busiest place of each, to which drivers are sent."""
    minutes_to: Floats
    """Place × district, before the hour's `pace`."""
    pace: Floats
    requests: Floats
    """Hour × district."""
    margin: Floats
    """Of a ride from each, as a multiple of the usual ride's."""
    usual_margin: float
    approach_minutes: Floats
    """How far each is from where rides usually end."""


def districts_of(instance: DayInstance, radius_minutes: float) -> Districts:
    places, hours = instance.places, instance.hours.set_index("hour").reindex(range(24))
    leaving, arriving = places.trips.sum(axis=1), places.trips.sum(axis=0)
    of_place, centre = _around_the_busiest(places.minutes, leaving, radius_minutes)

    def by_district(by_place: Floats) -> Floats:
        return np.asarray(np.bincount(of_place, by_place, len(centre)), float)

    shares = np.array([by_district(row) for row in instance.leaving_by_hour])
    requests = shares * hours["requests"].fillna(0).to_numpy()[:, None]
    earned = by_district((places.trips * np.maximum(instance.margins, 0.01)).sum(axis=1))
    usual = earned.sum() / leaving.sum()
    margin = (earned / usual + 1e-9) / (by_district(leaving) + 1e-9)
    minutes_to = np.ascontiguousarray(places.minutes[:, centre])
    approach = arriving @ np.minimum(minutes_to, LONGEST_APPROACH) / arriving.sum()
    pace = np.array(hours["pace"].fillna(1) if "pace" in hours else np.ones(24), float)
    return Districts(of_place, centre, minutes_to, pace, requests, margin, float(usual), approach)


def _around_the_busiest(minutes: Floats, leaving: Floats, radius: float) -> tuple[Ints, Ints]:
    """The busiest place that has no centre within the radius becomes one. Each place then joins its nearest."""
    is_covered, centres = np.zeros(len(leaving), np.bool_), []
    for place in np.argsort(-leaving, kind="stable"):
        if not is_covered[place]:
            centres.append(place)
            is_covered |= minutes[place] <= radius
    of_place = np.argmin(minutes[centres], axis=0)
    of_place[centres] = np.arange(len(centres))
    return np.asarray(of_place, np.int64), np.array(centres, np.int64)
