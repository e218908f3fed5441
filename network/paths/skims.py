"""Zone-to-zone minutes and km along the fastest path.

The graph is contracted once. Each origin then needs a small upward search, and one downward sweep over the
nodes that lead to a zone serves `LANES` origins at a time (the RPHAST algorithm).
"""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.jit import cores, inner_kernel, kernel
from ridelab.network.paths.contraction import Hierarchy, Search, contract, is_better, new_search
from ridelab.network.paths.heap import pop, push
from ridelab.network.roads import RoadNetwork

LANES = 16


class Skims(NamedTuple):
    """Origin × destination: 0 on the diagonal, NaN where there is no path."""

    minutes: Floats
    km: Floats


class _Adjacency(NamedTuple):
    start: Ints
    other: Ints
    minutes: Floats
    km: Floats


def skim(network: RoadNetwork, nodes: Ints, *, threads: int | None = None) -> Skims:
    """Fastest paths between all pairs of `nodes` (positions in the network), over the whole network."""
    # A node closed to through traffic gets a twin that takes its incoming links, so no path can cross it.
    arrival = np.arange(len(network.nodes))
    twins = int(np.sum(~network.through))
    arrival[~network.through] = len(arrival) + np.arange(twins)
    is_open = np.isfinite(network.minutes)
    hierarchy = contract(
        len(arrival) + twins,
        network.tail[is_open],
        arrival[network.head[is_open]],
        network.minutes[is_open].astype(float),
        network.km[is_open].astype(float),
    )
    upward, downward, row_of = _split(hierarchy, arrival[nodes])
    origins, targets = nodes.astype(np.int32), row_of[arrival[nodes]]
    skims = Skims(np.empty((len(nodes), len(nodes))), np.empty((len(nodes), len(nodes))))

    def fill(share: slice) -> None:
        search = new_search(len(row_of), 2 * len(upward.other))
        _skim_origins(upward, downward, row_of, search, origins[share], targets, skims.minutes[share], skims.km[share])

    cuts = np.linspace(0, len(nodes), (threads or cores()) + 1).astype(int)
    with ThreadPoolExecutor(len(cuts) - 1) as pool:
        list(pool.map(fill, map(slice, cuts[:-1], cuts[1:])))
    same_node = nodes[:, None] == nodes
    skims.minutes[same_node] = skims.km[same_node] = 0.0
    return skims


def _split(hierarchy: Hierarchy, targets: Ints) -> tuple[_Adjacency, _Adjacency, Ints]:
    """Upward links by tail; downward links by their head's row in the sweep; and each node's row, or -1."""
    tail, head, _, _, rank = hierarchy
    descends = rank[tail] > rank[head]
    highest_first = np.argsort(-rank, kind="stable")
    needed = np.zeros(len(rank), np.bool_)
    needed[targets] = True
    _mark_ancestors(_group(hierarchy, descends, head, tail, len(rank)), highest_first, needed)
    swept = highest_first[needed[highest_first]]
    row_of = np.full(len(rank), -1, np.int32)
    row_of[swept] = np.arange(len(swept))
    upward = _group(hierarchy, ~descends, tail, head, len(rank))
    downward = _group(hierarchy, descends & needed[head], row_of[head], row_of[tail], len(swept))
    return upward, downward, row_of


def _group(hierarchy: Hierarchy, keep: Bools, by: Ints, other: Ints, groups: int) -> _Adjacency:
    links = np.flatnonzero(keep)
    links = links[np.argsort(by[links], kind="stable")]
    start = np.searchsorted(by[links], np.arange(groups + 1))
    return _Adjacency(start, other[links], hierarchy.minutes[links], hierarchy.km[links])


@inner_kernel
def _mark_ancestors(downward: _Adjacency, highest_first: Ints, needed: Bools) -> None:
    for index in range(len(highest_first) - 1, -1, -1):
        node = highest_first[index]
        if needed[node]:
            for link in range(downward.start[node], downward.start[node + 1]):
                needed[downward.other[link]] = True


@inner_kernel
def _climb(upward: _Adjacency, search: Search, origin: int) -> int:
    """Dijkstra's search over upward and core links. Returns how many nodes it reached."""
    search.minutes[origin], search.km[origin], search.reached[0] = 0.0, 0.0, origin
    reached = 1
    size = push(search.keys, search.items, 0, 0.0, origin)
    while size > 0:
        key, node = search.keys[0], search.items[0]
        size = pop(search.keys, search.items, size)
        if key > search.minutes[node]:
            continue
        for link in range(upward.start[node], upward.start[node + 1]):
            head, minutes, km = (upward.other[link], key + upward.minutes[link], search.km[node] + upward.km[link])
            if is_better(minutes, km, search.minutes[head], search.km[head]):
                if search.minutes[head] == np.inf:
                    search.reached[reached] = head
                    reached += 1
                search.minutes[head], search.km[head] = minutes, km
                if size < len(search.keys):  # only repeats of equally fast paths could overfill it
                    size = push(search.keys, search.items, size, minutes, head)
    return reached


@inner_kernel
def _descend(downward: _Adjacency, minutes: Floats, km: Floats) -> None:
    """Relax every downward link once, top to bottom, for all lanes."""
    for row in range(len(minutes)):
        for link in range(downward.start[row], downward.start[row + 1]):
            above, link_minutes, link_km = downward.other[link], downward.minutes[link], downward.km[link]
            for lane in range(minutes.shape[1]):
                via_minutes, via_km = minutes[above, lane] + link_minutes, km[above, lane] + link_km
                better = is_better(via_minutes, via_km, minutes[row, lane], km[row, lane])
                minutes[row, lane] = via_minutes if better else minutes[row, lane]
                km[row, lane] = via_km if better else km[row, lane]


@kernel
def _skim_origins(
    upward: _Adjacency,
    downward: _Adjacency,
    row_of: Ints,
    search: Search,
    origins: Ints,
    targets: Ints,
    out_minutes: Floats,
    out_km: Floats,
) -> None:
    minutes = np.empty((len(downward.start) - 1, LANES))
    km = np.zeros_like(minutes)
    for first in range(0, len(origins), LANES):
        lanes = min(LANES, len(origins) - first)
        minutes.fill(np.inf)
        for lane in range(lanes):
            for index in range(_climb(upward, search, origins[first + lane])):
                node = search.reached[index]
                if row_of[node] >= 0:
                    minutes[row_of[node], lane] = search.minutes[node]
                    km[row_of[node], lane] = search.km[node]
                search.minutes[node] = np.inf
        _descend(downward, minutes, km)
        for column, row in enumerate(targets):
            for lane in range(lanes):
                found = minutes[row, lane] < np.inf
                out_minutes[first + lane, column] = minutes[row, lane] if found else np.nan
                out_km[first + lane, column] = km[row, lane] if found else np.nan
