"""A sample of scenarios, each with its best matching and true prices, kept so as drivers leave and return."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Ints
from ridelab.common.jit import helper_kernel, inline_kernel, inner_kernel
from ridelab.solve.matching import (
    Frontier,
    Side,
    index_edges,
    insert,
    insert_cheaply,
    match,
    new_frontier,
    raise_prices,
)

REACH = 24
"""How many seats a driver's return reprices at once. Any further ones wait for `refresh_prices`."""


class Sample(NamedTuple):
    """An edge is a slot of a menu on one of its driver's seats: seat × menu size + slot."""

    first_seat: Ints
    """Driver j has the seats `first_seat[j]` to `first_seat[j + 1]`."""
    weight: Ints
    """Scenario × edge. A last column of 0 is the edge of the requests' spare entries."""
    seats: Side
    """Its `partner`, `held` and `price` have a row for each scenario, as have those of `requests`."""
    requests: Side
    """Its prices are the highest that support the matching: what would be lost without each request."""
    seat_of_edge: Ints
    request_of_edge: Ints
    """-1 for an empty slot. After the edges come some spare entries for each request, to spare `_index` work."""
    frontier: Frontier


def new_sample(first_seat: Ints, menu_size: int, requests: int, scenarios: int) -> Sample:
    seats = int(first_seat[-1])
    edges = seats * menu_size
    spares = np.repeat(np.arange(requests), min(edges // 2000, 3))

    def side(members: int, entries: int) -> Side:
        partner, held, price = np.zeros((3, scenarios, members), np.int64)
        start = np.arange(members + 1) * menu_size
        return Side(start, np.zeros(entries, np.int64), np.arange(entries), partner, held, price)

    return Sample(
        first_seat=first_seat,
        weight=np.zeros((scenarios, edges + 1), np.int64),
        seats=side(seats, edges),
        requests=side(requests, edges + len(spares)),
        seat_of_edge=np.r_[np.arange(edges) // menu_size, np.zeros_like(spares)],
        request_of_edge=np.r_[np.full(edges, -1), spares],
        frontier=new_frontier(max(seats, requests)),
    )


@inline_kernel
def _in_scenario(side: Side, scenario: int) -> Side:
    return Side(side.start, side.other, side.edge, side.partner[scenario], side.held[scenario], side.price[scenario])


@helper_kernel
def _index(sample: Sample) -> None:
    requests, spare = sample.requests, len(sample.seats.edge)
    index_edges(requests, sample.request_of_edge, sample.seat_of_edge)
    for entry in range(len(requests.edge)):
        requests.edge[entry] = min(requests.edge[entry], spare)


@helper_kernel
def _swap_entry(requests: Side, request: int, old_edge: int, new_edge: int, seat: int) -> bool:
    for entry in range(requests.start[request], requests.start[request + 1]):
        if requests.edge[entry] == old_edge:
            requests.edge[entry], requests.other[entry] = new_edge, seat
            return True
    return False


@inner_kernel
def match_all(sample: Sample) -> None:
    """Start from the weights, and the requests that `seats.other` has in the slots, -1 for none."""
    for edge, request in enumerate(sample.seats.other):
        sample.request_of_edge[edge], sample.seats.other[edge] = request, max(request, 0)
    _index(sample)
    price = sample.requests.price
    for scenario in range(len(sample.weight)):
        seats, requests = _in_scenario(sample.seats, scenario), _in_scenario(sample.requests, scenario)
        for request in range(price.shape[1]):  # the scenario before is a good guess
            price[scenario, request] = price[scenario - 1, request] if scenario else 0
        match(seats, requests, sample.weight[scenario], sample.frontier)


@inner_kernel
def refresh_prices(sample: Sample) -> None:
    for scenario in range(len(sample.weight)):
        seats, requests = _in_scenario(sample.seats, scenario), _in_scenario(sample.requests, scenario)
        raise_prices(requests, seats, sample.weight[scenario], sample.frontier)


@helper_kernel
def take_out(sample: Sample, driver: int) -> None:
    """Leave each scenario optimal without the driver."""
    for scenario in range(len(sample.weight)):
        seats, requests = _in_scenario(sample.seats, scenario), _in_scenario(sample.requests, scenario)
        weight = sample.weight[scenario]
        for seat in range(sample.first_seat[driver], sample.first_seat[driver + 1]):
            for edge in range(seats.start[seat], seats.start[seat + 1]):
                weight[edge] = 0
            released, seats.partner[seat], seats.price[seat] = seats.partner[seat], -1, 0
            if released >= 0:
                insert(requests, seats, weight, sample.frontier, released, True)


@helper_kernel
def put_back(sample: Sample, seat: int) -> None:
    """Let the seat enter, with the weights and the requests that have been written for it as for `match_all`."""
    spare, fits = len(sample.seats.edge), True
    for edge in range(sample.seats.start[seat], sample.seats.start[seat + 1]):
        old, new = sample.request_of_edge[edge], sample.seats.other[edge]
        sample.request_of_edge[edge], sample.seats.other[edge] = new, max(new, 0)
        if old != new and old >= 0:
            _swap_entry(sample.requests, old, edge, spare, seat)
        if old != new and new >= 0:
            fits &= _swap_entry(sample.requests, new, spare, edge, seat)
    if not fits:
        _index(sample)
    for scenario in range(len(sample.weight)):
        seats, requests = _in_scenario(sample.seats, scenario), _in_scenario(sample.requests, scenario)
        insert_cheaply(seats, requests, sample.weight[scenario], sample.frontier, seat, REACH)
