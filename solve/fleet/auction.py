"""A large epoch's matching, by an auction among near places, in time that grows as the board does.

The smaller side bids, and the other is for sale as lots, in a heap for each place with the best on top. A bidder looks
from its own place outward until it has seen a few places with an unsold lot; a driver also looks at the few where most
is waiting, such as an airport. It raises the best lot's price to where the second best would do as well. Each time
that it is outbid it overbids by more, which ends price wars early.
"""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import helper_kernel, inline_kernel, kernel, unsigned
from ridelab.solve.fleet.dispatch import Board, Policy

NEAR_PLACES, RICH_PLACES = 4, 3
FIRST_RAISE_KM, RAISE_GROWTH = 0.3, 2.0
"""A bid is higher than it needs to be by the cost of this drive, times the second for each bid that it lost."""


class Lots(NamedTuple):
    """Place p has the heap from `start[p]` to `start[p + 1]`."""

    start: Ints
    unsold: Ints
    """By place."""
    member: Ints
    value: Floats
    """Less its price."""
    holder: Ints
    richest: Ints
    """The places whose lots are worth most in all."""


@kernel
def match_near(policy: Policy, board: Board, drivers: int, orders: int) -> Ints:
    """The order of each driver, or -1. No driver is left free beside an open order that is worth their while."""
    by_driver, bidders = drivers <= orders, min(drivers, orders)
    order_of = np.full(drivers, -1)
    if not bidders:
        return order_of
    if by_driver:
        lots = _lots_of(board.order_place[:orders], board.order_worth, len(policy.nearest_pickups))
    else:
        lots = _lots_of(board.driver_place[:drivers], board.driver_bonus, len(policy.nearest_pickups))
    raises = np.full(bidders, FIRST_RAISE_KM * (policy.cost_per_km + policy.cost_per_minute) + 1e-3)
    for first in range(bidders):
        bidder = first
        while bidder >= 0:
            raises[bidder] *= RAISE_GROWTH
            bidder = _bid(policy, board, lots, bidder, raises[bidder], by_driver)
    for slot, holder in enumerate(lots.holder):
        if holder >= 0:
            driver, order = (holder, lots.member[slot]) if by_driver else (lots.member[slot], holder)
            order_of[driver] = order
    return order_of


@kernel
def _lots_of(place_of: Ints, value: Floats, places: int) -> Lots:
    count = len(place_of)
    lots = Lots(
        np.zeros(places + 1, np.int64),
        np.zeros(places, np.int64),
        np.empty(count, np.int64),
        np.empty(count),
        np.full(count, -1),
        np.zeros(RICH_PLACES, np.int64),
    )
    worth = np.zeros(places)
    for member, place in enumerate(place_of):
        lots.unsold[place] += 1
        worth[place] += value[member]
    for rank in range(RICH_PLACES):
        lots.richest[rank] = np.argmax(worth)
        worth[lots.richest[rank]] = -np.inf
    for place in range(places):
        lots.start[place] = lots.start[place + 1] = lots.start[place] + lots.unsold[place]
    for member, place in enumerate(place_of):
        lots.start[place] -= 1
        lots.member[lots.start[place]], lots.value[lots.start[place]] = member, value[member]
    for place in range(places):
        for slot in range(lots.start[place] + lots.unsold[place] // 2 - 1, lots.start[place] - 1, -1):
            _sink(lots, place, slot)
    return lots


@inline_kernel
def _bid(policy: Policy, board: Board, lots: Lots, bidder: int, overbid: float, by_driver: bool) -> int:
    """Returns who was outbid, or -1."""
    home = board.driver_place[bidder] if by_driver else board.order_place[bidder]
    bidder_worth = board.driver_bonus[bidder] if by_driver else board.order_worth[bidder]
    nearest = policy.nearest_pickups if by_driver else policy.nearest_drivers
    best, second, best_slot, best_place, seen, rich = 0.0, 0.0, -1, -1, 0, len(lots.richest) if by_driver else 0
    for rank in range(-rich, len(nearest)):
        place = lots.richest[rank] if rank < 0 else nearest[unsigned(home), unsigned(rank)]
        first, end = lots.start[unsigned(place)], lots.start[unsigned(place + 1)]
        if first == end or place == best_place:
            continue
        drive = (unsigned(home), unsigned(place)) if by_driver else (unsigned(place), unsigned(home))
        before_lot, in_time = bidder_worth - policy.approach_cost[drive], 0
        if before_lot + lots.value[first] > second:
            for slot in range(first, end):  # a heap's best two are among its first three
                if policy.approach_minutes[drive] <= board.order_slack[lots.member[slot] if by_driver else bidder]:
                    gain, in_time = before_lot + lots.value[slot], in_time + 1
                    second = max(second, min(gain, best))
                    if gain > best:
                        best, best_slot, best_place = gain, slot, place
                if in_time == 3 or not (by_driver or in_time):
                    break
        seen += rank >= 0 and lots.unsold[unsigned(place)] > 0 and second > 0
        if seen == NEAR_PLACES:
            break
    if best_slot < 0:
        return -1
    outbid, lots.holder[best_slot] = int(lots.holder[best_slot]), bidder
    lots.unsold[best_place] -= outbid < 0
    lots.value[best_slot] -= best - second + overbid
    _sink(lots, best_place, best_slot)
    return outbid


@helper_kernel
def _sink(lots: Lots, place: int, slot: int) -> None:
    """Move a lot down its heap to where its value belongs."""
    first, end, value = lots.start[place], lots.start[place + 1], lots.value
    while 2 * slot - first + 1 < end:
        left = 2 * slot - first + 1
        child = left + 1 if left + 1 < end and value[left + 1] > value[left] else left
        if value[child] <= value[slot]:
            break
        value[slot], value[child] = value[child], value[slot]
        lots.member[slot], lots.member[child] = lots.member[child], lots.member[slot]
        lots.holder[slot], lots.holder[child] = lots.holder[child], lots.holder[slot]
        slot = child
