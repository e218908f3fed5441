"""Maximum-weight bipartite matching in which anyone may stay unmatched.

Members enter one at a time along the best augmenting path, and prices (the dual) prove the matching optimal.
The graph is kept apart from the weights, and an edge of weight 0 or less is never used, so many scenarios can
share one graph. Weights are whole numbers, which makes ties exact: `scale_for` gives the factor.
"""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Ints
from ridelab.common.jit import formula, helper_kernel, inline_kernel, inner_kernel, kernel, unsigned


class Side(NamedTuple):
    """One side of the graph. Member m has the entries `start[m]` to `start[m + 1]`."""

    start: Ints
    other: Ints
    """The member of the other side that an entry leads to."""
    edge: Ints
    """The entry's position in the weights."""
    partner: Ints
    """Each member's match, or -1."""
    held: Ints
    """The edge of that match."""
    price: Ints


class Frontier(NamedTuple):
    """Room for one search. Between searches `gain` and `queued` are 0 everywhere."""

    gain: Ints
    via_member: Ints
    via_edge: Ints
    reached: Ints
    queue: Ints
    queued: Ints


@formula
def scale_for(largest: float) -> float:
    """What to multiply weights up to `largest` by. It keeps 12 digits, and leaves room for long sums."""
    return 2.0**40 / max(largest, 1e-100)


@kernel
def side_of(member: Ints, other: Ints, members: int) -> Side:
    """The side on which edge e has `member[e]`, with no one matched."""
    entries, nobody = np.zeros(len(member), np.int64), np.zeros(members, np.int64) - 1
    side = Side(np.zeros(members + 1, np.int64), entries, entries.copy(), nobody, nobody.copy(), nobody + 1)
    index_edges(side, member, other)
    return side


@inner_kernel
def index_edges(side: Side, member: Ints, other: Ints) -> None:
    """Fill the side's entries by counting sort. Edges whose member is -1 are left out."""
    start = side.start
    for index in range(len(start)):
        start[index] = 0
    for owner in member:
        start[owner] += owner >= 0
    for index in range(1, len(start)):
        start[index] += start[index - 1]
    for edge in range(len(member) - 1, -1, -1):
        if member[edge] >= 0:
            start[member[edge]] -= 1
            side.other[start[member[edge]]], side.edge[start[member[edge]]] = other[edge], edge


@kernel
def new_frontier(members: int) -> Frontier:
    """For sides of up to this many members."""
    ring = 1
    while ring <= members:
        ring *= 2
    room = np.zeros((6, ring), np.int64)
    return Frontier(room[0], room[1], room[2], room[3], room[4], room[5])


@inner_kernel
def match(rows: Side, columns: Side, weight: Ints, frontier: Frontier) -> None:
    """Match from scratch, starting at `columns.price`.

    Any prices of 0 or more give an optimal matching, and good guesses give it many times sooner. From prices
    of 0 the result's are the lowest that support it.
    """
    for column in range(len(columns.partner)):
        columns.partner[column] = -1
    for row in range(len(rows.partner)):
        insert(rows, columns, weight, frontier, row, False)
    # A guess that was too high left its column unmatched. Such columns now enter from the other side.
    for column in range(len(columns.partner)):
        if columns.partner[column] < 0 and columns.price[column] > 0:
            insert(columns, rows, weight, frontier, column, False)


@inline_kernel
def insert(near: Side, far: Side, weight: Ints, frontier: Frontier, root: int, best_first: bool) -> int:
    """Add `root`, a member of `near` that no one holds, and raise `far.price` as little as is needed.

    Searching `best_first` pays where few members are free and paths are long. Otherwise the search goes in
    order of arrival, which has cheaper steps. Returns how many of `frontier.reached` it may have changed.
    """
    gain, queue, ring = frontier.gain, frontier.queue, len(frontier.queue) - 1
    member, member_gain = root, 0
    best, leaver, end = 0, root, -1  # the best path so far ends with a member who leaves, or at a free one
    head = tail = reached = 0
    while True:
        for entry in range(unsigned(near.start[unsigned(member)]), unsigned(near.start[unsigned(member + 1)])):
            other, edge = unsigned(near.other[entry]), near.edge[entry]
            offered = member_gain + weight[unsigned(edge)] - far.price[other]
            if offered > max(gain[other], best):
                frontier.via_member[other], frontier.via_edge[other] = member, edge
                if far.partner[other] < 0:
                    best, end = offered, near.other[entry]
                else:
                    frontier.reached[unsigned(reached)] = queue[unsigned(tail & ring)] = other
                    reached += gain[other] == 0
                    tail += 1 - frontier.queued[other]
                    gain[other], frontier.queued[other] = offered, 1
        member = -1
        while head < tail and member < 0:
            if best_first:
                _best_to_front(frontier, head, tail)
            other = unsigned(queue[unsigned(head & ring)])
            head, frontier.queued[other] = head + 1, 0
            if gain[other] > best:
                member = far.partner[other]
                member_gain = gain[other] - weight[unsigned(far.held[other])] + far.price[other]
        if member < 0:
            break
        if member_gain > best:
            best, leaver, end = member_gain, member, -1

    for index in range(reached):
        other = unsigned(frontier.reached[index])
        rise = max(gain[other] - best, 0)
        far.price[other] += rise
        near.price[unsigned(far.partner[other])] -= rise
        gain[other] = 0
    near.price[root] = best
    _shift_along_path(near, far, frontier, root, leaver, end)
    return reached


@inline_kernel
def _best_to_front(frontier: Frontier, head: int, tail: int) -> None:
    queue, ring, top, top_gain = frontier.queue, len(frontier.queue) - 1, head, 0
    for index in range(head, tail):
        gain = frontier.gain[unsigned(queue[unsigned(index & ring)])]
        top, top_gain = index if gain > top_gain else top, max(gain, top_gain)
    queue[head & ring], queue[top & ring] = queue[top & ring], queue[head & ring]


@inline_kernel
def _shift_along_path(near: Side, far: Side, frontier: Frontier, root: int, leaver: int, end: int) -> None:
    near.partner[root] = -1
    if end < 0:
        end, near.partner[leaver] = near.partner[leaver], -1
    while end >= 0:
        member, edge = frontier.via_member[unsigned(end)], frontier.via_edge[unsigned(end)]
        far.partner[unsigned(end)], far.held[unsigned(end)], near.held[unsigned(member)] = member, edge, edge
        near.partner[unsigned(member)], end = end, near.partner[unsigned(member)]


@inner_kernel
def raise_prices(near: Side, far: Side, weight: Ints, frontier: Frontier) -> None:
    """Give `near` the highest prices that support an optimal matching.

    Each is then what the matching would lose without that member. `far` gets the lowest.
    """
    for other in range(len(far.price)):
        far.price[other] = 0
    for member in range(len(near.price)):
        near.price[member] = weight[near.held[member]] if near.partner[member] >= 0 else 0
        frontier.queue[member], frontier.queued[member] = member, 1
    _cover_edges(near, far, weight, frontier, len(near.price))


@inline_kernel
def insert_cheaply(near: Side, far: Side, weight: Ints, frontier: Frontier, root: int, reach: int) -> None:
    """`insert`, for a matching in which `far` has the highest prices. It has them afterwards too.

    A member of `near` can only get cheaper if an edge that held its price up leads to one who did. So this costs as
    much as the change reaches, where `raise_prices` goes over the whole graph. If it reaches more than `reach`
    members, the further ones keep their prices, which still support the matching.
    """
    reached = insert(near, far, weight, frontier, root, True)
    if near.partner[root] < 0 and not reached:
        return
    queue, listed = frontier.queue, frontier.gain
    queue[0], listed[root] = root, 1
    count = listed[root]
    for index in range(min(reached, reach)):
        count = _list_bidders(far, near, weight, frontier, frontier.reached[index], count, False)
    done = 0
    while done < min(count, reach):
        other, done = near.partner[unsigned(queue[unsigned(done)])], done + 1
        if other >= 0:
            count = _list_bidders(far, near, weight, frontier, other, count, True)
    waiting = 0
    for index in range(count):
        member = unsigned(queue[index])
        listed[member] = 0
        if near.partner[member] >= 0:
            far.price[unsigned(near.partner[member])] += near.price[member]
            queue[unsigned(waiting)], near.price[member], waiting = member, 0, waiting + 1
    for index in range(waiting):
        member, least = unsigned(queue[index]), 0
        for entry in range(unsigned(near.start[member]), unsigned(near.start[member + unsigned(1)])):
            least = max(least, weight[unsigned(near.edge[entry])] - far.price[unsigned(near.other[entry])])
        other = unsigned(near.partner[member])
        near.price[member], queue[index], frontier.queued[other] = least, other, 1
        far.price[other] -= least
    _cover_edges(far, near, weight, frontier, waiting)


@helper_kernel
def _list_bidders(near: Side, far: Side, weight: Ints, frontier: Frontier, member: int, count: int, tight: bool) -> int:
    """Add the member's neighbours to the first `count` of the queue: all, or those whose price it holds up."""
    for entry in range(unsigned(near.start[unsigned(member)]), unsigned(near.start[unsigned(member + 1)])):
        other, worth = unsigned(near.other[entry]), weight[unsigned(near.edge[entry])]
        holds_up = (far.price[other] > 0) & (worth - near.price[unsigned(member)] == far.price[other])
        new = (worth > 0) & (holds_up | (not tight)) & (frontier.gain[other] == 0)
        frontier.queue[unsigned(count)] = other
        frontier.gain[other] |= new
        count += new
    return count


@helper_kernel
def _cover_edges(near: Side, far: Side, weight: Ints, frontier: Frontier, waiting: int) -> None:
    """Shift prices from `near` to `far` until they cover every edge, starting with the members in the queue."""
    queue, queued, ring = frontier.queue, frontier.queued, len(frontier.queue) - 1
    head, tail = 0, waiting
    while head < tail:
        member = unsigned(queue[unsigned(head & ring)])
        head, queued[member] = head + 1, 0
        for entry in range(unsigned(near.start[member]), unsigned(near.start[member + unsigned(1)])):
            other = unsigned(near.other[entry])
            rise = weight[unsigned(near.edge[entry])] - near.price[member] - far.price[other]
            if rise > 0:
                holder = unsigned(far.partner[other])
                far.price[other] += rise
                near.price[holder] -= rise
                queue[unsigned(tail & ring)] = holder
                tail += 1 - queued[holder]
                queued[holder] = 1
