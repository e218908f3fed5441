"""A first solution for SLSF, found by swapping offers on SLSF's own training scenarios.

Left alone, HiGHS spends a minute on cuts in hard instances and ends with menus several percent short of the
optimum, which would make the published methods look worse than they are.
"""

import numpy as np

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.jit import clock, inner_kernel
from ridelab.generation.menus.instance import MenusInstance
from ridelab.generation.menus.scenarios import Scenarios
from ridelab.solve.menus.heuristics import balanced_menus
from ridelab.solve.menus.offers import Offers
from ridelab.solve.menus.recourse import OUTCOMES, Market, market_of, weighted_value


def first_menus(
    instance: MenusInstance, pay: Floats, scenarios: Scenarios, candidates: Ints, seconds: float
) -> tuple[Bools, bool]:
    """Which candidates to offer, and whether the swaps came to rest within `seconds`."""
    deadline, rules = clock() + seconds, instance.rules
    market = market_of(instance, Offers(candidates, pay[candidates]))
    offered = balanced_menus(instance, scenarios.weight @ scenarios.willing, rules.menu_size)[candidates]
    willing, drivers = np.ascontiguousarray(scenarios.willing[:, candidates]), len(instance.drivers)
    driver = resting = 0
    while resting < drivers and clock() < deadline:
        changed = _swap(
            market, willing, scenarios.weight, offered, driver, rules.min_menu_size, rules.menu_size, np.zeros(OUTCOMES)
        )
        driver, resting = (driver + 1) % drivers, 0 if changed else resting + 1
    return offered, resting == drivers


@inner_kernel
def _swap(
    market: Market, willing: Bools, weight: Floats, offered: Bools, driver: int, least: int, most: int, outcome: Floats
) -> bool:
    """Drop each of the driver's offers in turn for the best other, or for none; or add one if there is room."""
    first, last = market.seats.start[driver], market.seats.start[driver + 1]
    best, changed = weighted_value(market, willing, weight, offered, outcome), False
    for dropped in range(first - 1, last):  # first - 1 stands for none
        size = offered[first:last].sum()
        if not (offered[dropped] if dropped >= first else size < most):
            continue
        choice = dropped
        if dropped >= first:
            offered[dropped] = False
        for added in range(first - (size > least and dropped >= first), last):
            if added < first or (added != dropped and not offered[added]):
                if added >= first:
                    offered[added] = True
                value = weighted_value(market, willing, weight, offered, outcome)
                if added >= first:
                    offered[added] = False
                if value > best + 1e-9:
                    best, choice, changed = value, added, True
        if choice >= first:
            offered[choice] = True
    return changed
