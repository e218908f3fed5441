"""Zones from the coordinates of trips' ends: the places themselves where they are few, or else clusters of them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.errors import InputError, note
from ridelab.common.tables import Table
from ridelab.network.geometry import KM_PER_DEGREE, great_circle_km, to_km
from ridelab.network.zones.shapes import is_inside
from ridelab.network.zones.snapping import ENDS, MIN_REACH_KM

MAX_TRIPS = 100_000
"""Zones are drawn from a sample of this many."""
USUAL_ZONES = 150
FEW_PLACES, REPEATS = 1000, 3
"""Up to this many places are the zones themselves, if the mean one has that many ends."""
CITY_KM = 150.0
NEARBY_KM = 3.0
FEW_ENDS, FEW_ENDS_SHARE = 3, 2e-4
"""A place with fewer ends nearby than either of these is a stray."""
MAX_CELLS = 20_000


def sample_ends(batches: Iterable[Table], area: Any, name: str) -> Floats:
    """Trip × end × (longitude, latitude), for an even sample of the trips that have both ends in `area`."""
    rng, ends, draws, highest = np.random.default_rng(0), np.zeros((0, 2, 2)), np.zeros(0), 1.0
    given = in_degrees = 0
    for batch in batches:
        new = np.column_stack([batch[f"{end}_{axis}"] for end in ENDS for axis in ("lon", "lat")])
        usable = np.all(np.isfinite(new) & (new != 0), axis=1)
        given += int(usable.sum())
        usable &= np.all(np.abs(new) <= (180, 90, 180, 90), axis=1)
        in_degrees += int(usable.sum())
        draw = rng.random(len(new))
        usable &= draw < highest
        if area is not None:
            usable[usable] = is_inside(area, *new[usable, :2].T) & is_inside(area, *new[usable, 2:].T)
        ends, draws = np.r_[ends, new[usable].reshape(-1, 2, 2)], np.r_[draws, draw[usable]]
        if len(draws) > MAX_TRIPS:
            highest = np.partition(draws, MAX_TRIPS)[MAX_TRIPS]
            ends, draws = ends[draws < highest], draws[draws < highest]
    if not given:
        raise InputError(
            f"{name} has no trip with coordinates at both ends. If it has zone ids, name their columns in "
            "network.trip_columns as origin and destination."
        )
    if 2 * in_degrees < given:
        raise InputError(
            f"The coordinates of {name} are not longitude and latitude in degrees. Convert them, or if the two are "
            "swapped, name their columns in network.trip_columns."
        )
    if not len(ends):
        raise InputError(
            f"No trip of {name} has both ends in {np.round(area.bounds, 3).tolist()}. "
            "Correct network.bbox, which is [west, south, east, north], or network.boundary."
        )
    return np.asarray(ends)


def zones_of_ends(ends: Floats, count: int | None, name: str) -> tuple[Floats, Floats]:
    """Each zone's longitude and latitude, from south to north, and the km from there that it reaches."""
    distinct, visits = np.unique(ends[..., 0] + 1j * ends[..., 1], return_counts=True)
    places = np.column_stack([distinct.real, distinct.imag])
    centre = _centre(ends.reshape(-1, 2))
    trip_km = float(np.median(great_circle_km(ends[:, 0], ends[:, 1])))
    in_city = great_circle_km(places, centre) <= max(CITY_KM, 10 * trip_km)
    if (far := visits[~in_city].sum() / visits.sum()) > 0.01:
        note(
            f"{far:.0%} of the trips' ends in {name} lie far from the rest, which are around {centre.tolist()}, and "
            "have no zone. If they are another city's, choose it with network.bbox."
        )
    places, visits = places[in_city], visits[in_city]
    are_few = len(places) <= min(FEW_PLACES, visits.sum() / REPEATS)
    xy = to_km(places[:, 0], places[:, 1], centre)
    kept = ~_are_strays(xy, visits, max(NEARBY_KM, trip_km), are_few)
    places, visits, xy = places[kept], visits[kept], xy[kept]
    if len(places) < 2:
        raise InputError(f"All the trips of {name} start and end at one place. Check its coordinates' columns.")
    if count is not None and count > len(places):
        note(f"network.zones = {count:,}, but there are only {len(places):,} places to put one.")
    count = count or (len(places) if are_few else int(np.clip(1.5 * len(ends) ** 0.5, 2, USUAL_ZONES)))
    if count >= len(places):
        note(f"The zones are the {len(places):,} places where the trips of {name} start and end.")
        lonlat, reach = places, np.full(len(places), MIN_REACH_KM)
    else:
        middles, reach = _clusters(xy, visits, count)
        lonlat = centre + middles / (KM_PER_DEGREE * np.array([np.cos(np.radians(centre[1])), 1]))
        lonlat = np.column_stack([(lonlat[:, 0] + 180) % 360 - 180, lonlat[:, 1]]).round(6)
        note(f"The ends of the trips of {name} were grouped into {len(lonlat):,} zones. network.zones sets how many.")
    order = np.lexsort(lonlat.T)
    return lonlat[order], reach[order]


def _centre(points: Floats) -> Floats:
    """The middle of the whole degree that has the most points, which no amount of scattered junk moves."""
    degree = np.floor(points) @ (1000, 1)
    values, counts = np.unique(degree, return_counts=True)
    return np.asarray(np.median(points[degree == values[np.argmax(counts)]], axis=0).round(3))


def _in_cells(xy: Floats, visits: Ints, km: float) -> tuple[Floats, Floats, Ints]:
    """The points merged on a grid: each cell's mean point and its visits, and each point's cell."""
    cell = np.unique(np.floor(xy / km) @ (1, 1j), return_inverse=True)[1]
    weight = np.bincount(cell, visits).astype(float)
    return np.column_stack([np.bincount(cell, visits * axis) / weight for axis in xy.T]), weight, cell


def _are_strays(xy: Floats, visits: Ints, nearby_km: float, are_few: bool) -> Bools:
    """Where places are few, each stands for an area, so a quiet one is a stray only if it is far from any busy one."""
    from scipy.spatial import KDTree

    points, weight, cell = _in_cells(xy, visits, nearby_km / 4)
    nearby = np.array([weight[near].sum() for near in KDTree(points).query_ball_point(points, nearby_km)])
    is_busy = nearby >= max(FEW_ENDS, FEW_ENDS_SHARE * visits.sum())
    if weight[is_busy].sum() < 0.8 * weight.sum():  # too few trips to tell
        return np.zeros(len(xy), np.bool_)
    km_to_busy = KDTree(points[is_busy]).query(points)[0]
    return np.asarray(km_to_busy > (4 * nearby_km if are_few else 0))[cell]


def _clusters(xy: Floats, visits: Ints, count: int) -> tuple[Floats, Floats]:
    """The middles that k-means finds, and how far each reaches: a little past its furthest point."""
    from scipy.spatial import KDTree
    from sklearn.cluster import KMeans

    points, weight, cell_km = xy, visits.astype(float), 0.025
    while len(points) > max(MAX_CELLS, 8 * count):
        points, weight, _ = _in_cells(xy, visits, cell_km := 1.5 * cell_km)
    middles = KMeans(count, n_init=1, random_state=0).fit(points, sample_weight=weight).cluster_centers_
    km, zone = KDTree(middles).query(xy)
    furthest = np.zeros(count)
    np.maximum.at(furthest, zone, km)
    return middles, furthest + MIN_REACH_KM
