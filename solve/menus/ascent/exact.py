"""A sweep on true prices: each driver leaves every matching of a fresh sample, gets a better menu, and returns."""

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import clock, helper_kernel, inner_kernel
from ridelab.generation.streams import Keys
from ridelab.solve.menus.ascent.desk import (
    Desk,
    Menus,
    Pairs,
    clear_up,
    draw_answers,
    fetch_prices,
    in_units,
    lay_out,
    new_desk,
    shortlist,
)
from ridelab.solve.menus.ascent.pricing import improve_menu, rank_offers
from ridelab.solve.menus.ascent.sample import REACH, Sample, match_all, new_sample, put_back, refresh_prices, take_out

MOST_REFRESHES = 25


def exact_sweep(
    pairs: Pairs, menus: Menus, scenarios: int, rng: np.random.Generator, deadline: float = np.inf
) -> Sample:
    """Improve `menus` in place, the drivers in random order, as far as they get by the `deadline`."""
    drivers, desk = len(pairs.seats), new_desk(pairs, scenarios)
    sample = new_sample(np.r_[0, np.cumsum(pairs.seats)], pairs.menu_size, pairs.requests, scenarios)
    keys = rng.integers(2**64, size=drivers, dtype=np.uint64)
    _post_all(pairs, menus, sample, desk, keys)
    match_all(sample)
    for group in np.array_split(rng.permutation(drivers), min(-(-drivers // REACH), MOST_REFRESHES)):
        if clock() > deadline:
            break
        refresh_prices(sample)
        _take_turns(pairs, menus, sample, desk, keys, group)
    return sample


@inner_kernel
def _post_all(pairs: Pairs, menus: Menus, sample: Sample, desk: Desk, keys: Keys) -> None:
    for driver in range(len(keys)):
        menu, pay = menus.pair[driver], menus.pay[driver]
        if lay_out(desk, menu):
            draw_answers(desk, keys[driver])
            rank_offers(pairs, desk, menu, pay)
        for seat in range(sample.first_seat[driver], sample.first_seat[driver + 1]):
            _post(pairs, sample, desk, driver, seat, menu, pay)
        clear_up(desk, menu)


@inner_kernel
def _take_turns(pairs: Pairs, menus: Menus, sample: Sample, desk: Desk, keys: Keys, drivers: Ints) -> None:
    price = sample.requests.price.T
    for driver in drivers:
        menu, pay = menus.pair[driver], menus.pay[driver]
        offered = lay_out(desk, menu)
        if offered:
            take_out(sample, driver)
        candidates = shortlist(pairs, price, desk, driver, offered)
        if candidates:
            fetch_prices(pairs, price, desk, candidates)
            draw_answers(desk, keys[driver])
            improve_menu(pairs, desk, candidates, pairs.seats[driver], menu, pay)
            rank_offers(pairs, desk, menu, pay)
            for seat in range(sample.first_seat[driver], sample.first_seat[driver + 1]):
                _post(pairs, sample, desk, driver, seat, menu, pay)
                put_back(sample, seat)
            clear_up(desk, menu)


@helper_kernel
def _post(pairs: Pairs, sample: Sample, desk: Desk, driver: int, seat: int, menu: Ints, pay: Floats) -> None:
    """Write the seat's requests, and their weights: the margin, and on a first seat all penalties at stake."""
    at_stake, is_first = desk.at_stake, seat == sample.first_seat[driver]
    for scenario in range(len(at_stake)):
        at_stake[scenario] = 0
    for slot in range(len(menu)):
        if menu[slot] >= 0 and is_first:
            penalty, liking = in_units(pairs, desk.pair[menu[slot]], pay[slot])[1], desk.liking[slot]
            for scenario in range(len(at_stake)):
                at_stake[scenario] += penalty if liking[scenario] > 0 else 0
    for slot in range(len(menu)):
        edge = seat * len(menu) + slot
        sample.seats.other[edge] = pairs.request[desk.pair[menu[slot]]] if menu[slot] >= 0 else -1
        if menu[slot] >= 0:
            margin, liking = in_units(pairs, desk.pair[menu[slot]], pay[slot])[0], desk.liking[slot]
            for scenario in range(len(at_stake)):
                sample.weight[scenario, edge] = margin + at_stake[scenario] if liking[scenario] > 0 else 0
