"""From coordinates to the nearest zone."""

from functools import cached_property

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.tables import Column
from ridelab.network.geometry import middle_of, to_km

ENDS = ("origin", "destination")
MIN_REACH_KM = 0.5
_CELLS = 512
_MANY_POINTS = 20_000
END_WORDS = {
    "origin": ("origin", "pickup", "pickup_centroid", "start", "from"),
    "destination": ("destination", "dest", "dropoff", "dropoff_centroid", "end", "to"),
}
_AXES = {"lon": ("lon", "longitude", "lng", "long"), "lat": ("lat", "latitude")}
COORDINATES = tuple(
    Column(
        f"{end}_{axis}",
        required=False,
        nullable=True,
        aliases=tuple(f"{name} {spelling}" for name in END_WORDS[end] for spelling in _AXES[axis]),
    )
    for end in ENDS
    for axis in _AXES
)


class Snapper:
    """A point is outside the area if its nearest zone is further from it than from that zone's neighbours.

    `reach_km` gives each zone another limit.
    """

    def __init__(self, lonlat: Floats, reach_km: Floats | None = None) -> None:
        from scipy.spatial import KDTree

        self._zones = np.flatnonzero(~np.isnan(lonlat[:, 0]))
        self._centre = middle_of(lonlat[self._zones])
        self._xy = to_km(lonlat[self._zones, 0], lonlat[self._zones, 1], self._centre)
        self._tree = KDTree(self._xy)
        spacing = self._tree.query(self._xy, k=5)[0]
        self._reach = np.maximum(np.where(np.isfinite(spacing), spacing, 0).max(axis=1), MIN_REACH_KM)
        if reach_km is not None:
            self._reach = reach_km[self._zones]
        self._low = self._xy.min(axis=0) - self._reach.max()
        self._high = self._xy.max(axis=0) + self._reach.max()

    def zones_of(self, lon: Floats, lat: Floats) -> Ints:
        """Each point's position among the zones, or -1 if it is outside the area or unknown."""
        xy, zones = to_km(lon, lat, self._centre), np.full(len(lon), -1)
        (west, south), (east, north) = self._low, self._high
        near = np.flatnonzero((xy[:, 0] > west) & (xy[:, 0] < east) & (xy[:, 1] > south) & (xy[:, 1] < north))
        if len(near) >= _MANY_POINTS:
            cell = ((xy[near] - self._low) * (_CELLS / (self._high - self._low))).astype(np.int64)
            zones[near] = self._grid[cell[:, 0], cell[:, 1]]
            near = near[zones[near] < 0]
        zones[near] = self._search(xy[near])
        return zones

    def _search(self, xy: Floats) -> Ints:
        km, nearest = self._tree.query(xy)
        return np.where(km <= self._reach[nearest], self._zones[nearest], -1)

    @cached_property
    def _grid(self) -> Ints:
        """The zone of each small cell that lies in one, else -1. A zone's area is convex, so corners decide."""
        x, y = np.meshgrid(*np.linspace(self._low, self._high, _CELLS + 1).T, indexing="ij")
        corner = np.pad(self._search(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape), (0, 1), "edge")
        first = corner[:-1, :-1]
        return np.where((first == corner[1:, :-1]) & (first == corner[:-1, 1:]) & (first == corner[1:, 1:]), first, -1)
