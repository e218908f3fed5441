"""The shifts that trip records imply: a vehicle works from a little before its first pickup to its last drop-off.

A long gap between two of its trips ends a shift. Times are minutes after a date's midnight.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.errors import InputError, caution, note
from ridelab.generation.day.shifts import DAY_MINUTES
from ridelab.network.city import City
from ridelab.network.records.kept import DAY_SECONDS, Recorded

LEAD_MINUTES = 10.0
"""A shift starts this long before its first request."""
LONGEST_TRIP_MINUTES = 180.0
OVERLAP_MINUTES = 2.0
"""A trip that starts this long before the vehicle's last has ended, beyond any rounding, overlaps it."""
SHARED_OVERLAPS, FEW_TRIPS = 0.3, 10
"""An id is taken to be shared if more than this share of its trips overlap, and it has this many."""
NOTABLE_SHARE = 0.05


class NoShiftsError(InputError):
    """The records do not show who drove."""


class Rides(NamedTuple):
    """The trips of known vehicles, shift by shift and in order."""

    trip: Ints
    """Positions in the records."""
    vehicle: Ints
    shift: Ints
    start: Floats
    minutes: Floats
    origin: Ints
    destination: Ints

    @property
    def opens_a_shift(self) -> Bools:
        return np.not_equal(np.diff(self.shift, prepend=-1), 0)

    def take(self, keep: Bools) -> "Rides":
        return Rides._make(column[keep] for column in self)


def rides_of(trips: Recorded, city: City, day: int, rounding: int, break_minutes: float) -> Rides:
    """`day` counts from 1970, and start times are rounded to `rounding` seconds."""
    if trips.vehicle is None:
        raise NoShiftsError("the records have no vehicle ids (network.trip_columns.vehicle names their column)")
    start, minutes = (trips.second.astype(np.int64) - day * DAY_SECONDS) / 60, _minutes_of(trips, city)
    known = np.flatnonzero(trips.vehicle >= 0)
    if 2 * len(known) < len(start):
        raise NoShiftsError(f"{1 - len(known) / len(start):.0%} of the trips have no vehicle id")
    trip = known[np.lexsort((minutes[known], start[known], trips.vehicle[known]))]
    vehicle, start, minutes = trips.vehicle[trip].astype(np.int64), start[trip], minutes[trip]
    free_from = pd.Series(start + minutes).groupby(vehicle).cummax().groupby(vehicle).shift().to_numpy()
    gap, made = start - free_from, np.bincount(vehicle)
    if len(trip) >= FEW_TRIPS and made.max() == 1:
        raise NoShiftsError("each vehicle id has one trip, so the ids name trips, or the file is a small sample")
    overlaps = np.bincount(vehicle, gap < -OVERLAP_MINUTES - rounding / 60)
    is_shared = ((overlaps > SHARED_OVERLAPS * made) & (made >= FEW_TRIPS))[vehicle]
    if 2 * np.count_nonzero(~is_shared) < len(trips.second):
        raise NoShiftsError("most vehicle ids are in several trips at once, so they are shared, or rides are pooled")
    if is_shared.any():
        note("Some vehicle ids are often in several trips at once. They were taken to be shared, and so as missing.")
    ends = (end[trip].astype(np.int64) for end in (trips.origin, trips.destination))
    return Rides(trip, vehicle, np.cumsum(~(gap <= break_minutes)) - 1, start, minutes, *ends).take(~is_shared)


def _minutes_of(trips: Recorded, city: City) -> Floats:
    """The recorded duration where it is believable, and else the model's."""
    modelled = city.minutes[trips.origin, trips.destination]
    if trips.duration is None:
        return np.asarray(modelled, float)
    minutes = trips.duration.astype(float) / 60
    return np.where((minutes >= 0) & (minutes <= np.maximum(LONGEST_TRIP_MINUTES, 4 * modelled)), minutes, modelled)


class RecordedDay(NamedTuple):
    shifts: pd.DataFrame
    """With `origin` as positions in the city's zones."""
    rides: Rides
    """Those of the date, with `trip` as positions among its trips and `shift` as rows of `shifts`."""
    empty_km: float
    known_share: float
    """Of the date's trips, those that are in `rides`."""


def recorded_day(rides: Rides, is_today: Bools, requested: Floats, picked_up: Floats, km: Floats) -> RecordedDay:
    """One date's shifts. The arrays are by trip of the records, whose neighbouring dates show who works at midnight."""
    today = np.flatnonzero(is_today[rides.trip])
    if not len(today):
        raise NoShiftsError("no trip of that date has a vehicle id")
    ours, follows = rides.take(is_today[rides.trip]), ~rides.opens_a_shift
    first = np.flatnonzero(ours.opens_a_shift)
    before, last = today[first] - 1, today[np.r_[first[1:], len(today)] - 1]
    start = np.minimum.reduceat(requested[ours.trip], first) - LEAD_MINUTES
    end = np.maximum.reduceat(picked_up[ours.trip] + ours.minutes, first)
    came_earlier, goes_on = follows[today[first]], np.r_[follows, False][last + 1]
    start = np.where(came_earlier, np.minimum(start, (rides.start + rides.minutes)[before]), start).clip(min=0)
    shifts = pd.DataFrame(
        {
            "driver": ours.vehicle[first],
            "start_minute": start,
            "end_minute": np.maximum(np.where(goes_on, np.maximum(end, DAY_MINUTES), end), start + 1),
            "origin": np.where(came_earlier, rides.destination[before], ours.origin[first]),
        }
    )
    # After a short break, a vehicle's next shift must not begin before its last has ended.
    ended = shifts.groupby("driver")["end_minute"].cummax().groupby(shifts["driver"]).shift()
    shifts["start_minute"] = np.fmax(shifts["start_minute"], ended)
    shifts["end_minute"] = np.maximum(shifts["end_minute"], shifts["start_minute"] + 1e-3)
    legs = today[follows[today]]
    empty_km = float(np.nansum(km[rides.destination[legs - 1], rides.origin[legs]]))
    known_share = len(today) / np.count_nonzero(is_today)
    if known_share < 1:
        say = caution if known_share < 1 - NOTABLE_SHARE else note
        say("Some trips have no vehicle of their own. For their drivers, copies of other shifts were added.")
    ours = ours._replace(trip=np.cumsum(is_today)[ours.trip] - 1, shift=np.cumsum(ours.opens_a_shift) - 1)
    return RecordedDay(shifts, ours, empty_km, known_share)
