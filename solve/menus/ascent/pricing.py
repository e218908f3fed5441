"""One driver's best menu, given what each request is worth to the other drivers in each scenario.

If the others' matching would lose π_i without request i, a driver who accepts the set A adds
`max(max over A of (reward − pay − π_i), −Σ_A penalty)` to it, or 0 for an empty A. So any replacement of one
offer is priced in a pass over the scenarios, and exactly in that offer's own chance of acceptance.

A driver with several seats adds their best few such terms. That is optimistic where the others would lose more
without two requests than without each. With `max_accepts`, an offer counts only if it is liked better than the last
one accepted, which it then displaces.
"""

from typing import Any

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import helper_kernel
from ridelab.solve.menus.ascent.scratch import Pairs, Scratch, in_units, is_among
from ridelab.solve.menus.pay_range import PayRange, best_pay, chance

NEVER = -(2**30)
CERTAIN = 2**15
"""A chance of 1, where chances are whole numbers. Those add up the same in any order, so on any processor."""
CHORDS = 2
PAY_LEVELS = 4
PAY_REFINEMENTS = 3


@helper_kernel
def improve_menu(pairs: Pairs, scratch: Scratch, candidates: int, seats: int, menu: Ints, pay: Floats) -> None:
    """Give each slot in turn its best offer, or none. `menu` holds positions in `scratch.pair`, or -1."""
    nothing_to_add = False
    for slot in range(len(menu)):
        before, paid, menu[slot] = menu[slot], pay[slot], -1
        if before < 0 and nothing_to_add:
            continue
        without, others = _sum_up_others(pairs, scratch, seats, menu, pay)
        best_gain, best, at_pay = (0.0 if others >= pairs.min_menu_size else -np.inf), -1, 0.0
        if before >= 0 and chance(pairs.pays, scratch.pair[before], paid) > 0:
            gain = _expected_gain(pairs, scratch, before, paid, without)
            if gain >= best_gain:
                best_gain, best, at_pay = gain, before, paid
        for candidate in range(candidates):
            if not is_among(menu, candidate):
                if pairs.accept_limit and others >= pairs.accept_limit:
                    gain, at = _best_on_a_grid(pairs, scratch, candidate, without)
                else:
                    gain, at = _best_under_chords(pairs, scratch, candidate, without, best_gain)
                if gain > best_gain:
                    best_gain, best, at_pay = gain, candidate, at
        menu[slot], pay[slot], nothing_to_add = best, at_pay, best < 0


@helper_kernel
def rank_offers(pairs: Pairs, scratch: Scratch, menu: Ints, pay: Floats) -> None:
    """Fill `liking`, with 0 for offers that are refused, or not among the best `max_accepts`."""
    for slot in range(len(menu)):
        p_accept = chance(pairs.pays, scratch.pair[menu[slot]], pay[slot]) if menu[slot] >= 0 else 0.0
        liking, draw = scratch.liking[slot], scratch.draw[slot]
        for scenario in range(len(draw)):
            liking[scenario] = max(p_accept - draw[scenario], 0.0)
    if pairs.accept_limit:
        for scenario in range(len(scratch.best)):
            while _willing(scratch, scenario) > pairs.accept_limit:
                scratch.liking[_least_liked(scratch, scenario), scenario] = 0


@helper_kernel
def _willing(scratch: Scratch, scenario: int) -> int:
    count = 0
    for slot in range(len(scratch.liking)):
        count += scratch.liking[slot, scenario] > 0
    return count


@helper_kernel
def _least_liked(scratch: Scratch, scenario: int) -> int:
    least, lowest = 0, np.inf
    for slot in range(len(scratch.liking)):
        if 0 < scratch.liking[slot, scenario] < lowest:
            least, lowest = slot, scratch.liking[slot, scenario]
    return least


@helper_kernel
def _sum_up_others(pairs: Pairs, scratch: Scratch, seats: int, menu: Ints, pay: Floats) -> tuple[int, int]:
    """Fill `scratch` for a new offer beside those of `menu`. Returns their total worth, and their number."""
    rank_offers(pairs, scratch, menu, pay)
    sum_up_accepted(pairs, scratch, seats, menu, pay)
    worth = others = 0
    for scenario in range(len(scratch.best)):
        scratch.without[scenario] = max(scratch.best[scenario], -scratch.at_stake[scenario])
        worth += scratch.without[scenario]
    for offered in menu:
        others += offered >= 0
    if pairs.accept_limit:
        for scenario in range(len(scratch.best)):
            scratch.hurdle[scenario] = 0
            if _willing(scratch, scenario) == pairs.accept_limit:
                last = _least_liked(scratch, scenario)
                scratch.hurdle[scenario], scratch.liking[last, scenario] = scratch.liking[last, scenario] * CERTAIN, 0
        sum_up_accepted(pairs, scratch, seats, menu, pay)
    return worth, others


@helper_kernel
def sum_up_accepted(pairs: Pairs, scratch: Scratch, seats: int, menu: Ints, pay: Floats) -> None:
    """Fill `best`, `beside` and `at_stake` from `liking`."""
    best, beside, at_stake, scenarios = scratch.best, scratch.beside, scratch.at_stake, len(scratch.best)
    for scenario in range(scenarios):
        at_stake[scenario] = beside[scenario] = 0
    for seat in range(seats):
        for scenario in range(scenarios):
            scratch.top[seat, scenario] = NEVER
    for slot in range(len(menu)):
        if menu[slot] >= 0:
            price, liking = scratch.price[menu[slot]], scratch.liking[slot]
            margin, penalty = in_units(pairs, scratch.pair[menu[slot]], pay[slot])
            for scenario in range(scenarios):
                best[scenario] = margin - price[scenario] if liking[scenario] > 0 else NEVER
                at_stake[scenario] += penalty if liking[scenario] > 0 else 0
            for seat in range(seats):  # `best` carries the lesser down to the next seat
                top = scratch.top[seat]
                for scenario in range(scenarios):
                    held, new = top[scenario], best[scenario]
                    top[scenario], best[scenario] = max(held, new), min(held, new)
    for scenario in range(scenarios):
        best[scenario] = scratch.top[0, scenario]
    for seat in range(1, seats):
        for scenario in range(scenarios):
            best[scenario] += max(scratch.top[seat, scenario], 0)
            beside[scenario] += max(scratch.top[seat - 1, scenario], 0)


@helper_kernel
def _adds(scratch: Scratch, gain: int, penalty: int, scenario: int) -> Any:
    """What the driver adds if they accept an offer of this gain too. In 32 bits, for wider vectors."""
    matched = max(np.int32(gain + scratch.beside[scenario]), scratch.best[scenario])
    return np.int32(max(matched, np.int32(-penalty - scratch.at_stake[scenario])))


@helper_kernel
def _gain(pairs: Pairs, scratch: Scratch, candidate: int, pay: float, without: int) -> float:
    """What the offer adds over all scenarios, were it accepted in each."""
    (margin, penalty), price, worth = in_units(pairs, scratch.pair[candidate], pay), scratch.price[candidate], 0
    for scenario in range(len(price)):
        worth += _adds(scratch, margin - price[scenario], penalty, scenario)
    return float(worth - without)


@helper_kernel
def _expected_gain(pairs: Pairs, scratch: Scratch, candidate: int, pay: float, without: int) -> float:
    p_accept = chance(pairs.pays, scratch.pair[candidate], pay)
    if not pairs.accept_limit:
        return p_accept * _gain(pairs, scratch, candidate, pay, without)
    (margin, penalty), price, gain = in_units(pairs, scratch.pair[candidate], pay), scratch.price[candidate], 0
    liked = int(p_accept * CERTAIN)
    for scenario in range(len(price)):
        change = _adds(scratch, margin - price[scenario], penalty, scenario) - scratch.without[scenario]
        gain += max(liked - scratch.hurdle[scenario], 0) * change
    return gain / CERTAIN


@helper_kernel
def _best_under_chords(
    pairs: Pairs, scratch: Scratch, candidate: int, without: int, to_beat: float
) -> tuple[float, float]:
    """The offer's expected gain at its best pay, and that pay; or less, if it cannot exceed `to_beat`.

    The gain if accepted is convex in pay, so it lies under its chords. Try the pay that is best for a chord, and go
    on with the more promising of the two chords that this leaves.
    """
    pays, pair = pairs.pays, scratch.pair[candidate]
    low, high = pays.low[pair], pays.high[pair]
    at_low = _gain(pairs, scratch, candidate, low, without)
    best = chance(pays, pair, low) * at_low, low
    if high == low or chance(pays, pair, high) * at_low <= max(to_beat, best[0]):
        return best
    at_high = _gain(pairs, scratch, candidate, high, without)
    if chance(pays, pair, high) * at_high > best[0]:
        best = chance(pays, pair, high) * at_high, high
    ceiling, pay = _peak(pays, pair, low, high, at_low, at_high)
    for _ in range(CHORDS):
        if ceiling <= max(to_beat, best[0]) or not low < pay < high:
            break
        at_pay = _gain(pairs, scratch, candidate, pay, without)
        if chance(pays, pair, pay) * at_pay > best[0]:
            best = chance(pays, pair, pay) * at_pay, pay
        below, above = _peak(pays, pair, low, pay, at_low, at_pay), _peak(pays, pair, pay, high, at_pay, at_high)
        if below[0] >= above[0]:
            high, at_high, (ceiling, pay) = pay, at_pay, below
        else:
            low, at_low, (ceiling, pay) = pay, at_pay, above
    return best


@helper_kernel
def _peak(pays: PayRange, pair: int, low: float, high: float, at_low: float, at_high: float) -> tuple[float, float]:
    """The most that chance × chord reaches between two pays, and where."""
    fall = (at_low - at_high) / (high - low)
    pay = min(max(best_pay(pays, pair, low + at_low / fall), low), high) if fall > 0 else high
    return chance(pays, pair, pay) * (at_low - fall * (pay - low)), pay


@helper_kernel
def _best_on_a_grid(pairs: Pairs, scratch: Scratch, candidate: int, without: int) -> tuple[float, float]:
    """For an offer that may displace another, whose gain has no shape to rely on."""
    low, high = pairs.pays.low[scratch.pair[candidate]], pairs.pays.high[scratch.pair[candidate]]
    best, step = (_expected_gain(pairs, scratch, candidate, low, without), low), (high - low) / PAY_LEVELS
    if high == low:
        return best
    for level in range(1, PAY_LEVELS + 1):
        pay = min(low + level * step, high)
        gain = _expected_gain(pairs, scratch, candidate, pay, without)
        if gain > best[0]:
            best = gain, pay
    for _ in range(PAY_REFINEMENTS):
        step /= 2
        for pay in (best[1] - step, best[1] + step):
            gain = _expected_gain(pairs, scratch, candidate, pay, without) if low < pay < high else -np.inf
            if gain > best[0]:
                best = gain, pay
    return best
