"""Contraction of a road graph, so that shortest paths need little searching.

Nodes are removed one by one, least connected first, and shortcuts keep every fastest path among the rest.
Removal stops where the graph gets dense; what remains is the core. Every fastest path then climbs through
later-removed nodes, crosses the core, and descends.
"""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import inner_kernel, kernel
from ridelab.network.paths.heap import pop, push

OUT, IN = 0, 1
DENSE = 250  # links in × links out from which a node stays in the core
WITNESS_NODES = (25, 60)  # how far to look for a path that makes a shortcut needless, in small and large graphs
LARGE = 30_000
LINK_ROOM = 4  # links and shortcuts together may be this many times the links


class Links(NamedTuple):
    """Links in linked lists, two a node: row OUT for those that leave it, row IN for those that enter."""

    far_end: Ints  # [OUT] is a link's head, [IN] its tail
    following: Ints
    first: Ints
    degree: Ints
    minutes: Floats
    km: Floats
    used: Ints


class Search(NamedTuple):
    """Room for one Dijkstra search. Between searches `minutes` is infinite everywhere."""

    minutes: Floats
    km: Floats
    reached: Ints
    keys: Floats
    items: Ints


class Hierarchy(NamedTuple):
    """The links and shortcuts. `rank` is the order of removal; core nodes share the highest rank."""

    tail: Ints
    head: Ints
    minutes: Floats
    km: Floats
    rank: Ints


def new_search(nodes: int, links: int) -> Search:
    room = nodes + links + 1
    return Search(
        np.full(nodes, np.inf), np.zeros(nodes), np.empty(nodes, np.int32), np.empty(room), np.empty(room, np.int32)
    )


def contract(nodes: int, tail: Ints, head: Ints, minutes: Floats, km: Floats) -> Hierarchy:
    room = LINK_ROOM * len(tail) + DENSE
    links = Links(
        far_end=np.empty((2, room), np.int32),
        following=np.empty((2, room), np.int32),
        first=np.full((2, nodes), -1, np.int32),
        degree=np.zeros((2, nodes), np.int32),
        minutes=np.empty(room),
        km=np.empty(room),
        used=np.zeros(1, np.int64),
    )
    _add_links(links, tail.astype(np.int32), head.astype(np.int32), minutes, km)
    rank = np.full(nodes, nodes, np.int32)
    queue = np.empty(nodes + 1), np.empty(nodes + 1, np.int32)
    _remove_nodes(links, new_search(nodes, room), *queue, np.zeros(nodes, np.int32), rank)
    used = slice(links.used[0])
    return Hierarchy(links.far_end[IN, used], links.far_end[OUT, used], links.minutes[used], links.km[used], rank)


@inner_kernel
def is_better(minutes: float, km: float, best_minutes: float, best_km: float) -> bool:
    """Of equally fast paths, the shorter is better."""
    return (minutes < best_minutes) | ((minutes == best_minutes) & (km < best_km))


@inner_kernel
def _add_links(links: Links, tail: Ints, head: Ints, minutes: Floats, km: Floats) -> None:
    for link in range(len(tail)):
        if tail[link] != head[link]:
            _add_link(links, tail[link], head[link], minutes[link], km[link])


@inner_kernel
def _add_link(links: Links, tail: int, head: int, minutes: float, km: float) -> None:
    """Join two nodes. Of parallel links only the best is kept."""
    link = links.first[OUT, tail]
    while link >= 0 and links.far_end[OUT, link] != head:
        link = links.following[OUT, link]
    if link < 0:
        link = links.used[0]
        links.used[0] += 1
        for side, near, far in ((0, tail, head), (1, head, tail)):
            links.far_end[side, link] = far
            links.following[side, link] = links.first[side, near]
            links.first[side, near] = link
            links.degree[side, near] += 1
    elif not is_better(minutes, km, links.minutes[link], links.km[link]):
        return
    links.minutes[link], links.km[link] = minutes, km


@inner_kernel
def _detach(links: Links, node: int, depth: Ints) -> None:
    """Take the node's links out of its neighbours' lists. Its own lists stay readable."""
    for side in range(2):
        link, back = links.first[side, node], 1 - side
        while link >= 0:
            neighbour = links.far_end[side, link]
            previous = links.first[back, neighbour]
            if previous == link:
                links.first[back, neighbour] = links.following[back, link]
            else:
                while links.following[back, previous] != link:
                    previous = links.following[back, previous]
                links.following[back, previous] = links.following[back, link]
            links.degree[back, neighbour] -= 1
            depth[neighbour] = max(depth[neighbour], depth[node] + 1)
            link = links.following[side, link]


@inner_kernel
def _search_witnesses(links: Links, search: Search, start: int, limit: float) -> int:
    """A short Dijkstra search from `start`. Returns how many nodes it reached."""
    search.minutes[start], search.km[start], search.reached[0] = 0.0, 0.0, start
    reached, settled, most = 1, 0, WITNESS_NODES[1] if len(search.minutes) > LARGE else WITNESS_NODES[0]
    size = push(search.keys, search.items, 0, 0.0, start)
    while size > 0 and settled < most and search.keys[0] <= limit:
        key, node = search.keys[0], search.items[0]
        size = pop(search.keys, search.items, size)
        if key > search.minutes[node]:
            continue
        settled += 1
        link = links.first[OUT, node]
        while link >= 0:
            head, minutes = links.far_end[OUT, link], key + links.minutes[link]
            if minutes <= limit and minutes < search.minutes[head]:
                if search.minutes[head] == np.inf:
                    search.reached[reached] = head
                    reached += 1
                search.minutes[head], search.km[head] = minutes, search.km[node] + links.km[link]
                size = push(search.keys, search.items, size, minutes, head)
            link = links.following[OUT, link]
    return reached


@inner_kernel
def _bridge(links: Links, search: Search, node: int, into: int) -> None:
    """Add the shortcuts that paths entering the detached `node` by link `into` now need."""
    tail, longest = links.far_end[IN, into], 0.0
    link = links.first[OUT, node]
    while link >= 0:
        if links.far_end[OUT, link] != tail:
            longest = max(longest, links.minutes[link])
        link = links.following[OUT, link]
    reached = _search_witnesses(links, search, tail, links.minutes[into] + longest)
    link = links.first[OUT, node]
    while link >= 0:
        head = links.far_end[OUT, link]
        minutes, km = links.minutes[into] + links.minutes[link], links.km[into] + links.km[link]
        if is_better(minutes, km, search.minutes[head], search.km[head]):
            _add_link(links, tail, head, minutes, km)
        link = links.following[OUT, link]
    for index in range(reached):
        search.minutes[search.reached[index]] = np.inf


@kernel
def _remove_nodes(links: Links, search: Search, keys: Floats, items: Ints, depth: Ints, rank: Ints) -> None:
    """Remove nodes by few links and shallow depth, refreshing a node's priority when it comes up."""
    size, removed = 0, 0
    for node in range(len(rank)):
        size = push(keys, items, size, -np.inf, np.int32(node))  # type: ignore[arg-type]
    while size > 0 and links.used[0] + DENSE < len(links.minutes):
        key, node = keys[0], items[0]
        size = pop(keys, items, size)
        pairs = links.degree[IN, node] * links.degree[OUT, node]
        # Ties go by node number, so that one removal finds in the cache what the last one read.
        priority = np.sqrt(pairs) + 0.5 * depth[node] + 1e-3 * node / len(rank)
        if priority > key:
            size = push(keys, items, size, priority, node)
        elif pairs < DENSE:
            _detach(links, node, depth)
            into = links.first[IN, node]
            while into >= 0:
                _bridge(links, search, node, into)
                into = links.following[IN, into]
            rank[node] = removed
            removed += 1
