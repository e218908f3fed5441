"""One round as policies see it: the open requests, the idle drivers near them, and the pairs that may be offered."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import helper_kernel, inline_kernel, kernel
from ridelab.generation.menus.formulas import match_reward, ride_pay_floor, unhappy_penalty
from ridelab.generation.menus.instance import PairArrays
from ridelab.solve.day.accounts import Accounts, guarantee_added
from ridelab.solve.day.curves import LINEAR, Offer, log_odds
from ridelab.solve.day.nearby import nearby_pairs, pickup_minutes, waiting_places
from ridelab.solve.day.state import State
from ridelab.solve.day.world import ROUNDING, Day, hour_of, minutes_between
from ridelab.solve.matching import side_of


class Outlook(NamedTuple):
    """What a match does to later rounds: by request, and then by driver."""

    rounds_left: Ints
    """After this one."""
    destination: Ints
    ride_minutes: Floats
    place: Ints
    minutes_left: Floats
    """Of the shift."""


class Round(NamedTuple):
    now: float
    requests: Ints
    """Positions in the day's."""
    shifts: Ints
    outlook: Outlook
    pairs: PairArrays
    """As in a menus instance. `wait_minutes` is the drive to the pickup; `reward` counts the whole wait."""
    logit: Floats
    slope: Floats
    """Of the assumed curve at `min_pay`, unless that is linear."""
    rule_cost: Floats
    """By pair: what pay rules add to `min_pay`, and take off `reward` for the guarantee."""
    in_zone_share: Floats
    """By request: what a pickup inside its zone takes, as a share of a trip inside it."""


@kernel
def round_of(day: Day, state: State, requests: Ints, idle: Ints, now: float) -> Round:
    """Only the drivers who are near a request are in it."""
    riders, limits, drivers, hour = day.riders, day.limits, state.drivers, hour_of(now)
    origins, places = riders.origin[requests], drivers.place[idle]
    waiting = waiting_places(limits, places, len(day.roads.km))
    request, driver = nearby_pairs(day.roads, limits, state.outcomes, requests, origins, idle, waiting, hour)
    by_driver = side_of(driver, request, len(idle))
    is_near = np.diff(by_driver.start) > 0
    shifts, renumbered = idle[is_near], np.cumsum(is_near) - 1
    rounds_left, rides = np.empty(len(requests), np.int64), np.empty(len(requests))
    for index, one in enumerate(requests):
        rounds = (riders.minute[one] + limits.patience_minutes - now) / limits.round_minutes
        rounds_left[index] = np.ceil(rounds - ROUNDING) - 1
        rides[index] = minutes_between(day.roads, hour, riders.origin[one], riders.destination[one])
    minutes_left = drivers.leaves[shifts] - now
    outlook = Outlook(rounds_left, riders.destination[requests], rides, drivers.place[shifts], minutes_left)
    room, driver = np.zeros((9, len(request))), renumbered[driver[by_driver.edge]]
    pairs = PairArrays(by_driver.other, driver, room[0], room[1], room[2], room[3], room[4], room[5])
    opened = Round(now, requests, shifts, outlook, pairs, room[6], room[7], room[8], waiting.in_zone_share[origins])
    _price_pairs(day, opened)
    if limits.min_pay_per_minute or limits.min_pay_per_km or limits.min_pay_per_hour:
        _apply_pay_rules(day, state.accounts, opened)
    return opened


@helper_kernel
def _price_pairs(day: Day, opened: Round) -> None:
    riders, limits, pairs, hour = day.riders, day.limits, opened.pairs, hour_of(opened.now)
    for pair in range(len(pairs.request)):
        request, shift = opened.requests[pairs.request[pair]], opened.shifts[pairs.driver[pair]]
        place, share = opened.outlook.place[pairs.driver[pair]], opened.in_zone_share[pairs.request[pair]]
        pickup = pickup_minutes(day.roads, hour, place, riders.origin[request], share)
        fare, wait = riders.fare[request], opened.now - riders.minute[request] + pickup
        pairs.reward[pair] = match_reward(fare, limits.booking_fee, riders.bonus[request], limits.wait_cost, wait)
        pairs.penalty[pair] = unhappy_penalty(fare, limits.penalty_fare_share, day.shifts.extra_penalty[shift])
        pairs.min_pay[pair], pairs.max_pay[pair] = riders.min_pay[request], riders.max_pay[request]
        pairs.wait_minutes[pair] = pickup
        pairs.effort_hours[pair] = (pickup + opened.outlook.ride_minutes[pairs.request[pair]]) / 60
        if day.assumed.kind != LINEAR:
            level, opened.slope[pair] = log_odds(day.assumed, offer_of(day, opened, pair))
            opened.logit[pair] = level + opened.slope[pair] * riders.min_pay[request]


@helper_kernel
def _apply_pay_rules(day: Day, accounts: Accounts, opened: Round) -> None:
    limits, pairs = day.limits, opened.pairs
    for pair in range(len(pairs.request)):
        offer, shift = offer_of(day, opened, pair), opened.shifts[pairs.driver[pair]]
        floor = ride_pay_floor(offer.ride_minutes, offer.km, limits.min_pay_per_minute, limits.min_pay_per_km)
        raised = max(floor - pairs.min_pay[pair], 0.0)
        pairs.min_pay[pair], pairs.max_pay[pair] = max(pairs.min_pay[pair], floor), max(pairs.max_pay[pair], floor)
        guaranteed = limits.min_pay_per_hour * pairs.effort_hours[pair]
        top_up = guarantee_added(accounts, shift, guaranteed, pairs.min_pay[pair])
        pairs.reward[pair] -= top_up
        opened.logit[pair] += opened.slope[pair] * raised
        opened.rule_cost[pair] = raised + top_up


@inline_kernel
def offer_of(day: Day, opened: Round, pair: int) -> Offer:
    riders, pairs = day.riders, opened.pairs
    request, effect = opened.requests[pairs.request[pair]], day.shifts.accept_effect[opened.shifts[pairs.driver[pair]]]
    km = day.roads.km[riders.origin[request], riders.destination[request]]
    ride = opened.outlook.ride_minutes[pairs.request[pair]]
    return Offer(pairs.wait_minutes[pair], ride, km, riders.fare[request], effect)
