"""A sweep on true prices: each driver leaves every matching of a fresh sample, gets a better menu, and returns."""

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import clock, helper_kernel, inner_kernel
from ridelab.generation.streams import Keys
from ridelab.solve.menus.ascent.pricing import improve_menu, rank_offers
from ridelab.solve.menus.ascent.sample import REACH, Sample, match_all, new_sample, put_back, refresh_prices, take_out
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

MOST_REFRESHES = 25


def exact_sweep(
    pairs: Pairs, menus: Menus, scenarios: int, rng: np.random.Generator, deadline: float = np.inf
) -> Sample:
    """Improve `menus` in place, the drivers in random order, as far as they get by the `deadline`."""
    drivers, scratch = len(pairs.seats), new_scratch(pairs, scenarios)
    sample = new_sample(np.r_[0, np.cumsum(pairs.seats)], pairs.menu_size, pairs.requests, scenarios)
    keys = rng.integers(2**64, size=drivers, dtype=np.uint64)
    _post_all(pairs, menus, sample, scratch, keys)
    match_all(sample)
    for group in np.array_split(rng.permutation(drivers), min(-(-drivers // REACH), MOST_REFRESHES)):
        if clock() > deadline:
            break
        refresh_prices(sample)
        _take_turns(pairs, menus, sample, scratch, keys, group)
    return sample


@inner_kernel
def _post_all(pairs: Pairs, menus: Menus, sample: Sample, scratch: Scratch, keys: Keys) -> None:
    for driver in range(len(keys)):
        menu, pay = menus.pair[driver], menus.pay[driver]
        if load_menu(scratch, menu):
            draw_answers(scratch, keys[driver])
            rank_offers(pairs, scratch, menu, pay)
        for seat in range(sample.first_seat[driver], sample.first_seat[driver + 1]):
            _post(pairs, sample, scratch, driver, seat, menu, pay)
        unload_menu(scratch, menu)


@inner_kernel
def _take_turns(pairs: Pairs, menus: Menus, sample: Sample, scratch: Scratch, keys: Keys, drivers: Ints) -> None:
    price = sample.requests.price.T
    for driver in drivers:
        menu, pay = menus.pair[driver], menus.pay[driver]
        offered = load_menu(scratch, menu)
        if offered:
            take_out(sample, driver)
        candidates = shortlist(pairs, price, scratch, driver, offered)
        if candidates:
            fetch_prices(pairs, price, scratch, candidates)
            draw_answers(scratch, keys[driver])
            improve_menu(pairs, scratch, candidates, pairs.seats[driver], menu, pay)
            rank_offers(pairs, scratch, menu, pay)
            for seat in range(sample.first_seat[driver], sample.first_seat[driver + 1]):
                _post(pairs, sample, scratch, driver, seat, menu, pay)
                put_back(sample, seat)
            unload_menu(scratch, menu)


@helper_kernel
def _post(pairs: Pairs, sample: Sample, scratch: Scratch, driver: int, seat: int, menu: Ints, pay: Floats) -> None:
    """Write the seat's requests, and their weights: the margin, and on a first seat all penalties at stake."""
    at_stake, is_first = scratch.at_stake, seat == sample.first_seat[driver]
    for scenario in range(len(at_stake)):
        at_stake[scenario] = 0
    for slot in range(len(menu)):
        if menu[slot] >= 0 and is_first:
            penalty, liking = in_units(pairs, scratch.pair[menu[slot]], pay[slot])[1], scratch.liking[slot]
            for scenario in range(len(at_stake)):
                at_stake[scenario] += penalty if liking[scenario] > 0 else 0
    for slot in range(len(menu)):
        edge = seat * len(menu) + slot
        sample.seats.other[edge] = pairs.request[scratch.pair[menu[slot]]] if menu[slot] >= 0 else -1
        if menu[slot] >= 0:
            margin, liking = in_units(pairs, scratch.pair[menu[slot]], pay[slot])[0], scratch.liking[slot]
            for scenario in range(len(at_stake)):
                sample.weight[scenario, edge] = margin + at_stake[scenario] if liking[scenario] > 0 else 0
