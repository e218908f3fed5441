"""The end of a round: drivers answer, the platform assigns, and the matched set off."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import helper_kernel, kernel
from ridelab.generation.streams import uniform
from ridelab.solve.day.curves import chance_at, line
from ridelab.solve.day.rounds import Round
from ridelab.solve.day.world import Day, Drivers, Fates
from ridelab.solve.selection import best_assignment

_SPEED, _LOG_OFF = np.uint64(0x5BEED), np.uint64(0x10FF)


class Dispatch(NamedTuple):
    """What a policy decides in a round."""

    pair: Ints
    """Those offered, ascending."""
    pay: Floats
    worth: Floats
    """What each is worth to the policy, less pay. Accepted offers are assigned for the most of it, less penalties."""
    first_wins: bool
    """Or else as the answers come in."""


@kernel
def settle(day: Day, fates: Fates, drivers: Drivers, opened: Round, offers: Dispatch) -> None:
    accepted = _answers(day, fates, opened, offers)
    pair, pairs = offers.pair[accepted], opened.pairs
    driver, request, at_stake = pairs.driver[pair], pairs.request[pair], np.zeros(len(opened.shifts))
    for own in pair:
        at_stake[pairs.driver[own]] += pairs.penalty[own]
    if offers.first_wins:
        assigned = _first_come(day, opened, driver, request)
    else:
        assigned = best_assignment(request, driver, offers.worth[accepted] + at_stake[driver])
    is_happy = np.zeros(len(opened.shifts), np.bool_)
    for offer in assigned:
        is_happy[driver[offer]] = True
        _start_ride(day, fates, drivers, opened, pair[offer], offers.pay[accepted[offer]])
    for offer in range(len(pair)):
        if not is_happy[driver[offer]]:
            is_first = offer == 0 or driver[offer - 1] != driver[offer]
            _let_down(day, fates, drivers, opened, pair[offer], is_first)


@kernel
def _answers(day: Day, fates: Fates, opened: Round, offers: Dispatch) -> Ints:
    """The offers that are accepted. A driver's threshold for a request is the same all day, under every policy."""
    pairs, riders, liking = opened.pairs, day.riders, np.empty(len(offers.pair))
    for offer, pair in enumerate(offers.pair):
        request, shift = opened.requests[pairs.request[pair]], opened.shifts[pairs.driver[pair]]
        km, ride = (
            day.roads.km[riders.origin[request], riders.destination[request]],
            opened.outlook.ride_minutes[pairs.request[pair]],
        )
        level, slope = line(
            day.true, pairs.wait_minutes[pair], ride, km, riders.fare[request], day.shifts.effect[shift]
        )
        liking[offer] = chance_at(day.true, level, slope, offers.pay[offer]) - uniform(day.key, request * 2**32 + shift)
        if liking[offer] <= 0:
            fates.refused_by[request, fates.refusals[request] % fates.refused_by.shape[1]] = shift
            fates.refusals[request] += 1
    accepted, driver = liking > 0, pairs.driver[offers.pair]
    for offer in range(len(driver) if day.limits.accept_limit < day.limits.menu_size else 0):
        better = 0
        for other in range(max(offer - day.limits.menu_size, 0), min(offer + day.limits.menu_size, len(driver))):
            better += driver[other] == driver[offer] and liking[other] > liking[offer]
        accepted[offer] &= better < day.limits.accept_limit
    return np.flatnonzero(accepted)


@kernel
def _first_come(day: Day, opened: Round, driver: Ints, request: Ints) -> Ints:
    delay = np.empty(len(driver))
    for offer in range(len(driver)):
        delay[offer] = uniform(day.key + _SPEED, opened.requests[request[offer]] * 2**32 + opened.shifts[driver[offer]])
    return np.flatnonzero(in_turn(np.argsort(delay), request, 1, driver, 1))


@kernel
def in_turn(order: Ints, request: Ints, for_a_request: int, driver: Ints, for_a_driver: int) -> Ints:
    """1 for the pairs that are taken, in this order, while their request and their driver have room."""
    taken = np.zeros(len(driver), np.int64)
    if len(driver):
        of_request, of_driver = np.zeros(request.max() + 1, np.int64), np.zeros(driver.max() + 1, np.int64)
        for pair in order:
            taken[pair] = of_request[request[pair]] < for_a_request and of_driver[driver[pair]] < for_a_driver
            of_request[request[pair]] += taken[pair]
            of_driver[driver[pair]] += taken[pair]
    return taken


@helper_kernel
def _start_ride(day: Day, fates: Fates, drivers: Drivers, opened: Round, pair: int, pay: float) -> None:
    pairs = opened.pairs
    request, shift = opened.requests[pairs.request[pair]], opened.shifts[pairs.driver[pair]]
    fates.shift[request], fates.matched[request], fates.pay[request] = shift, opened.now, pay
    fates.picked_up[request] = opened.now + pairs.wait_minutes[pair]
    fates.dropped_off[request] = fates.picked_up[request] + opened.outlook.ride_minutes[pairs.request[pair]]
    fates.empty_km[request] = day.roads.km[drivers.place[shift], day.riders.origin[request]]
    fates.value[request] += pairs.reward[pair] - pay
    drivers.place[shift], drivers.free_from[shift] = day.riders.destination[request], fates.dropped_off[request]
    drivers.drifts_at[shift] = fates.dropped_off[request] + day.limits.drift_minutes


@helper_kernel
def _let_down(day: Day, fates: Fates, drivers: Drivers, opened: Round, pair: int, is_first: bool) -> None:
    """For each offer that an unhappy driver accepted."""
    request, shift = opened.requests[opened.pairs.request[pair]], opened.shifts[opened.pairs.driver[pair]]
    fates.penalty[request] += opened.pairs.penalty[pair]
    fates.value[request] -= opened.pairs.penalty[pair]
    fates.unhappy[request] += is_first
    if is_first and uniform(day.key + _LOG_OFF, shift * 2**20 + int(100 * opened.now)) < day.limits.log_off_chance:
        drivers.leaves[shift] = opened.now
