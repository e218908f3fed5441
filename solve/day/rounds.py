"""One round as policies see it: the open requests, the idle drivers near them, and the pairs that may be offered."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import helper_kernel, kernel
from ridelab.generation.menus.instance import PairArrays
from ridelab.generation.streams import pick, uniform
from ridelab.solve.day.curves import line
from ridelab.solve.day.world import Day, Drivers, Fates, hour_of, minutes_between

_ROUNDING = 1e-9
_DRIFT = np.uint64(0xD21F7)


class Outlook(NamedTuple):
    """What a match does to later rounds: by request, and then by driver."""

    rounds_left: Ints
    """After this one."""
    destination: Ints
    ride_minutes: Floats
    place: Ints
    minutes_left: Floats
    """Of the shift."""


class Round(NamedTuple):
    now: float
    requests: Ints
    """Positions in the day's."""
    shifts: Ints
    outlook: Outlook
    pairs: PairArrays
    """As in a menus instance. `wait_minutes` is the drive to the pickup; `reward` counts the whole wait."""
    logit: Floats
    slope: Floats
    """Of the assumed curve at `min_pay`, unless that is linear."""


@kernel
def open_round(day: Day, fates: Fates, drivers: Drivers, now: float) -> Round:
    made, limits, hour = day.riders.minute, day.limits, hour_of(now)
    first = np.searchsorted(made, now - limits.patience_minutes + _ROUNDING, side="right")
    requests = first + np.flatnonzero(fates.shift[first : np.searchsorted(made, now + _ROUNDING, side="right")] < 0)
    idle = _idle(day, drivers, now)
    request, driver = _near_pairs(day, fates, drivers.place[idle], idle, requests, hour)
    is_near, order = _grouped(driver, len(idle))
    shifts, renumbered = idle[np.diff(is_near) > 0], np.cumsum(np.diff(is_near) > 0) - 1
    rounds_left, rides = np.empty(len(requests), np.int64), np.empty(len(requests))
    for own, one in enumerate(requests):
        rounds_left[own] = np.ceil((made[one] + limits.patience_minutes - now) / limits.round_minutes - _ROUNDING) - 1
        rides[own] = minutes_between(day.roads, hour, day.riders.origin[one], day.riders.destination[one])
    outlook = Outlook(
        rounds_left, day.riders.destination[requests], rides, drivers.place[shifts], drivers.leaves[shifts] - now
    )
    room = np.empty((8, len(order)))
    pairs = PairArrays(request[order], renumbered[driver[order]], room[0], room[1], room[2], room[3], room[4], room[5])
    opened = Round(now, requests, shifts, outlook, pairs, room[6], room[7])
    _price_pairs(day, opened)
    return opened


@kernel
def _idle(day: Day, drivers: Drivers, now: float) -> Ints:
    """Those who have waited longest first. Any whose time has come drift instead."""
    idle, count = np.empty(np.searchsorted(day.shifts.start, now + _ROUNDING, side="right"), np.int64), 0
    for shift in range(len(idle)):
        drivers.free_from[shift] = max(drivers.free_from[shift], drivers.free_from[day.shifts.previous[shift]])
        if drivers.free_from[shift] <= now + _ROUNDING < drivers.leaves[shift]:
            if len(day.roads.drift_up_to) and drivers.drifts_at[shift] <= now:
                _drift(day, drivers, shift, now)
            idle[count] = shift
            count += drivers.free_from[shift] <= now + _ROUNDING
    return idle[np.argsort(drivers.free_from[idle[:count]] + 1e-10 * idle[:count])]


@helper_kernel
def _drift(day: Day, drivers: Drivers, shift: int, now: float) -> None:
    here, hour = drivers.place[shift], hour_of(now)
    target = pick(day.roads.drift_up_to[here], uniform(day.key + _DRIFT, shift * 2**20 + int(100 * now)))
    if target != here:
        drivers.place[shift], drivers.free_from[shift] = target, now + minutes_between(day.roads, hour, here, target)
        drivers.drift_km[hour, here] += day.roads.km[here, target]
    drivers.drifts_at[shift] = max(drivers.free_from[shift], now) + day.limits.drift_minutes


@kernel
def _grouped(group: Ints, groups: int) -> tuple[Ints, Ints]:
    """A stable counting sort: where each group starts, and the items in order."""
    start, order = np.zeros(groups + 2, np.int64), np.empty(len(group), np.int64)
    for own in group:
        start[own + 2] += 1
    for own in range(groups):
        start[own + 2] += start[own + 1]
    for item, own in enumerate(group):
        order[start[own + 1]] = item
        start[own + 1] += 1
    return start[:-1], order


@kernel
def _near_pairs(day: Day, fates: Fates, places: Ints, idle: Ints, requests: Ints, hour: int) -> tuple[Ints, Ints]:
    """Each pair's positions in `requests` and in `idle`, ordered by request.

    A zone's requests share its nearest drivers, two more for each further request. Where that makes too many, each
    request gets an evenly spread part of them. No driver is asked twice for what they have refused.
    """
    few, origins = day.limits.nearest_drivers, day.riders.origin[requests]
    first_driver, by_place = _grouped(places, len(day.roads.nearest))
    first_request, by_origin = _grouped(origins, len(day.roads.nearest))
    chosen, near = np.full((len(requests), 2 * few), -1), np.empty(len(idle), np.int64)
    for zone in np.flatnonzero(np.diff(first_request)):
        sharing = by_origin[first_request[zone] : first_request[zone + 1]]
        found = _nearest(day, int(zone), hour, first_driver, by_place, near[: few + 2 * (len(sharing) - 1)])
        each = min(found, 2 * few)
        for turn, request in enumerate(sharing):
            for step in range(each):
                driver = near[(turn + step * found // each) % found]
                if not _has_refused(fates, requests[request], idle[driver]):
                    chosen[request, step] = driver
    cells = np.flatnonzero(chosen >= 0)
    return cells // (2 * few), chosen.ravel()[cells]


@helper_kernel
def _nearest(day: Day, zone: int, hour: int, first: Ints, by_place: Ints, near: Ints) -> int:
    """Fill `near` with the drivers in reach of the zone, nearest first, and return how many."""
    found, reach = 0, day.limits.max_pickup_minutes
    for place in day.roads.nearest[zone]:
        if found == len(near) or day.roads.minutes[place, zone] * day.roads.pace[hour] > 2 * reach:
            break
        if first[place] < first[place + 1] and minutes_between(day.roads, hour, place, zone) <= reach:
            for entry in range(first[place], min(first[place + 1], first[place] + len(near) - found)):
                near[found], found = by_place[entry], found + 1
    return found


@helper_kernel
def _has_refused(fates: Fates, request: int, shift: int) -> bool:
    found = False
    for entry in range(min(fates.refusals[request], fates.refused_by.shape[1])):
        found |= fates.refused_by[request, entry] == shift
    return found


@helper_kernel
def _price_pairs(day: Day, opened: Round) -> None:
    riders, pairs, hour = day.riders, opened.pairs, hour_of(opened.now)
    for pair in range(len(pairs.request)):
        request, shift = opened.requests[pairs.request[pair]], opened.shifts[pairs.driver[pair]]
        origin, fare, ride = (
            riders.origin[request],
            riders.fare[request],
            opened.outlook.ride_minutes[pairs.request[pair]],
        )
        pickup = minutes_between(day.roads, hour, opened.outlook.place[pairs.driver[pair]], origin)
        pairs.reward[pair] = riders.worth[request] - day.limits.wait_cost * (
            opened.now - riders.minute[request] + pickup
        )
        pairs.penalty[pair] = day.limits.penalty_fare_share * fare + day.shifts.grudge[shift]
        pairs.min_pay[pair], pairs.max_pay[pair] = riders.min_pay[request], riders.max_pay[request]
        pairs.effort_hours[pair], pairs.wait_minutes[pair] = (pickup + ride) / 60, pickup
        km = day.roads.km[origin, riders.destination[request]]
        level, opened.slope[pair] = line(day.assumed, pickup, ride, km, fare, day.shifts.effect[shift])
        opened.logit[pair] = level + opened.slope[pair] * riders.min_pay[request]
