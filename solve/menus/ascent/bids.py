"""Sweeps on local prices, which need no matching and so cost the same for each driver in a market of any size.

In each scenario a driver bids for a request what they would add with it over what they add without it, and its
price is the highest bid (max-product belief propagation). That is the true price where accepted offers form no loops,
and close to it where few do. Where most drivers accept most offers it can be far off, so the result is only a start.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import helper_kernel, inner_kernel
from ridelab.generation.streams import Keys
from ridelab.solve.menus.ascent.pricing import improve_menu, rank_offers, sum_up_accepted
from ridelab.solve.menus.ascent.scratch import (
    Menus,
    Pairs,
    Scratch,
    draw_answers,
    fetch_prices,
    in_units,
    load_menu,
    new_scratch,
    shortlist,
    unload_menu,
)


class Bids(NamedTuple):
    """An edge is a slot: driver × menu size + place on the menu."""

    bid: Ints
    """Edge × scenario."""
    price: Ints
    """Request × scenario."""
    first: Ints
    """Each request's first edge, or -1..."""
    following: Ints
    """...and each edge's next."""


def bidding_sweeps(pairs: Pairs, menus: Menus, scenarios: int, rng: np.random.Generator) -> Iterator[None]:
    """Improve `menus` in place, pausing after each pass over the drivers. They should start with few offers."""
    drivers, scratch = len(pairs.seats), new_scratch(pairs, scenarios)
    bid, price = (np.zeros((rows, scenarios), np.int32) for rows in (menus.pair.size, pairs.requests))
    bids, improve = Bids(bid, price, np.full(len(price), -1), np.full(len(bid), -1)), False
    while True:
        keys = rng.integers(2**64, size=drivers, dtype=np.uint64)
        _sweep(pairs, menus, bids, scratch, keys, rng.permutation(drivers), improve)
        if improve:
            yield
        improve = True


@inner_kernel
def _sweep(pairs: Pairs, menus: Menus, bids: Bids, scratch: Scratch, keys: Keys, order: Ints, improve: bool) -> None:
    """The first sweep does not `improve`: it only places the bids."""
    for driver in order:
        menu, pay = menus.pair[driver], menus.pay[driver]
        for slot in range(len(menu)):
            if improve and menu[slot] >= 0:
                _withdraw(bids, pairs.request[menu[slot]], driver * len(menu) + slot)
        candidates = load_menu(scratch, menu)
        if improve:
            candidates = shortlist(pairs, bids.price, scratch, driver, candidates)
        if candidates:
            fetch_prices(pairs, bids.price, scratch, candidates)
            draw_answers(scratch, keys[driver])
            if improve:
                improve_menu(pairs, scratch, candidates, pairs.seats[driver], menu, pay)
            _place_bids(pairs, bids, scratch, driver, menu, pay)
            unload_menu(scratch, menu)


@helper_kernel
def _withdraw(bids: Bids, request: int, withdrawn: int) -> None:
    price = bids.price[request]
    for scenario in range(len(price)):
        price[scenario] = 0
    edge, bids.first[request] = bids.first[request], -1
    while edge >= 0:
        following, bid = bids.following[edge], bids.bid[edge]
        if edge != withdrawn:
            bids.following[edge], bids.first[request] = bids.first[request], edge
            for scenario in range(len(price)):
                price[scenario] = max(price[scenario], bid[scenario])
        edge = following


@helper_kernel
def _place_bids(pairs: Pairs, bids: Bids, scratch: Scratch, driver: int, menu: Ints, pay: Floats) -> None:
    rank_offers(pairs, scratch, menu, pay)
    for slot in range(len(menu)):
        offer, menu[slot] = menu[slot], -1
        if offer >= 0:
            sum_up_accepted(pairs, scratch, pairs.seats[driver], menu, pay)
            margin, penalty = in_units(pairs, scratch.pair[offer], pay[slot])
            edge, request = driver * len(menu) + slot, pairs.request[scratch.pair[offer]]
            bid, price, liking = bids.bid[edge], bids.price[request], scratch.liking[slot]
            for scenario in range(len(bid)):
                otherwise = max(scratch.best[scenario], np.int32(-penalty - scratch.at_stake[scenario]))
                bid[scenario] = (margin + scratch.beside[scenario] - otherwise) * (liking[scenario] > 0)
            for scenario in range(len(bid)):
                price[scenario] = max(price[scenario], bid[scenario])
            bids.following[edge], bids.first[request] = bids.first[request], edge
        menu[slot] = offer
