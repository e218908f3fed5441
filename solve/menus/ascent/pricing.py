"""One driver's best menu, given what each request is worth to the other drivers in each scenario.

If the others' matching would lose π_i without request i, a driver who accepts the set A adds
`max(max over A of (reward − pay − π_i), −Σ_A penalty)` to it, or 0 for an empty A. So any replacement of one
offer is priced in a pass over the scenarios, and exactly in that offer's own chance of acceptance.
"""

from typing import NamedTuple

import numpy as np

from ridelab.network.arrays import Floats, Ints
from ridelab.network.jit import inner_kernel
from ridelab.solve.menus.pay_range import PayRange

NEVER = -(2**60)
PAY_LEVELS = 4
PAY_REFINEMENTS = 3


class Pairs(NamedTuple):
    """Driver j has the pairs `start[j]` to `start[j + 1]`. Kernels count money in units of 1 / `scale`."""

    start: Ints
    request: Ints
    reward: Floats
    penalty: Floats
    pays: PayRange
    scale: float
    min_menu_size: int


class Desk(NamedTuple):
    """Room for work on one driver. The last axis of each array but `pair` is the scenario."""

    pair: Ints
    """The pairs under consideration, those on the menu first."""
    price: Ints
    """π for each of them."""
    draw: Floats
    """By slot: an offer there is accepted if its chance is above this."""
    best: Ints
    """The most that one of the other slots' accepted offers adds."""
    at_stake: Ints


@inner_kernel
def chance(pairs: Pairs, pair: int, pay: float) -> float:
    return float(pairs.pays.p_low[pair] + pairs.pays.slope[pair] * (pay - pairs.pays.low[pair]))


@inner_kernel
def improve_menu(pairs: Pairs, desk: Desk, candidates: int, menu: Ints, pay: Floats) -> None:
    """Give each slot in turn its best offer, or none. `menu` holds positions in `desk.pair`, or -1."""
    for slot in range(len(menu)):
        without, others = _sum_up_others(pairs, desk, menu, pay, slot)
        best_gain, best, best_pay = (0.0 if others >= pairs.min_menu_size else -np.inf), -1, 0.0
        if menu[slot] >= 0 and chance(pairs, desk.pair[menu[slot]], pay[slot]) > 0:
            gain = chance(pairs, desk.pair[menu[slot]], pay[slot]) * _gain(pairs, desk, menu[slot], pay[slot], without)
            if gain >= best_gain:
                best_gain, best, best_pay = gain, menu[slot], pay[slot]
        menu[slot] = -1
        for candidate in range(candidates):
            if not _is_on(menu, candidate):
                gain, at = _best_pay(pairs, desk, candidate, without, best_gain)
                if gain > best_gain:
                    best_gain, best, best_pay = gain, candidate, at
        menu[slot], pay[slot] = best, best_pay


@inner_kernel
def _is_on(menu: Ints, candidate: int) -> bool:
    found = False
    for offered in menu:
        found |= offered == candidate
    return found


@inner_kernel
def _sum_up_others(pairs: Pairs, desk: Desk, menu: Ints, pay: Floats, slot: int) -> tuple[int, int]:
    """Fill `best` and `at_stake` for the menu less `slot`. Returns its total worth, and its size."""
    best, at_stake, others = desk.best, desk.at_stake, 0
    for scenario in range(len(best)):
        best[scenario], at_stake[scenario] = NEVER, 0
    for other in range(len(menu)):
        if other != slot and menu[other] >= 0:
            pair, price, draw = desk.pair[menu[other]], desk.price[menu[other]], desk.draw[other]
            margin = int((pairs.reward[pair] - pay[other]) * pairs.scale)
            penalty = int(pairs.penalty[pair] * pairs.scale)
            p_accept, others = chance(pairs, pair, pay[other]), others + 1
            for scenario in range(len(best)):
                accepted = draw[scenario] < p_accept
                best[scenario] = max(best[scenario], margin - price[scenario] if accepted else NEVER)
                at_stake[scenario] += penalty if accepted else 0
    worth = 0
    for scenario in range(len(best)):
        worth += max(best[scenario], -at_stake[scenario])
    return worth, others


@inner_kernel
def _gain(pairs: Pairs, desk: Desk, candidate: int, pay: float, without: int) -> float:
    """What the offer adds over all scenarios, were it accepted in each."""
    pair, price, best, at_stake = desk.pair[candidate], desk.price[candidate], desk.best, desk.at_stake
    margin, penalty = int((pairs.reward[pair] - pay) * pairs.scale), int(pairs.penalty[pair] * pairs.scale)
    worth = 0
    for scenario in range(len(best)):
        worth += max(margin - price[scenario], best[scenario], -at_stake[scenario] - penalty)
    return float(worth - without)


@inner_kernel
def _best_pay(pairs: Pairs, desk: Desk, candidate: int, without: int, to_beat: float) -> tuple[float, float]:
    """The offer's expected gain at its best pay, and that pay; or less, if it cannot exceed `to_beat`."""
    pair = desk.pair[candidate]
    low, high = pairs.pays.low[pair], pairs.pays.high[pair]
    at_low = _gain(pairs, desk, candidate, low, without)
    best_gain, best = chance(pairs, pair, low) * at_low, low
    if high == low or chance(pairs, pair, high) * at_low <= max(to_beat, best_gain):
        return best_gain, best
    at_high = _gain(pairs, desk, candidate, high, without)
    if _ceiling(chance(pairs, pair, low), chance(pairs, pair, high), at_low, at_high) <= max(to_beat, best_gain):
        return best_gain, best
    step = (high - low) / PAY_LEVELS
    for level in range(1, PAY_LEVELS + 1):
        pay = min(low + level * step, high)
        gain = chance(pairs, pair, pay) * (
            at_high if level == PAY_LEVELS else _gain(pairs, desk, candidate, pay, without)
        )
        if gain > best_gain:
            best_gain, best = gain, pay
    for _ in range(PAY_REFINEMENTS):
        step /= 2
        for pay in (best - step, best + step):
            if low < pay < high:
                gain = chance(pairs, pair, pay) * _gain(pairs, desk, candidate, pay, without)
                if gain > best_gain:
                    best_gain, best = gain, pay
    return best_gain, best


@inner_kernel
def _ceiling(p_low: float, p_high: float, at_low: float, at_high: float) -> float:
    """The gain is convex in pay, so it lies under its chord. This is the most that chance × chord reaches."""
    rise, fall = p_high - p_low, at_low - at_high
    share = min(max((rise * at_low - fall * p_low) / (2 * rise * fall), 0.0), 1.0) if rise * fall > 0 else 1.0
    return (p_low + rise * share) * (at_low - fall * share)
