"""One driver's best menu, given what it is worth to the platform that they pick each request.

A driver's utilities are a sample: a row for each of their pairs, a column for each scenario, and as a
surplus over picking nothing. Both searches return the chance that each pair is picked, and update `menu`.
"""

import numpy as np

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.jit import inner_kernel, kernel

MAX_LISTED = 10
"""Up to this many pairs, every menu is tried."""
_GAIN = 1e-9


@kernel
def pick_table(surplus: Floats) -> Floats:
    """Menu × pair: the chance of each pick, for every menu as a bit mask."""
    pairs, scenarios = surplus.shape
    table = np.zeros((1 << pairs, pairs))
    for scenario in range(scenarios):
        for pair in range(pairs):
            value, beaten = surplus[pair, scenario], 1 << pair
            if value >= 0:
                for other in range(pairs):
                    rival = surplus[other, scenario]
                    beaten |= int((rival < value) | ((rival == value) & (other > pair))) << other
                table[beaten, pair] += 1 / scenarios
    # A pair is picked from any menu that holds it and nothing but pairs that it beats.
    for bit in range(pairs):
        for menu in range(1 << pairs):
            if not menu >> bit & 1:
                for pair in range(pairs):
                    if pair != bit:
                        table[menu, pair] += table[menu | 1 << bit, pair]
    return table


@kernel
def best_listed(table: Floats, worth: Floats, menu: Bools, longest: int) -> Floats:
    """Try every menu of pairs that are worth something. Of equally good menus the first found stays."""
    useful, best, best_value = 0, 0, 0.0
    for pair in range(len(worth)):
        useful |= int(worth[pair] > 0) << pair
    for candidate in range(len(table)):
        if candidate & ~useful == 0:
            value, size = 0.0, 0
            for pair in range(len(worth)):
                value, size = value + table[candidate, pair] * worth[pair], size + (candidate >> pair & 1)
            if size <= longest and value > best_value + _GAIN:
                best, best_value = candidate, value
    for pair in range(len(worth)):
        menu[pair] = best >> pair & 1
    return table[best, :].copy()


@inner_kernel
def _take_best(surplus: Floats, worth: Ints, menu: Bools, top: Floats, earned: Ints) -> int:
    """Fill in each scenario's best surplus on the menu and the worth of that pick. Returns the total worth."""
    for scenario in range(len(top)):
        top[scenario], earned[scenario] = -1e-30, 0
    for pair in range(len(menu)):
        if menu[pair]:
            row, value = surplus[pair], worth[pair]
            for scenario in range(len(top)):
                earned[scenario] = value if row[scenario] > top[scenario] else earned[scenario]
                top[scenario] = max(top[scenario], row[scenario])
    total = 0
    for scenario in range(len(top)):
        total += earned[scenario]
    return total


@inner_kernel
def _best_addition(surplus: Floats, worth: Ints, menu: Bools, top: Floats, earned: Ints) -> tuple[int, int]:
    best, best_gain = -1, 0
    for pair in range(len(menu)):
        if worth[pair] > 0 and not menu[pair]:
            row, value, gain = surplus[pair], worth[pair], 0
            for scenario in range(len(top)):
                gain += value - earned[scenario] if row[scenario] > top[scenario] else 0
            if gain > best_gain:
                best, best_gain = pair, gain
    return best, best_gain


@kernel
def best_nearby(surplus: Floats, worth: Floats, menu: Bools, longest: int) -> Floats:
    """Add, drop and swap pairs for as long as that helps."""
    # Whole numbers add up the same in any order, which lets the loops above be vectorised.
    whole = (np.maximum(worth, 0) * (2**24 / max(worth.max(), _GAIN))).astype(np.int32)
    top, earned = np.empty(surplus.shape[1], np.float32), np.empty(surplus.shape[1], np.int32)
    menu &= whole > 0
    improved = True
    while improved:
        improved, value = False, _take_best(surplus, whole, menu, top, earned)
        while menu.sum() < longest:
            added, gain = _best_addition(surplus, whole, menu, top, earned)
            if added < 0:
                break
            menu[added] = True
            after = _take_best(surplus, whole, menu, top, earned)
            if after <= value:  # it ties with a pair on the menu
                menu[added] = False
                break
            value = after
        for dropped in np.flatnonzero(menu):
            menu[dropped] = False
            without = _take_best(surplus, whole, menu, top, earned)
            added, gain = _best_addition(surplus, whole, menu, top, earned)
            if without >= value:
                value, improved = without, improved or without > value
                continue
            if without + gain > value and added != dropped:
                menu[added] = True
                after = _take_best(surplus, whole, menu, top, earned)
                if after > value:
                    value, improved = after, True
                    continue
                menu[added] = False
            menu[dropped] = True
    _take_best(surplus, np.arange(1, len(menu) + 1).astype(np.int32), menu, top, earned)
    return np.bincount(earned, minlength=len(menu) + 1)[1:] / len(earned)
