"""What trip records hide: the rows that could not be used, and places that are only the centres of large areas."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridelab.common.arrays import Bools, Floats
from ridelab.network.geometry import middle_of, to_km
from ridelab.network.zones.snapping import ENDS

LARGE_KM = 0.75
"""Areas are large if their centres are this far apart."""
FEW_PLACES, ENDS_A_CENTRE = 3, 3
"""Centres are at least so many places, with at least so many starts and ends of trips each, on average."""


class Centres(NamedTuple):
    share: float
    """Of the trips that are used."""
    km: float | None
    """From a centre to the next, as the median over those trips' ends. 0 for none, and None if it is not known."""


class Dropped:
    """Counts rows and fares, among those that the study's hours and weekdays ask for."""

    def __init__(self) -> None:
        self._rows, self._used_rows, self._fares, self._used_fares = 0, 0, 0.0, 0.0

    def add(self, wanted: Bools, used: Bools, fare: Floats) -> None:
        paid = np.where(fare > 0, np.minimum(fare, 1e30), 0)
        self._rows += int(np.count_nonzero(wanted))
        self._used_rows += int(np.count_nonzero(used))
        self._fares += float(paid[wanted].sum())
        self._used_fares += float(paid[used].sum())

    def rows_share(self, broken_rows: int) -> float:
        return 1 - self._used_rows / (self._rows + broken_rows)

    @property
    def fares_share(self) -> float | None:
        """Broken rows are left out, as their fares were not read."""
        return 1 - self._used_fares / self._fares if self._fares else None


def centres_of_zones(trips: Floats, lonlat: Floats | None) -> Centres:
    """For records with zone ids, which say no more of a place than its zone."""
    if lonlat is None:
        return Centres(1.0, None)
    is_placed, ends = ~np.isnan(lonlat[:, 0]), trips.sum(axis=0) + trips.sum(axis=1)
    if is_placed.sum() < 2 or not ends[is_placed].any():
        return Centres(1.0, None)
    return Centres(1.0, _weighted_median(_km_to_next(lonlat[is_placed]), ends[is_placed]))


def centres_of_coordinates(trips: Mapping[str, Floats]) -> Centres:
    """Centres are places that many trips share, far from each other.

    A file may mix levels of detail, as Chicago's has census tracts for some trips and community areas for the rest.
    Both ends of a trip are at one level, so each set of places that trips join is judged on its own.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    points = np.concatenate([trips[f"{end}_lon"] + 1j * trips[f"{end}_lat"] for end in ENDS])
    places, place, ends = np.unique(points, return_inverse=True, return_counts=True)
    lonlat, (origin, destination) = np.column_stack([places.real, places.imag]), place.reshape(2, -1)
    joined = coo_array((np.ones(len(origin)), (origin, destination)), shape=(len(places), len(places)))
    level = connected_components(joined, directed=False)[1]
    sizes, km = np.bincount(level), np.zeros(len(places))
    for index in np.flatnonzero((sizes >= FEW_PLACES) & (np.bincount(level, ends) >= ENDS_A_CENTRE * sizes)):
        members = level == index
        if _weighted_median(to_next := _km_to_next(lonlat[members]), ends[members]) >= LARGE_KM:
            km[members] = to_next
    if not (is_centre := km > 0).any():
        return Centres(0.0, 0.0)
    return Centres(float(is_centre[origin].mean()), _weighted_median(km[is_centre], ends[is_centre]))


def _km_to_next(lonlat: Floats) -> Floats:
    from scipy.spatial import KDTree

    xy = to_km(lonlat[:, 0], lonlat[:, 1], middle_of(lonlat))
    return np.asarray(KDTree(xy).query(xy, k=2)[0][:, 1])


def _weighted_median(values: Floats, weights: Floats | NDArray[np.intp]) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])


def percent(share: float) -> str:
    """A small share is not shown as none."""
    return "under 1%" if 0 < share < 0.01 else f"{share:.0%}"
