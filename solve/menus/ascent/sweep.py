"""One pass over the drivers, on one sample of scenarios whose matchings are repaired as the menus change."""

from typing import NamedTuple

from ridelab.generation.streams import Keys, uniform
from ridelab.network.arrays import Floats, Ints
from ridelab.network.jit import inline_kernel, inner_kernel
from ridelab.solve.matching import Frontier, Side, index_edges, insert, match, raise_prices
from ridelab.solve.menus.ascent.pricing import Desk, Pairs, chance, improve_menu

RATING_SCENARIOS = 64
EXACT_PRICES_A_SWEEP = 25
"""With more drivers than this, prices are recomputed only so often, and just repaired in between."""


class Menus(NamedTuple):
    """Driver × slot. An empty slot has -1."""

    pair: Ints
    pay: Floats


class Sample(NamedTuple):
    """Each scenario's weights and matching. An edge is a slot: driver × menu size + place on the menu."""

    keys: Keys
    weight: Ints
    drivers: Side
    """Its `partner`, `held` and `price` have a row for each scenario, as have those of `requests`."""
    requests: Side
    driver_of_edge: Ints
    request_of_edge: Ints
    frontier: Frontier
    promise: Floats
    """Room for a number for each of one driver's pairs."""


@inline_kernel
def _in_scenario(side: Side, scenario: int) -> Side:
    return Side(side.start, side.other, side.edge, side.partner[scenario], side.held[scenario], side.price[scenario])


@inner_kernel
def sweep(pairs: Pairs, menus: Menus, sample: Sample, desk: Desk, order: Ints) -> None:
    """Take each driver of `order` out of every scenario, improve their menu, and put them back."""
    for driver in order:
        _draw(sample, desk, driver)
        _post_menu(pairs, menus, sample, desk, driver)
    _index_requests(sample)
    _match_all(sample)
    period = -(-len(order) // EXACT_PRICES_A_SWEEP)
    for turn, driver in enumerate(order):
        _take_out(sample, driver, turn % period == 0)
        _draw(sample, desk, driver)
        menu = menus.pair[driver]
        candidates = _shortlist(pairs, sample, desk, driver, menu)
        improve_menu(pairs, desk, candidates, menu, menus.pay[driver])
        for slot in range(len(menu)):
            menu[slot] = desk.pair[menu[slot]] if menu[slot] >= 0 else -1
        _post_menu(pairs, menus, sample, desk, driver)
        _index_requests(sample)
        _put_back(sample, driver)


@inner_kernel
def _draw(sample: Sample, desk: Desk, driver: int) -> None:
    for slot in range(len(desk.draw)):
        key, draw = sample.keys[driver * len(desk.draw) + slot], desk.draw[slot]
        for scenario in range(len(draw)):
            draw[scenario] = uniform(key, scenario)


@inner_kernel
def _post_menu(pairs: Pairs, menus: Menus, sample: Sample, desk: Desk, driver: int) -> None:
    """Write the driver's edges, and their weight in each scenario: margin plus all penalties at stake."""
    menu, pay, at_stake = menus.pair[driver], menus.pay[driver], desk.at_stake
    for scenario in range(len(at_stake)):
        at_stake[scenario] = 0
    for slot, pair in enumerate(menu):
        if pair >= 0:
            p_accept, penalty = chance(pairs, pair, pay[slot]), int(pairs.penalty[pair] * pairs.scale)
            for scenario in range(len(at_stake)):
                at_stake[scenario] += penalty if desk.draw[slot, scenario] < p_accept else 0
    for slot, pair in enumerate(menu):
        edge, p_accept = driver * len(menu) + slot, chance(pairs, pair, pay[slot]) if pair >= 0 else 0.0
        sample.request_of_edge[edge] = pairs.request[pair] if pair >= 0 else -1
        sample.drivers.other[edge] = max(sample.request_of_edge[edge], 0)
        margin = int((pairs.reward[pair] - pay[slot]) * pairs.scale)
        for scenario in range(len(at_stake)):
            sample.weight[scenario, edge] = (margin + at_stake[scenario]) * (desk.draw[slot, scenario] < p_accept)


@inner_kernel
def _index_requests(sample: Sample) -> None:
    index_edges(sample.requests, sample.request_of_edge, sample.driver_of_edge)


@inner_kernel
def _match_all(sample: Sample) -> None:
    price = sample.requests.price
    for scenario in range(len(sample.weight)):
        for request in range(price.shape[1]):  # the scenario before is a good guess
            price[scenario, request] = price[scenario - 1, request] if scenario else 0
        drivers, requests = _in_scenario(sample.drivers, scenario), _in_scenario(sample.requests, scenario)
        match(drivers, requests, sample.weight[scenario], sample.frontier)


@inner_kernel
def _take_out(sample: Sample, driver: int, exact: bool) -> None:
    """Leave each scenario optimal without the driver; if `exact`, with π as the requests' prices."""
    for scenario in range(len(sample.weight)):
        drivers, requests = _in_scenario(sample.drivers, scenario), _in_scenario(sample.requests, scenario)
        weight, released = sample.weight[scenario], drivers.partner[driver]
        for edge in range(drivers.start[driver], drivers.start[driver + 1]):
            weight[edge] = 0
        drivers.partner[driver], drivers.price[driver] = -1, 0
        if released >= 0:
            insert(requests, drivers, weight, sample.frontier, released, True)
        if exact:
            raise_prices(requests, drivers, weight, sample.frontier)


@inner_kernel
def _put_back(sample: Sample, driver: int) -> None:
    for scenario in range(len(sample.weight)):
        drivers, requests = _in_scenario(sample.drivers, scenario), _in_scenario(sample.requests, scenario)
        insert(drivers, requests, sample.weight[scenario], sample.frontier, driver, True)


@inner_kernel
def _shortlist(pairs: Pairs, sample: Sample, desk: Desk, driver: int, menu: Ints) -> int:
    """Put the menu's pairs and the most promising others on the desk, and make `menu` point at them."""
    first, count = pairs.start[driver], 0
    promise = sample.promise[: pairs.start[driver + 1] - first]
    _rate_pairs(pairs, sample, first, promise, len(promise) > len(desk.pair))
    for slot in range(len(menu)):
        if menu[slot] >= 0:
            promise[menu[slot] - first] = -1
            desk.pair[count], menu[slot], count = menu[slot], count, count + 1
    while count < len(desk.pair):
        top, top_promise = -1, -1.0
        for index in range(len(promise)):
            if promise[index] > top_promise:
                top, top_promise = index, promise[index]
        if top < 0:
            break
        desk.pair[count], promise[top], count = first + top, -1, count + 1
    for candidate in range(count):
        request = pairs.request[desk.pair[candidate]]
        for scenario in range(len(sample.weight)):
            desk.price[candidate, scenario] = sample.requests.price[scenario, request]
    return count


@inner_kernel
def _rate_pairs(pairs: Pairs, sample: Sample, first: int, promise: Floats, must_choose: bool) -> None:
    """A rough worth for each of a driver's pairs, offered alone; -1 for those of no use."""
    scenarios = min(len(sample.weight), RATING_SCENARIOS) if must_choose else 0
    for index in range(len(promise)):
        pair = first + index
        low, high = pairs.pays.low[pair], pairs.pays.high[pair]
        promise[index] = -1 if chance(pairs, pair, high) <= 0 and not pairs.min_menu_size else 0
        if promise[index] == 0:
            for pay in (low, (low + high) / 2):
                margin, worth = int((pairs.reward[pair] - pay) * pairs.scale), 0
                for scenario in range(scenarios):
                    worth += max(margin - sample.requests.price[scenario, pairs.request[pair]], 0)
                promise[index] = max(promise[index], worth * chance(pairs, pair, pay))
