"""Which idle drivers a request may be offered to, found zone by zone so that all pairs are never built."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import helper_kernel, inline_kernel, kernel
from ridelab.solve.day.riders import Outcomes, has_refused
from ridelab.solve.day.world import Limits, Roads, minutes_between
from ridelab.solve.matching import side_of

FURTHER_DRIVERS = 2
"""How many `widen_search` adds for each request."""


class WaitingPlaces(NamedTuple):
    """The idle drivers of place p are `driver[first[p] : first[p + 1]]`."""

    first: Ints
    driver: Ints
    in_zone_share: Floats
    """By place. The nearest of n drivers who are spread over a zone is 1/√n as far as a single one."""


@kernel
def waiting_places(limits: Limits, places: Ints, zones: int) -> WaitingPlaces:
    by_place, share = side_of(places, places, zones), np.ones(zones)
    for zone in range(zones if limits.crowds_shorten_pickups else 0):
        share[zone] = max(by_place.start[zone + 1] - by_place.start[zone], 1) ** -0.5
    return WaitingPlaces(by_place.start, by_place.edge, share)


@inline_kernel
def pickup_minutes(roads: Roads, hour: int, place: int, zone: int, in_zone_share: float) -> float:
    return minutes_between(roads, hour, place, zone) * (in_zone_share if place == zone else 1.0)


@kernel
def nearby_pairs(
    roads: Roads,
    limits: Limits,
    outcomes: Outcomes,
    requests: Ints,
    origins: Ints,
    idle: Ints,
    waiting: WaitingPlaces,
    hour: int,
) -> tuple[Ints, Ints]:
    """Each pair's positions in `requests` and in `idle`, ordered by request.

    A zone's requests share its nearest drivers, two more for each further request. Where that makes too many, each
    request gets an evenly spread part of them. No driver is asked twice for what they have refused.
    """
    few, reach, by_origin = limits.nearest_drivers, limits.max_pickup_minutes, side_of(origins, requests, len(roads.km))
    width = 2 * few + FURTHER_DRIVERS
    chosen, near = np.full((len(requests), width), -1), np.empty(len(idle), np.int64)
    for zone in np.flatnonzero(np.diff(by_origin.start)):
        sharing = by_origin.edge[by_origin.start[zone] : by_origin.start[zone + 1]]
        found = _nearest(roads, reach, int(zone), hour, waiting, near[: few + 2 * (len(sharing) - 1)])
        each = min(found, 2 * few)
        for turn, request in enumerate(sharing):
            for step in range(each):
                chosen[request, step] = near[(turn + step * found // each) % found]
    if limits.widen_search:
        _add_unclaimed(roads, reach, hour, origins, waiting, chosen)
    request_of, driver_of, count = np.empty(chosen.size, np.int64), np.empty(chosen.size, np.int64), 0
    for request in range(len(requests)):
        for driver in chosen[request]:
            if driver >= 0 and not has_refused(outcomes, requests[request], idle[driver]):
                request_of[count], driver_of[count], count = request, driver, count + 1
    return request_of[:count], driver_of[:count]


@helper_kernel
def _nearest(roads: Roads, reach: float, zone: int, hour: int, waiting: WaitingPlaces, near: Ints) -> int:
    """Fill `near` with the drivers in reach of the zone, nearest first, and return how many.

    Where a crowd makes pickups inside the zone quick, its own drivers come first.
    """
    found, first, share = 0, waiting.first, waiting.in_zone_share[zone]
    for turn in range(-1 if share < 1 else 0, len(roads.km)):
        place = zone if turn < 0 else roads.nearest[zone, turn]
        if found == len(near) or (turn >= 0 and roads.minutes[place, zone] * roads.pace[hour] > 2 * reach):
            break
        is_new = turn < 0 or place != zone or share == 1
        if is_new and first[place] < first[place + 1] and pickup_minutes(roads, hour, place, zone, share) <= reach:
            for entry in range(first[place], min(first[place + 1], first[place] + len(near) - found)):
                near[found], found = waiting.driver[entry], found + 1
    return found


@kernel
def _add_unclaimed(roads: Roads, reach: float, hour: int, origins: Ints, waiting: WaitingPlaces, chosen: Ints) -> None:
    """Requests take turns to claim the nearest driver in reach whom none has claimed, in the last columns of `chosen`.

    In a busy district all requests have the same few drivers nearest. This finds each one a driver of its own, at
    next to no cost, where a high `nearest_drivers` would make many times the pairs.
    """
    zones = len(roads.km)
    unclaimed, searched = waiting.first[:-1].copy(), np.zeros(zones, np.int64)
    for column in range(chosen.shape[1] - FURTHER_DRIVERS, chosen.shape[1]):
        for request, zone in enumerate(origins):
            while searched[zone] < zones:
                place = roads.nearest[zone, searched[zone]]
                has_one = unclaimed[place] < waiting.first[place + 1]
                if has_one and pickup_minutes(roads, hour, place, zone, waiting.in_zone_share[zone]) <= reach:
                    driver, is_new = waiting.driver[unclaimed[place]], True
                    for known in chosen[request]:
                        is_new &= known != driver
                    chosen[request, column], unclaimed[place] = driver if is_new else -1, unclaimed[place] + 1
                    break
                searched[zone] += 1
