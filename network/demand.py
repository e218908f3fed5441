"""Trips between zones, as a matrix: from a list, estimated from link flows, or synthetic."""

from dataclasses import replace

import numpy as np

from ridelab.common.arrays import Floats, Ids
from ridelab.network.paths.skims import skim
from ridelab.network.roads import RoadNetwork, Zones
from ridelab.network.zones.ids import zone_positions

GRAVITY_DECAY = 2.0
"""Synthetic demand falls by e to this power over the mean travel time between zones."""
GRAVITY_TRIPS = 100_000


def trip_matrix(zones: Zones, origins: Ids, destinations: Ids, trips: Floats) -> Floats:
    """Add up listed trips. Those that start or end outside `zones` are left out."""
    count, rows, columns = len(zones), zone_positions(origins, zones.ids), zone_positions(destinations, zones.ids)
    inside = (rows >= 0) & (columns >= 0)
    cells = rows[inside] * count + columns[inside]
    return np.bincount(cells, trips[inside], minlength=count**2).astype(float).reshape(count, count)


def has_connectors(roads: RoadNetwork, zones: Zones) -> bool:
    """Whether no traffic passes through any zone, so that the flows at a zone are its own trips."""
    joined = np.unique(np.column_stack([np.r_[roads.tail, roads.head], np.r_[roads.head, roads.tail]]), axis=0)
    neighbours = np.bincount(joined[:, 0], minlength=len(roads.nodes))
    return bool(np.all(~roads.through[zones.nodes] | (neighbours[zones.nodes] <= 1)))


def estimate_from_flows(roads: RoadNetwork, zones: Zones, volume: Floats, cost: Floats) -> Floats:
    """A doubly constrained gravity model, exp(−β cost), with no trips inside a zone.

    The volumes on each zone's connectors are its trips out and in, and β gives the mean trip cost that the
    flows imply. `zones` must be all of the network's.
    """
    from scipy.optimize import brentq

    leaving = np.bincount(roads.tail, volume, len(roads.nodes))[zones.nodes].astype(float)
    arriving = np.bincount(roads.head, volume, len(roads.nodes))[zones.nodes].astype(float)
    if not leaving.any():
        return np.zeros((len(zones), len(zones)))
    mean_cost = volume[volume > 0] @ cost[volume > 0] / leaving.sum()
    costs = skim(replace(roads, minutes=cost), zones.nodes).minutes
    possible = ~np.isnan(costs) & ~np.eye(len(zones), dtype=bool)
    costs = np.where(possible, costs, 0.0) / (mean_cost or 1.0)

    def fitted(decay: float) -> Floats:
        return _balance(np.exp(-decay * costs) * possible, leaving, arriving)

    def excess_cost(decay: float) -> float:
        trips = fitted(decay)
        return float(np.vdot(trips, costs) / max(trips.sum(), 1e-300) - 1)

    low, high = 0.0, 1.0
    if excess_cost(low) <= 0:
        return fitted(low)
    while excess_cost(high) > 0:
        low, high = high, 2 * high
        if high > 32:
            return fitted(low)
    return fitted(brentq(excess_cost, low, high, rtol=1e-4))


def _balance(affinity: Floats, leaving: Floats, arriving: Floats) -> Floats:
    """Scale rows and columns in turn until they add up to the given totals (Furness's method)."""
    columns = np.ones(len(arriving))
    for _ in range(500):
        rows = leaving / np.maximum(affinity @ columns, 1e-150)
        previous, columns = columns, arriving / np.maximum(rows @ affinity, 1e-150)
        if np.allclose(previous, columns, rtol=1e-5, atol=0):
            break
    return np.asarray(rows[:, None] * affinity * columns)


def gravity(minutes: Floats, leaving: Floats, arriving: Floats) -> Floats:
    """Synthetic trips: in proportion to both zones' weights, and fewer the longer they take."""
    trips = minutes * (-GRAVITY_DECAY / (float(np.nanmean(minutes)) or 1.0))
    np.exp(trips, out=trips)
    trips[np.isnan(trips)] = 0.0
    np.fill_diagonal(trips, 0.0)
    trips *= leaving[:, None]
    trips *= arriving
    trips *= GRAVITY_TRIPS / (trips.sum() or 1.0)
    return trips


def street_density(roads: RoadNetwork, zones: Zones) -> Floats:
    """Each zone's weight: the km of road whose nearest zone it is, along the network."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    count, usable = len(roads.nodes), np.isfinite(roads.km)
    tail, head, km = roads.tail[usable], roads.head[usable], roads.km[usable]
    _, single = np.unique(tail.astype(np.int64) * count + head, return_index=True)
    graph = csr_array((km[single] + 1e-9, (tail[single], head[single])), shape=(count, count))
    nearest = dijkstra(graph, directed=False, indices=np.unique(zones.nodes), min_only=True, return_predecessors=True)[
        2
    ]
    ends, halves = nearest[np.r_[tail, head]], np.r_[km, km] / 2
    weight = np.bincount(ends[ends >= 0], halves[ends >= 0], count)[zones.nodes]
    return weight.astype(float) if weight.any() else np.ones(len(zones))
