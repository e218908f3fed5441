"""Which idle drivers a request may be offered to, found zone by zone so that all pairs are never built."""

import numpy as np

from ridelab.common.arrays import Ints
from ridelab.common.jit import helper_kernel, kernel
from ridelab.solve.day.riders import Outcomes, has_refused
from ridelab.solve.day.world import Limits, Roads, minutes_between
from ridelab.solve.matching import Side, side_of


@kernel
def nearby_pairs(
    roads: Roads, limits: Limits, outcomes: Outcomes, requests: Ints, origins: Ints, idle: Ints, places: Ints, hour: int
) -> tuple[Ints, Ints]:
    """Each pair's positions in `requests` and in `idle`, ordered by request.

    A zone's requests share its nearest drivers, two more for each further request. Where that makes too many, each
    request gets an evenly spread part of them. No driver is asked twice for what they have refused.
    """
    few, zones = limits.nearest_drivers, len(roads.nearest)
    by_place, by_origin = side_of(places, idle, zones), side_of(origins, requests, zones)
    chosen, near = np.full((len(requests), 2 * few), -1), np.empty(len(idle), np.int64)
    for zone in np.flatnonzero(np.diff(by_origin.start)):
        sharing = by_origin.edge[by_origin.start[zone] : by_origin.start[zone + 1]]
        found = _nearest(roads, limits.max_pickup_minutes, zone, hour, by_place, near[: few + 2 * (len(sharing) - 1)])
        each = min(found, 2 * few)
        for turn, request in enumerate(sharing):
            for step in range(each):
                driver = near[(turn + step * found // each) % found]
                if not has_refused(outcomes, requests[request], idle[driver]):
                    chosen[request, step] = driver
    cells = np.flatnonzero(chosen >= 0)
    return cells // (2 * few), chosen.ravel()[cells]


@helper_kernel
def _nearest(roads: Roads, reach: float, zone: int, hour: int, by_place: Side, near: Ints) -> int:
    """Fill `near` with the drivers in reach of the zone, nearest first, and return how many."""
    found, first = 0, by_place.start
    for place in roads.nearest[zone]:
        if found == len(near) or roads.minutes[place, zone] * roads.pace[hour] > 2 * reach:
            break
        if first[place] < first[place + 1] and minutes_between(roads, hour, place, zone) <= reach:
            for entry in range(first[place], min(first[place + 1], first[place] + len(near) - found)):
                near[found], found = by_place.edge[entry], found + 1
    return found
