"""Drivers: who is idle, where they go between rides, and when they give up."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import helper_kernel, kernel
from ridelab.generation.streams import pick, uniform
from ridelab.solve.day.world import ROUNDING, Day, Limits, Roads, Shifts, hour_of, minutes_between

_DRIFT, _LOG_OFF = np.uint64(0xD21F7), np.uint64(0x10FF)


class Drivers(NamedTuple):
    """By shift."""

    place: Ints
    free_from: Floats
    leaves: Floats
    drifts_at: Floats
    drift_km: Floats
    """Hour of the day × place, by where and when they set off."""


def drivers_at_start(day: Day) -> Drivers:
    shifts, drift_km = day.shifts, np.zeros((24, len(day.roads.km)))
    drifts_at = shifts.start + day.limits.drift_minutes
    return Drivers(shifts.origin.copy(), shifts.start.copy(), shifts.end.copy(), drifts_at, drift_km)


@kernel
def idle_drivers(shifts: Shifts, drivers: Drivers, now: float) -> Ints:
    """Those who have waited longest first. A driver finishes a ride of one shift before the next begins."""
    idle, count = np.empty(np.searchsorted(shifts.start, now + ROUNDING, side="right"), np.int64), 0
    for shift in range(len(idle)):
        drivers.free_from[shift] = max(drivers.free_from[shift], drivers.free_from[shifts.previous[shift]])
        idle[count] = shift
        count += drivers.free_from[shift] <= now + ROUNDING < drivers.leaves[shift]
    return idle[np.argsort(drivers.free_from[idle[:count]] + 1e-10 * idle[:count])]


@helper_kernel
def drift(roads: Roads, limits: Limits, key: np.uint64, drivers: Drivers, idle: Ints, now: float) -> int:
    """Those who have waited long enough drive toward demand. The others move to the front of `idle`: how many."""
    hour, staying = hour_of(now), 0
    for shift in idle:
        if len(roads.drift_up_to) and drivers.drifts_at[shift] <= now:
            here = drivers.place[shift]
            target = pick(roads.drift_up_to[here], _draw(key + _DRIFT, shift, now))
            if target != here:
                drivers.place[shift] = target
                drivers.free_from[shift] = now + minutes_between(roads, hour, here, target)
                drivers.drift_km[hour, here] += roads.km[here, target]
            drivers.drifts_at[shift] = max(drivers.free_from[shift], now) + limits.drift_minutes
        idle[staying] = shift
        staying += drivers.free_from[shift] <= now + ROUNDING
    return staying


@helper_kernel
def take_ride(limits: Limits, drivers: Drivers, shift: int, destination: int, dropped_off: float) -> None:
    drivers.place[shift], drivers.free_from[shift] = destination, dropped_off
    drivers.drifts_at[shift] = dropped_off + limits.drift_minutes


@helper_kernel
def perhaps_log_off(limits: Limits, key: np.uint64, drivers: Drivers, shift: int, now: float) -> None:
    if _draw(key + _LOG_OFF, shift, now) < limits.log_off_chance:
        drivers.leaves[shift] = now


@helper_kernel
def _draw(key: np.uint64, shift: int, now: float) -> float:
    return uniform(key, shift * 2**20 + int(100 * now))
