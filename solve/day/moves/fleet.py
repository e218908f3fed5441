"""The drivers as the platform sees them. It does not know who would follow, or where a roaming driver is going."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import kernel
from ridelab.solve.day.drivers import Drivers
from ridelab.solve.day.world import ROUNDING, Day, hour_of, minutes_between

STATUSES = ("waiting", "roaming", "moving", "busy")
WAITING, ROAMING, MOVING, BUSY = range(4)
"""The first two may be offered a move. `ROAMING` is of their own accord, and `MOVING` is as suggested."""
NOTICE_MINUTES = 60.0
"""Shifts that start within this time are seen too, as `BUSY`."""


class Fleet(NamedTuple):
    shift: Ints
    status: Ints
    place: Ints
    """Where they are, or where their move or ride ends."""
    free_in_minutes: Floats
    minutes_left: Floats
    followed: Ints
    declined: Ints
    """How many moves, in this shift."""


class Moves(NamedTuple):
    driver: Ints
    """Positions in the `Fleet`."""
    destination: Ints
    """The driver's own place means: stop and wait here."""
    pay: Floats


@kernel
def fleet_of(day: Day, drivers: Drivers, now: float) -> Fleet:
    known = np.searchsorted(day.shifts.start, now + NOTICE_MINUTES)
    shift, status, place = np.empty(known, np.int64), np.empty(known, np.int64), np.empty(known, np.int64)
    free_in, count = np.zeros(known), 0
    for one in range(known):
        if drivers.leaves[one] <= max(drivers.free_from[one], now + ROUNDING):
            continue
        shift[count], place[count], target = one, drivers.place[one], drivers.heading_to[one]
        if drivers.free_from[one] > now + ROUNDING:
            status[count], free_in[count] = BUSY, drivers.free_from[one] - now
        elif target >= 0 and drivers.is_guided[one]:
            minutes = minutes_between(day.roads, hour_of(drivers.set_off[one]), drivers.came_from[one], target)
            status[count], place[count], free_in[count] = MOVING, target, (1 - drivers.progress[one]) * minutes
        else:
            status[count] = ROAMING if target >= 0 else WAITING
        count += 1
    shift = shift[:count]
    answers = drivers.followed[shift], drivers.declined[shift]
    return Fleet(shift, status[:count], place[:count], free_in[:count], drivers.leaves[shift] - now, *answers)
