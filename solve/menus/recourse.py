"""The best assignment once drivers have answered, as a kernel over many scenarios.

A driver who accepted offers and gets none costs D, the sum of their penalties. So a scenario's value is a
maximum-weight matching on `reward − pay + D`, less every D. A driver who can take several requests has a
seat for each, and only the first seat earns D.
"""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.jit import inner_kernel, unsigned
from ridelab.generation.menus.instance import MenusInstance
from ridelab.generation.streams import Keys, uniform
from ridelab.solve.matching import Frontier, Side, match, new_frontier, scale_for, side_of
from ridelab.solve.menus.offers import Offers

OUTCOMES = 5
VALUE, LOG_LIKELIHOOD, MATCHED, UNHAPPY_DRIVERS, UNHAPPY_REQUESTS = range(OUTCOMES)


class Market(NamedTuple):
    """Offers laid out for matching, with room for one scenario.

    Edge e is offer e on its driver's first seat, and seat j is driver j's first. Later edges repeat
    `offer_of_edge` on further seats.
    """

    driver: Ints
    margin: Floats
    penalty: Floats
    scale: float
    offer_of_edge: Ints
    seats: Side
    requests: Side
    frontier: Frontier
    weight: Ints
    at_stake: Floats
    accepted: Floats
    """1 or 0 for each offer."""
    times_assigned: Ints


class Drivers(NamedTuple):
    """How the offers are answered."""

    keys: Keys
    p_accept: Floats
    log_odds: Floats
    accept_limit: int
    """0 for none."""
    liking: Floats
    times_accepted: Floats


def market_of(instance: MenusInstance, offers: Offers) -> Market:
    pairs, drivers, requests = instance.arrays, len(instance.drivers), len(instance.requests)
    driver, request = pairs.driver[offers.pair], pairs.request[offers.pair]
    seats = np.minimum(instance.capacity, np.bincount(driver, minlength=drivers))[driver]
    layers = [np.flatnonzero(seats > seat) for seat in range(seats.max(initial=1))]
    offer_of_edge = np.concatenate(layers)
    seat_of_edge = np.concatenate([seat * drivers + driver[layer] for seat, layer in enumerate(layers)])
    margin, penalty = pairs.reward[offers.pair] - offers.pay, pairs.penalty[offers.pair]
    return Market(
        driver=driver,
        margin=margin,
        penalty=penalty,
        scale=scale_for(float(np.abs(margin).max(initial=0) + np.bincount(driver, penalty).max(initial=0))),
        offer_of_edge=offer_of_edge,
        seats=side_of(seat_of_edge, request[offer_of_edge], len(layers) * drivers),
        requests=side_of(request[offer_of_edge], seat_of_edge, requests),
        frontier=new_frontier(max(len(layers) * drivers, requests)),
        weight=np.zeros(len(offer_of_edge), np.int64),
        at_stake=np.zeros(drivers),
        accepted=np.zeros(len(driver)),
        times_assigned=np.zeros(len(driver), np.int64),
    )


@inner_kernel
def assign_accepted(market: Market, outcome: Floats) -> None:
    """Match `market.accepted`, and add the results to `outcome` and `market.times_assigned`."""
    accepted, start, seats = market.accepted, market.seats.start, market.seats
    for driver in range(len(market.at_stake)):
        menu, at_stake = range(unsigned(start[driver]), unsigned(start[driver + 1])), 0.0
        for offer in menu:
            at_stake += market.penalty[offer] * accepted[offer]
        for offer in menu:
            market.weight[offer] = (market.margin[offer] + at_stake) * accepted[offer] * market.scale
        market.at_stake[driver] = at_stake
    for edge in range(len(accepted), len(market.weight)):
        offer = market.offer_of_edge[edge]
        market.weight[edge] = market.margin[offer] * accepted[offer] * market.scale

    match(seats, market.requests, market.weight, market.frontier)

    value, matched = 0.0, 0
    for seat in range(len(seats.partner)):
        if seats.partner[seat] >= 0:
            offer = unsigned(market.offer_of_edge[unsigned(seats.held[seat])])
            value, matched = value + market.margin[offer], matched + 1
            market.times_assigned[offer] += 1
    for driver in range(len(market.at_stake)):
        if seats.partner[driver] < 0 and not _has_a_later_seat_taken(market, driver):
            accepts = 0.0
            for offer in range(start[driver], start[driver + 1]):
                accepts += accepted[offer]
            value -= market.at_stake[driver]
            outcome[UNHAPPY_DRIVERS] += accepts > 0
            outcome[UNHAPPY_REQUESTS] += accepts
    outcome[VALUE], outcome[MATCHED] = value, matched


@inner_kernel
def weighted_value(market: Market, willing: Bools, weight: Floats, offered: Bools, outcome: Floats) -> float:
    """Over given scenarios of who is `willing`, for the offers that are `offered`. `outcome` is room to work in."""
    value = 0.0
    for scenario in range(len(weight)):
        for offer in range(len(offered)):
            market.accepted[offer] = willing[scenario, offer] & offered[offer]
        assign_accepted(market, outcome)
        value += weight[scenario] * outcome[VALUE]
    return value


@inner_kernel
def _has_a_later_seat_taken(market: Market, driver: int) -> bool:
    """This happens only with no penalty at stake, when all of a driver's seats are alike."""
    seat, partner = driver, market.seats.partner
    while seat < len(partner) and partner[seat] < 0:
        seat += len(market.at_stake)
    return seat < len(partner)


@inner_kernel
def _keep_best(market: Market, liking: Floats, limit: int) -> None:
    """Each driver accepts only the `limit` offers that they like most."""
    for offer in range(len(liking)):
        driver, better = market.driver[offer], 0
        for other in range(market.seats.start[driver], market.seats.start[driver + 1]):
            better += liking[other] > liking[offer]
        market.accepted[offer] *= better < limit


@inner_kernel
def simulate(market: Market, drivers: Drivers, guess: Ints, outcomes: Floats, prices: Ints) -> None:
    """Draw and assign a scenario for each row of `outcomes`, starting the requests' prices at `guess`.

    The first scenarios' final prices go to the rows of `prices`.
    """
    offers = range(len(drivers.keys))
    for scenario in range(len(outcomes)):
        for offer in offers:
            drivers.liking[offer] = drivers.p_accept[offer] - uniform(drivers.keys[offer], scenario)
            market.accepted[offer] = drivers.liking[offer] > 0
        log_likelihood = 0.0
        for offer in offers:
            log_likelihood += drivers.log_odds[offer] * market.accepted[offer]
        outcomes[scenario, LOG_LIKELIHOOD] = log_likelihood
        if drivers.accept_limit:
            _keep_best(market, drivers.liking, drivers.accept_limit)
        for offer in offers:
            drivers.times_accepted[offer] += market.accepted[offer]
        for request in range(len(guess)):
            market.requests.price[request] = guess[request]
        assign_accepted(market, outcomes[scenario])
        if scenario < len(prices):
            for request in range(len(guess)):
                prices[scenario, request] = market.requests.price[request]
