"""A made-up city that needs no download: a street grid, arterials, a slow downtown, and a river."""

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.network.geometry import KM_PER_DEGREE
from ridelab.network.roads import LONLAT, RoadNetwork, Zones

SIDE = 37  # crossings along each side
BLOCK_KM = 0.5
ARTERIAL_EVERY = 6
ZONE_EVERY = 3
RIVER_AFTER_COLUMN = 25
DOWNTOWN_KM = (10.5, 9.0)
STREET_KMH, ARTERIAL_KMH = 25.0, 50.0
CORNER = (-30.0, 0.0)  # on the equator, in open sea


def demo_city() -> tuple[RoadNetwork, Zones]:
    """The same city every time."""
    row, column = np.divmod(np.arange(SIDE**2), SIDE)
    bends = 0.12 * np.column_stack([np.sin(0.9 * row + 0.3 * column), np.cos(0.7 * column - 0.4 * row)])
    xy = BLOCK_KM * np.column_stack([column, row]) + bends

    on_bridge_or_land = (column != RIVER_AFTER_COLUMN) | (row % ARTERIAL_EVERY == 0)
    east, north = np.flatnonzero((column < SIDE - 1) & on_bridge_or_land), np.flatnonzero(row < SIDE - 1)
    start, end = np.r_[east, north], np.r_[east + 1, north + SIDE]
    is_arterial = np.r_[row[east], column[north]] % ARTERIAL_EVERY == 0
    km = np.round(np.hypot(*(xy[end] - xy[start]).T), 3)
    kmh = np.where(is_arterial, ARTERIAL_KMH, STREET_KMH) * (1 - 0.4 * _centrality(xy[start]))
    minutes = np.round(60 * km / kmh, 4)

    roads = RoadNetwork(
        nodes=np.arange(1, SIDE**2 + 1),
        tail=np.r_[start, end],
        head=np.r_[end, start],
        minutes=np.tile(minutes, 2),
        km=np.tile(km, 2),
        through=np.ones(SIDE**2, np.bool_),
        points=np.round(CORNER + xy / KM_PER_DEGREE, 7),
        crs=LONLAT,
    )
    centres = np.flatnonzero((row % ZONE_EVERY == 1) & (column % ZONE_EVERY == 1))
    return roads, Zones(np.arange(1, len(centres) + 1), centres)


def homes_and_jobs(lonlat: Floats) -> tuple[Floats, Floats]:
    """Weights for trips from and to each place: people live everywhere, and work mostly downtown."""
    centrality = _centrality((lonlat - CORNER) * KM_PER_DEGREE)
    return 1 + 2 * centrality, 1 + 15 * centrality


def _centrality(xy: Floats) -> Floats:
    return np.asarray(np.exp(-np.sum((xy - DOWNTOWN_KM) ** 2, axis=1) / 12))
