"""The pairs of a request and a driver who is near it, found zone by zone so that all pairs are never built."""

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.errors import InputError
from ridelab.generation.trips import MAX_PAIRS, Trips
from ridelab.network.city import City


def nearby_pairs(
    city: City, riders: Trips, drivers: Trips, max_minutes: float | None, nearest: int | None
) -> tuple[Ints, Ints]:
    """Each pair's driver and request, as positions, ordered by driver and then request."""
    codes, count = [np.zeros(0, np.int64)], 0
    for zone in np.unique(riders.origin):
        requests, minutes = np.flatnonzero(riders.origin == zone), city.minutes[:, zone][drivers.origin]
        in_reach = np.flatnonzero(minutes <= (np.inf if max_minutes is None else max_minutes))
        kept = min(nearest or len(in_reach), len(in_reach))
        count += kept * len(requests)
        if count > MAX_PAIRS:
            raise InputError(
                f"Over {MAX_PAIRS:,} pairs of requests and drivers are near each other, which is the limit. "
                "Lower instances.max_pickup_minutes or instances.nearest_drivers."
            )
        chosen = in_reach if kept == len(in_reach) else in_reach[_nearest(minutes[in_reach], kept, len(requests))]
        codes.append((chosen * len(riders) + requests[:, None]).ravel())
    return np.divmod(np.sort(np.concatenate(codes)), max(len(riders), 1))


def _nearest(minutes: Floats, count: int, requests: int) -> Ints:
    """Request × place. The requests take turns among drivers who are equally far, so that none is left out."""
    furthest = np.partition(minutes, count - 1)[count - 1]
    nearer, tied = np.flatnonzero(minutes < furthest), np.flatnonzero(minutes == furthest)
    turns = np.arange(requests * (count - len(nearer))).reshape(requests, -1) % len(tied)
    return np.hstack([np.tile(nearer, (requests, 1)), tied[turns]])
