"""Every rideshare that a driver could give: all pickups, then all drop-offs, within everyone's time window.

The search is depth-first over sets of riders, and gives up on a set or an order as soon as some deadline
cannot be met by driving straight there. That loses nothing if a stop never makes a trip faster.
"""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import inner_kernel, kernel

NOWHERE = -1
TOLERANCE = 1e-9


class Travellers(NamedTuple):
    """Places are positions in the matrices; times are hours of the day. A driver may be going `NOWHERE`."""

    origin: Ints
    destination: Ints
    earliest: Floats
    latest: Floats


class Roads(NamedTuple):
    hours: Floats
    km: Floats


class Routes(NamedTuple):
    """`stops` lists the riders in the order of pickup and then of drop-off, padded with -1, at `times`."""

    driver: Ints
    stops: Ints
    times: Floats
    km: Floats
    solo_km: Floats


class _Search(NamedTuple):
    """A set of riders, the order being tried (as positions in the set), and the best order found."""

    riders: Ints
    order: Ints
    time: Floats
    km: Floats
    best_order: Ints
    best_time: Floats


def enumerate_routes(roads: Roads, drivers: Travellers, riders: Travellers, seats: int, limit: int) -> Routes | None:
    """The shortest feasible order of each set of riders that saves distance; None if there are over `limit`."""
    # Memory is taken only as it is written to.
    stops, times = np.empty((limit, 2 * seats), np.int32), np.empty((limit, 2 * seats))
    routes = Routes(np.empty(limit, np.int64), stops, times, np.empty(limit), np.empty(limit))
    count = _enumerate(roads, drivers, riders, seats, routes)
    return None if count < 0 else Routes(*(column[:count].copy() for column in routes))  # type: ignore[arg-type]


@kernel
def _enumerate(roads: Roads, drivers: Travellers, riders: Travellers, seats: int, routes: Routes) -> int:
    whole, real = np.zeros((4, 2 * seats), np.int64), np.zeros((3, 2 * seats))
    search, cursor = _Search(whole[0], whole[1], real[0], real[1], whole[2], real[2]), whole[3]
    candidates, count = np.empty(len(riders.origin), np.int64), 0
    for driver in range(len(drivers.origin)):
        found = 0
        for rider in range(len(riders.origin)):
            search.riders[0] = candidates[found] = rider
            found += _shortest_order(roads, drivers, driver, riders, search, 1) < np.inf
        size, cursor[0] = 1, 0
        while size > 0:
            if cursor[size - 1] == found:
                size -= 1
                continue
            search.riders[size - 1] = candidates[cursor[size - 1]]
            cursor[size - 1] += 1
            km = _shortest_order(roads, drivers, driver, riders, search, size)
            if km < np.inf:
                solo_km = _solo_km(roads, drivers, driver, riders, search, size)
                if solo_km - km > TOLERANCE:
                    if count == len(routes.driver):
                        return -1
                    routes.driver[count], routes.km[count], routes.solo_km[count] = driver, km, solo_km
                    _record_stops(search, size, routes.stops[count], routes.times[count])
                    count += 1
                if size < seats:
                    cursor[size], size = cursor[size - 1], size + 1
    return count


@inner_kernel
def _solo_km(roads: Roads, drivers: Travellers, driver: int, riders: Travellers, search: _Search, size: int) -> float:
    goal = drivers.destination[driver]
    km = 0.0 if goal == NOWHERE else float(roads.km[drivers.origin[driver], goal])
    for rider in search.riders[:size]:
        km += roads.km[riders.origin[rider], riders.destination[rider]]
    return km


@inner_kernel
def _record_stops(search: _Search, size: int, stops: Ints, times: Floats) -> None:
    for stop in range(len(stops)):
        stops[stop] = search.riders[search.best_order[stop]] if stop < 2 * size else -1
        times[stop] = search.best_time[stop]


@inner_kernel
def _place(riders: Travellers, search: _Search, size: int, stop: int) -> int:
    rider = search.riders[search.order[stop]]
    return int(riders.origin[rider] if stop < size else riders.destination[rider])


@inner_kernel
def _is_visited(search: _Search, size: int, stop: int, member: int) -> bool:
    """Whether the member has a stop of this stop's kind before it."""
    visited = False
    for earlier in range(0 if stop < size else size, stop):
        visited |= search.order[earlier] == member
    return visited


@inner_kernel
def _can_finish(
    roads: Roads, drivers: Travellers, driver: int, riders: Travellers, search: _Search, size: int, stop: int
) -> bool:
    """Whether, from this stop, each rider who is not home yet could be taken straight there in time."""
    here, goal = _place(riders, search, size, stop), drivers.destination[driver]
    for member in range(size):
        if stop >= size and _is_visited(search, size, stop, member):
            continue
        rider = search.riders[member]
        is_here = stop >= size and member == search.order[stop]
        home = search.time[stop] + (0.0 if is_here else roads.hours[here, riders.destination[rider]])
        end = home + (0.0 if goal == NOWHERE else roads.hours[riders.destination[rider], goal])
        if not (home <= riders.latest[rider] + TOLERANCE and end <= drivers.latest[driver] + TOLERANCE):
            return False
    return True


@inner_kernel
def _shortest_order(
    roads: Roads, drivers: Travellers, driver: int, riders: Travellers, search: _Search, size: int
) -> float:
    """The km of the best order of the first `size` of `search.riders`; infinite if none is in time."""
    order, goal, best, stop = search.order, drivers.destination[driver], np.inf, 0
    order[0] = -1
    while stop >= 0:
        order[stop] += 1
        if order[stop] == size:
            stop -= 1
            continue
        if _is_visited(search, size, stop, order[stop]):
            continue
        here = _place(riders, search, size, stop)
        if stop:
            before = _place(riders, search, size, stop - 1)
            arrival, search.km[stop] = (
                search.time[stop - 1] + roads.hours[before, here],
                search.km[stop - 1] + roads.km[before, here],
            )
        else:  # a driver with no trip of their own is not counted until the first pickup
            arrival = drivers.earliest[driver] + roads.hours[drivers.origin[driver], here]
            search.km[0] = 0.0 if goal == NOWHERE else roads.km[drivers.origin[driver], here]
        opens = riders.earliest[search.riders[order[stop]]] if stop < size else -np.inf
        search.time[stop] = opens if arrival < opens else arrival  # NaN, for no path, stays NaN
        if not _can_finish(roads, drivers, driver, riders, search, size, stop):
            continue
        if stop < 2 * size - 1:
            stop += 1
            order[stop] = -1
            continue
        km = search.km[stop] + (0.0 if goal == NOWHERE else roads.km[here, goal])
        if km < best:
            best = km
            for each in range(2 * size):
                search.best_order[each], search.best_time[each] = order[each], search.time[each]
    return best
