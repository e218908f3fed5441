"""Drivers: who is idle, where they go between rides, and when they give up."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.jit import helper_kernel, kernel
from ridelab.generation.streams import pick, uniform
from ridelab.solve.day.habits import next_place
from ridelab.solve.day.world import ROUNDING, Day, Limits, Roads, Shifts, hour_of, minutes_between

_DRIFT, _LOG_OFF, _HABIT = np.uint64(0xD21F7), np.uint64(0x10FF), np.uint64(0x4AB17)


class Drivers(NamedTuple):
    """By shift."""

    number: Ints
    """As in `Shifts`."""
    place: Ints
    free_from: Floats
    leaves: Floats
    drifts_at: Floats
    came_from: Ints
    heading_to: Ints
    """-1 unless they are on the way somewhere, idle."""
    set_off: Floats
    progress: Floats
    """The share of that way that is behind them."""
    idle_km: Floats
    idle_km_by_start: Floats
    """Hour of the day × place, by where and when they set off."""
    idle_minutes: Floats
    """(Standing, driving) × hour of the day × place."""
    is_guided: Bools
    """Whether the way that they are on was suggested to them."""
    followed: Ints
    declined: Ints
    """How many moves."""


def drivers_at_start(day: Day) -> Drivers:
    shifts, count = day.shifts, len(day.shifts.start)
    whereabouts = shifts.origin.copy(), shifts.start.copy(), shifts.end.copy(), shifts.start + day.limits.drift_minutes
    way = shifts.origin.copy(), np.full(count, -1), np.zeros(count), np.zeros(count)
    totals = np.zeros(count), np.zeros((24, len(day.roads.km))), np.zeros((2, 24, len(day.roads.km)))
    moves = np.zeros(count, np.bool_), np.zeros(count, np.int64), np.zeros(count, np.int64)
    return Drivers(shifts.number, *whereabouts, *way, *totals, *moves)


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
            target = pick(roads.drift_up_to[here], _draw(key + _DRIFT, drivers.number[shift], now))
            if target != here:
                drivers.place[shift] = target
                drivers.free_from[shift] = now + minutes_between(roads, hour, here, target)
                drivers.idle_minutes[1, hour, here] += drivers.free_from[shift] - now
                _count_km(drivers, shift, hour, here, roads.km[here, target])
            drivers.drifts_at[shift] = max(drivers.free_from[shift], now) + limits.drift_minutes
        idle[staying] = shift
        staying += drivers.free_from[shift] <= now + ROUNDING
    return staying


@helper_kernel
def take_ride(limits: Limits, drivers: Drivers, shift: int, destination: int, dropped_off: float) -> None:
    drivers.place[shift], drivers.free_from[shift] = destination, dropped_off
    drivers.drifts_at[shift], drivers.heading_to[shift] = dropped_off + limits.drift_minutes, -1
    drivers.is_guided[shift] = False


@helper_kernel
def follow_move(limits: Limits, drivers: Drivers, shift: int, target: int, now: float, minutes: float) -> None:
    head_for(drivers, shift, target, now)
    drivers.is_guided[shift], drivers.drifts_at[shift] = True, now + minutes + limits.drift_minutes
    drivers.followed[shift] += 1


@helper_kernel
def follow_habit(roads: Roads, key: np.uint64, drivers: Drivers, shift: int, group: int, ride: int) -> None:
    """From the drop-off of the ride with this number, head for where recorded vehicles had their next pickup."""
    if roads.habits.chance.size:
        when = drivers.free_from[shift]
        target = next_place(roads.habits, group, hour_of(when), drivers.place[shift], uniform(key + _HABIT, ride))
        head_for(drivers, shift, target, when)


@helper_kernel
def head_for(drivers: Drivers, shift: int, target: int, when: float) -> None:
    drivers.came_from[shift], drivers.set_off[shift], drivers.progress[shift] = drivers.place[shift], when, 0.0
    drivers.heading_to[shift] = -1 if target == drivers.place[shift] else target


@helper_kernel
def drive_on(roads: Roads, drivers: Drivers, idle: Ints, now: float) -> None:
    """Bring those who are on their way to where they are by now. They can take offers there."""
    for shift in idle:
        start, end, hour = drivers.came_from[shift], drivers.heading_to[shift], hour_of(drivers.set_off[shift])
        if end >= 0:
            minutes = max(minutes_between(roads, hour, start, end), ROUNDING)
            progress = min(max(now - drivers.set_off[shift], 0.0) / minutes, 1.0)
            _count_km(drivers, shift, hour, start, (progress - drivers.progress[shift]) * roads.km[start, end])
            drivers.progress[shift] = progress
            if progress < 1:
                drivers.place[shift] = _place_on_the_way(roads.km, start, end, progress)
            else:
                drivers.place[shift], drivers.heading_to[shift] = end, -1


@helper_kernel
def _place_on_the_way(km: Floats, start: int, end: int, progress: float) -> int:
    """The zone whose distances from both ends best match those behind and ahead of the driver."""
    behind, ahead = progress * km[start, end], (1 - progress) * km[start, end]
    best, least = (start, 2 * behind**2) if progress < 0.5 else (end, 2 * ahead**2)
    from_start, from_end = km[start], km[end]
    for place in range(len(km)):
        miss = (from_start[place] - behind) ** 2 + (from_end[place] - ahead) ** 2
        if miss < least:
            best, least = place, miss
    return best


@helper_kernel
def _count_km(drivers: Drivers, shift: int, hour: int, start: int, km: float) -> None:
    drivers.idle_km[shift] += km
    drivers.idle_km_by_start[hour, start] += km


@helper_kernel
def count_idle(limits: Limits, drivers: Drivers, idle: Ints, now: float) -> None:
    for shift in idle:
        is_driving = 1 if drivers.heading_to[shift] >= 0 else 0
        drivers.idle_minutes[is_driving, hour_of(now), drivers.place[shift]] += limits.round_minutes


@helper_kernel
def perhaps_log_off(limits: Limits, key: np.uint64, drivers: Drivers, shift: int, now: float) -> None:
    if _draw(key + _LOG_OFF, drivers.number[shift], now) < limits.log_off_chance:
        drivers.leaves[shift] = now


@helper_kernel
def _draw(key: np.uint64, number: int, now: float) -> float:
    return uniform(key, number * 2**20 + int(100 * now))
