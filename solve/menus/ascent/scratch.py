"""What the kernels work on: the pairs, the menus so far, and scratch arrays for one driver's turn."""

from typing import NamedTuple, Self

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import helper_kernel, unsigned
from ridelab.generation.menus.instance import MenusInstance
from ridelab.generation.streams import uniform
from ridelab.solve.menus.offers import Offers
from ridelab.solve.menus.pay_range import PayRange, best_pay, chance

MONEY = 2**25
"""The most that a driver can add or cost, in the kernels' units. `RATING_SCENARIOS` times as much fits in 32 bits."""
RATING_SCENARIOS = 32
SHORTLIST = 24
"""How many requests off a driver's menu are priced in a turn."""


class Pairs(NamedTuple):
    """Driver j has the pairs `start[j]` to `start[j + 1]`. Kernels count money in units of 1 / `scale`."""

    start: Ints
    request: Ints
    reward: Floats
    penalty: Floats
    pays: PayRange
    alone: Floats
    """The expected margin of each, were it the only offer."""
    seats: Ints
    """By driver: their capacity, as far as a menu can use it."""
    scale: float
    requests: int
    menu_size: int
    min_menu_size: int
    accept_limit: int
    """0 for none."""


def pairs_of(instance: MenusInstance, pays: PayRange, alone: Floats) -> Pairs:
    arrays, rules = instance.arrays, instance.rules
    start = np.searchsorted(arrays.driver, np.arange(len(instance.drivers) + 1))
    size = min(rules.menu_size, int(np.diff(start).max()))
    seats = np.minimum(instance.capacity, min(size, rules.accept_limit))
    margin = max(arrays.reward.max(), -arrays.reward.min()) + pays.high.max()
    scale = MONEY / max(seats.max() * margin + size * arrays.penalty.max(), 1e-100)
    limits = size, rules.min_menu_size, rules.accept_limit if rules.accept_limit < size else 0
    return Pairs(
        start, arrays.request, arrays.reward, arrays.penalty, pays, alone, seats, scale, len(instance.requests), *limits
    )


class Menus(NamedTuple):
    """Driver × slot. An empty slot has -1."""

    pair: Ints
    pay: Floats

    @classmethod
    def of(cls, pairs: Pairs, offers: Offers) -> Self:
        shape, driver = (len(pairs.seats), pairs.menu_size), np.searchsorted(pairs.start, offers.pair, "right") - 1
        menus, slot = cls(np.full(shape, -1), np.zeros(shape)), np.arange(len(driver)) - np.searchsorted(driver, driver)
        menus.pair[driver, slot], menus.pay[driver, slot] = offers
        return menus

    def offers(self) -> Offers:
        offered = self.pair >= 0
        order = np.argsort(self.pair[offered])
        return Offers(self.pair[offered][order], self.pay[offered][order])


class Scratch(NamedTuple):
    """Reused for each driver's turn. The last axis of each array but `pair` and `estimate` is the scenario."""

    pair: Ints
    """The candidates: the pairs under consideration, those on the menu first."""
    estimate: Floats
    """A rough estimate of what each would add."""
    price: Ints
    """π for each of them: what the other drivers would lose without its request."""
    draw: Floats
    """By slot: the driver likes an offer there by its chance less this, and is willing if that is positive."""
    liking: Floats
    """By slot: that difference."""
    top: Ints
    """By seat: what the accepted offers add, the most first."""
    best: Ints
    """The most that those offers add together."""
    beside: Ints
    """The most that they add with one seat taken."""
    at_stake: Ints
    """Their penalties together, due if the driver gets none of them."""
    without: Ints
    """With `max_accepts`: what the driver adds if a new offer is not accepted."""
    hurdle: Ints
    """With `max_accepts`: a new offer is accepted only if it is liked more than this."""


def new_scratch(pairs: Pairs, scenarios: int) -> Scratch:
    room = pairs.menu_size + SHORTLIST
    price, top = (np.empty((rows, scenarios), np.int32) for rows in (room, pairs.seats.max()))
    draw, liking = np.empty((2, pairs.menu_size, scenarios), np.float32)
    return Scratch(
        np.empty(room, np.int64), np.empty(room), price, draw, liking, top, *np.empty((5, scenarios), np.int32)
    )


@helper_kernel
def in_units(pairs: Pairs, pair: int, pay: float) -> tuple[int, int]:
    """The offer's margin and penalty."""
    return int((pairs.reward[pair] - pay) * pairs.scale), int(pairs.penalty[pair] * pairs.scale)


@helper_kernel
def is_among(values: Ints, wanted: int) -> bool:
    found = False
    for value in values:
        found |= value == wanted
    return found


@helper_kernel
def load_menu(scratch: Scratch, menu: Ints) -> int:
    """Make the menu's pairs the first candidates, and `menu` their positions. Returns their number."""
    count = 0
    for slot in range(len(menu)):
        if menu[slot] >= 0:
            scratch.pair[count], menu[slot], count = menu[slot], count, count + 1
    return count


@helper_kernel
def unload_menu(scratch: Scratch, menu: Ints) -> None:
    """Undo `load_menu`."""
    for slot in range(len(menu)):
        menu[slot] = scratch.pair[menu[slot]] if menu[slot] >= 0 else -1


@helper_kernel
def draw_answers(scratch: Scratch, key: np.uint64) -> None:
    """Evenly spread draws in random order, so that each offer is accepted as often as it should be."""
    slots, scenarios = scratch.draw.shape
    for slot in range(slots):
        draw = scratch.draw[slot]
        for scenario in range(scenarios):
            place = uniform(key, slot * scenarios + scenario) * (scenario + 1)
            draw[scenario] = draw[unsigned(place)]
            draw[unsigned(place)] = (scenario + place - int(place)) * (1 / scenarios)


@helper_kernel
def shortlist(pairs: Pairs, price: Ints, scratch: Scratch, driver: int, offered: int) -> int:
    """Add the most promising other pairs to the `offered` candidates. `price` is request × scenario."""
    count, scenarios, to_beat = offered, min(price.shape[1], RATING_SCENARIOS), -1.0
    for pair in range(unsigned(pairs.start[driver]), unsigned(pairs.start[driver + 1])):
        if max(pairs.alone[pair], 0.0) * scenarios <= to_beat:
            continue
        estimate = _estimate_gain(pairs, pair, price[unsigned(pairs.request[pair])], scenarios, to_beat)
        # An offer that adds nothing by itself may still save a driver with others from being left unhappy.
        is_of_use = estimate > 0 or (offered > 0 and chance(pairs.pays, pair, pairs.pays.high[pair]) > 0)
        if estimate > to_beat and (is_of_use or pairs.min_menu_size) and not is_among(scratch.pair[:offered], pair):
            count = min(count + 1, len(scratch.pair))
            place = count - 1
            while place > offered and scratch.estimate[place - 1] < estimate:
                scratch.pair[place], scratch.estimate[place] = scratch.pair[place - 1], scratch.estimate[place - 1]
                place -= 1
            scratch.pair[place], scratch.estimate[place] = pair, estimate
            to_beat = scratch.estimate[-1] if count == len(scratch.pair) else -1.0
    return count


@helper_kernel
def _estimate_gain(pairs: Pairs, pair: int, price: Ints, scenarios: int, to_beat: float) -> float:
    """About what the pair would add over the first scenarios as the driver's only offer; or less, below `to_beat`."""
    low = pairs.pays.low[pair]
    margin, wins, lead = np.int32(in_units(pairs, pair, low)[0]), np.int32(0), np.int32(0)
    for scenario in range(scenarios):
        gain = max(np.int32(margin - price[scenario]), np.int32(0))
        wins, lead = np.int32(wins + (gain > 0)), np.int32(lead + gain)
    if not wins or lead <= to_beat * pairs.scale:
        return 0.0
    worth = low + lead / (wins * pairs.scale)
    pay = best_pay(pairs.pays, pair, worth)
    return float(chance(pairs.pays, pair, pay) * (worth - pay) * wins)


@helper_kernel
def fetch_prices(pairs: Pairs, price: Ints, scratch: Scratch, count: int) -> None:
    for candidate in range(count):
        source, copy = price[unsigned(pairs.request[scratch.pair[candidate]])], scratch.price[candidate]
        for scenario in range(len(copy)):
            copy[scenario] = source[scenario]
