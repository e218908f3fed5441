"""A ceiling on the expected objective of any offers within the menu and pay limits.

An LP offers each pair for some share of the time, at any mix of pay. An offer is assigned as often as it is
accepted; in expectation a request is assigned at most once and a driver within capacity; offers add up to at
most 1 for a pair and `menu_size` for a driver. Real offers meet all of that, and pay penalties besides.

Pay is continuous, so columns are generated: at the LP's prices, each pair's best pay has a closed form. Any
prices give a valid ceiling (the Lagrangian), so the search may stop at any round.
"""

import numpy as np

from ridelab.generation.menus.instance import MenusInstance
from ridelab.solve.menus.pay_range import PayRange, best_offers, pay_range
from ridelab.solve.milp import LinearProgram
from ridelab.solve.selection import best_assignments, best_in_each

TOLERANCE = 1e-4
MAX_COLUMNS = 40_000
"""The LP grows no further. That leaves the ceiling looser in markets of thousands, if acceptance is low."""


def bound(instance: MenusInstance, scoring: object = None, seed: int = 0) -> float:
    pairs, pays, size = instance.arrays, pay_range(instance), instance.rules.menu_size
    requests, drivers = len(instance.requests), len(instance.drivers)
    limits = np.r_[np.ones(requests), instance.capacity]
    program = LinearProgram(np.r_[limits, np.full(drivers, size)])
    row_of_pair, rows, columns = np.full(len(pairs.driver), -1), requests + 2 * drivers, 0
    prices, floor, ceiling = np.zeros(len(limits)), 0.0, np.inf
    while True:
        worth = pairs.reward - prices[pairs.request] - prices[requests + pairs.driver]
        pay, p_accept = best_offers(pays, worth)
        gain = p_accept * (worth - pay)
        best = np.flatnonzero(best_in_each(pairs.driver, np.where(gain > 0, gain, -np.inf), size))
        ceiling = min(ceiling, float(prices @ limits + gain[best].sum()))
        if ceiling - floor <= TOLERANCE * ceiling + 1e-6:
            return ceiling
        if columns >= MAX_COLUMNS or len(best) > MAX_COLUMNS:
            return min(ceiling, _if_all_accept(instance, pays))
        new = np.union1d(best, np.flatnonzero(best_in_each(pairs.request, np.where(gain > 0, gain, -np.inf), 2)))
        if not len(new):
            return ceiling
        unseen = new[row_of_pair[new] < 0]
        row_of_pair[unseen] = rows + np.arange(len(unseen))
        program.add_rows(np.ones(len(unseen)))
        rows, columns = rows + len(unseen), columns + len(new)
        entries = [
            (pairs.request[new], p_accept[new]),
            (requests + pairs.driver[new], p_accept[new]),
            (requests + drivers + pairs.driver[new], np.ones(len(new))),
            (row_of_pair[new], np.ones(len(new))),
        ]
        program.add_columns((p_accept * (pairs.reward - pay))[new], np.inf, entries)
        floor, _, duals = program.solve()
        prices = np.maximum(duals[: len(limits)], 0)


def _if_all_accept(instance: MenusInstance, pays: PayRange) -> float:
    """The best assignment at the lowest pay that anyone would accept. With several seats, each request's best."""
    pairs = instance.arrays
    margin = np.maximum(pairs.reward - pays.low, 0) * (instance.acceptance(pays.high) > 0)
    if np.any(instance.capacity > 1):
        return float(margin[best_in_each(pairs.request, margin, 1)].sum())
    return float(margin[next(best_assignments(pairs.driver, pairs.request, margin))].sum())
