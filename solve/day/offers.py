"""The end of a round: drivers answer, the platform assigns, and the matched set off."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import helper_kernel, inline_kernel, kernel
from ridelab.generation.streams import uniform
from ridelab.solve.day.accounts import book_penalty, book_ride
from ridelab.solve.day.curves import chance_at
from ridelab.solve.day.drivers import follow_habit, perhaps_log_off, take_ride
from ridelab.solve.day.riders import Outcomes, record_refusal, record_ride
from ridelab.solve.day.rounds import Round, offer_of
from ridelab.solve.day.state import State
from ridelab.solve.day.world import Day
from ridelab.solve.selection import best_assignment

_SPEED = np.uint64(0x5BEED)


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
def settle_offers(day: Day, state: State, opened: Round, offers: Dispatch) -> None:
    accepted = _answers(day, state.outcomes, opened, offers)
    pair, pairs = offers.pair[accepted], opened.pairs
    driver, request, at_stake = pairs.driver[pair], pairs.request[pair], np.zeros(len(opened.shifts))
    for one in pair:
        at_stake[pairs.driver[one]] += pairs.penalty[one]
    if offers.first_wins:
        assigned = _first_come(day, opened, driver, request)
    else:
        assigned = best_assignment(request, driver, offers.worth[accepted] + at_stake[driver])
    is_happy = np.zeros(len(opened.shifts), np.bool_)
    for offer in assigned:
        is_happy[driver[offer]] = True
        _start_ride(day, state, opened, pair[offer], offers.pay[accepted[offer]])
    for offer in range(len(pair)):
        if not is_happy[driver[offer]]:
            is_first = offer == 0 or driver[offer - 1] != driver[offer]
            book_penalty(state.accounts, opened.requests[request[offer]], pairs.penalty[pair[offer]], is_first)
            perhaps_log_off(day.limits, day.key, state.drivers, opened.shifts[driver[offer]], opened.now)


@kernel
def _answers(day: Day, outcomes: Outcomes, opened: Round, offers: Dispatch) -> Ints:
    """The offers that are accepted. A driver's threshold for a request is the same all day, under every policy."""
    pairs, liking = opened.pairs, np.empty(len(offers.pair))
    for offer, pair in enumerate(offers.pair):
        request, shift = opened.requests[pairs.request[pair]], opened.shifts[pairs.driver[pair]]
        chance = chance_at(day.true, offer_of(day, opened, pair), offers.pay[offer])
        liking[offer] = chance - uniform(day.key, _number_of(day, request, shift))
        if liking[offer] <= 0:
            record_refusal(outcomes, request, shift)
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
        delay[offer] = uniform(
            day.key + _SPEED, _number_of(day, opened.requests[request[offer]], opened.shifts[driver[offer]])
        )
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
def _start_ride(day: Day, state: State, opened: Round, pair: int, pay: float) -> None:
    pairs, outcomes = opened.pairs, state.outcomes
    request, shift = opened.requests[pairs.request[pair]], opened.shifts[pairs.driver[pair]]
    ride, place, origin = (
        opened.outlook.ride_minutes[pairs.request[pair]],
        state.drivers.place[shift],
        day.riders.origin[request],
    )
    record_ride(outcomes, request, shift, opened.now, pairs.wait_minutes[pair], ride)
    outcomes.pickup_km[request] = day.roads.km[place, origin] * (
        opened.in_zone_share[pairs.request[pair]] if place == origin else 1.0
    )
    guaranteed = day.limits.min_pay_per_hour * pairs.effort_hours[pair]
    book_ride(state.accounts, request, shift, pairs.reward[pair], pay, pairs.min_pay[pair], guaranteed)
    take_ride(day.limits, state.drivers, shift, day.riders.destination[request], outcomes.dropped_off[request])
    follow_habit(day.roads, day.key, state.drivers, shift, day.shifts.group[shift], day.riders.number[request])


@inline_kernel
def _number_of(day: Day, request: int, shift: int) -> int:
    """What the random draws of a request and a driver go by."""
    return int(day.riders.number[request] * 2**32 + day.shifts.number[shift])
