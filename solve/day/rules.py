"""The policies that are quick enough to be tuned by simulating hundreds of days, as kernels."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.common.jit import kernel
from ridelab.generation.menus.formulas import linear_chance
from ridelab.solve.day.ahead import Ahead, pairs_ahead
from ridelab.solve.day.curves import LINEAR, Curve
from ridelab.solve.day.offers import Dispatch, in_turn
from ridelab.solve.day.rounds import Round
from ridelab.solve.day.world import hour_of
from ridelab.solve.menus.pay_range import PayRange, best_offers, linear_range
from ridelab.solve.selection import best_assignment

NEAREST, BROADCAST, AHEAD = range(3)
NO_PLACES = np.zeros(0)


class Rule(NamedTuple):
    kind: int
    ahead: Ahead
    max_pickup_minutes: float = np.inf
    boost: float = 0.0
    """`NEAREST` adds up to this share to the minimum pay, as a request's drivers fall from `enough_drivers` to none."""
    enough_drivers: float = 1.0
    drivers: int = 1
    """`BROADCAST` sends each request to this many, and each driver up to `offers`."""
    offers: int = 1
    first_wins: bool = False
    acceptance: float = 0.0
    """`NEAREST` with `closeness` is `priority`. Its four terms are as the options of the same names."""
    oldest: float = 0.0
    destination: float = 0.0
    remote_driver: float = 0.0
    closeness: Floats = NO_PLACES
    """By place: how many minutes nearer to requests it is than the usual drop-off."""


@kernel
def dispatch(rule: Rule, assumed: Curve, opened: Round) -> Dispatch:
    pairs = opened.pairs
    if rule.kind == AHEAD:
        adjusted = pairs_ahead(rule.ahead, hour_of(opened.now), pairs, opened.outlook)
        rewards = adjusted.reward
        pay, p_accept = best_offers(_pay_range(assumed, opened, adjusted.max_pay), rewards)
        pair = best_assignment(pairs.request, pairs.driver, p_accept * (rewards - pay))
        return Dispatch(pair, pay[pair], rewards[pair] - pay[pair], False)
    # The baselines honour an accepted offer whatever a pay rule makes it cost.
    worth = pairs.reward + opened.rule_cost
    in_reach = pairs.wait_minutes <= rule.max_pickup_minutes
    if rule.kind == BROADCAST:
        order = np.argsort(pairs.wait_minutes + 1e-12 * np.arange(len(in_reach)))[: in_reach.sum()]
        pair = np.flatnonzero(in_turn(order, pairs.request, rule.drivers, pairs.driver, rule.offers))
        return Dispatch(pair, pairs.min_pay[pair], worth[pair] - pairs.min_pay[pair], rule.first_wins)
    # As many offers as can be made, and of those the least total pickup time.
    gain = np.where(in_reach, 1e4 - pairs.wait_minutes + _priority(rule, assumed, opened), 0.0)
    pair = best_assignment(pairs.request, pairs.driver, gain)
    scarcity = np.maximum(1 - _drivers_for(opened)[pairs.request[pair]] / rule.enough_drivers, 0.0)
    pay = np.minimum(pairs.min_pay[pair] * (1 + rule.boost * scarcity), pairs.max_pay[pair])
    return Dispatch(pair, pay, worth[pair] - pay, False)


@kernel
def _priority(rule: Rule, assumed: Curve, opened: Round) -> Floats:
    """By pair, in minutes of pickup."""
    pairs, outlook, minutes = opened.pairs, opened.outlook, np.zeros(len(opened.pairs.request))
    for pair in range(len(minutes) if len(rule.closeness) else 0):
        request, driver = pairs.request[pair], pairs.driver[pair]
        chance = 1 / (1 + np.exp(-opened.logit[pair]))
        if assumed.kind == LINEAR:
            chance = linear_chance(pairs.min_pay[pair], pairs.effort_hours[pair], assumed.wage_min, assumed.wage_max)
        minutes[pair] = (
            rule.acceptance * chance
            - rule.oldest * outlook.rounds_left[request]
            + rule.destination * rule.closeness[outlook.destination[request]]
            - rule.remote_driver * rule.closeness[outlook.place[driver]]
        )
    return minutes


@kernel
def _drivers_for(opened: Round) -> Floats:
    """By request, with each driver shared equally among the requests in their reach."""
    pairs, reach, drivers = opened.pairs, np.zeros(len(opened.shifts)), np.zeros(len(opened.requests))
    for driver in pairs.driver:
        reach[driver] += 1
    for pair, request in enumerate(pairs.request):
        drivers[request] += 1 / reach[pairs.driver[pair]]
    return drivers


@kernel
def _pay_range(assumed: Curve, opened: Round, most: Floats) -> PayRange:
    least = opened.pairs.min_pay
    if assumed.kind != LINEAR:
        return PayRange(least, most, opened.logit, opened.slope, True)
    columns = linear_range(least, most, opened.pairs.effort_hours, assumed.wage_min, assumed.wage_max)
    return PayRange(columns[0], columns[1], columns[2], columns[3], False)
