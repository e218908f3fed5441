"""Choosing the best pairs under limits on how many each driver and each request may have."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.jit import kernel
from ridelab.solve.matching import Frontier, Side, match, new_frontier, scale_for, side_of
from ridelab.solve.milp import LinearProgram


def best_in_each(group: Ints, value: Floats, count: int) -> Bools:
    """Marks the `count` highest values of each group, the earliest among equals. -inf is never marked."""
    size = np.bincount(group)
    count = min(count, int(size.max(initial=0)))
    return _best_in_each(np.array(group, np.int64), np.array(value, float), len(size), count)


@kernel
def _best_in_each(group: Ints, value: Floats, groups: int, count: int) -> Bools:
    best, owner = np.full((groups, count + 1), -np.inf), np.full((groups, count + 1), -1)
    for item in range(len(group)):
        row, place = group[item], count
        while place > 0 and value[item] > best[row, place - 1]:
            best[row, place], owner[row, place] = best[row, place - 1], owner[row, place - 1]
            place -= 1
        best[row, place], owner[row, place] = value[item], item
    marked = np.zeros(len(group), np.bool_)
    for row in range(groups):
        for place in range(count):
            if owner[row, place] >= 0:
                marked[owner[row, place]] = True
    return marked


def fullest_selection(driver: Ints, request: Ints, score: Floats, limit: int) -> Bools:
    """As many pairs as fit with at most `limit` for each driver and request, and of those the best-scoring.

    This is a transportation problem, so its LP has whole solutions. Pairs enter the LP only when their
    reduced gain is positive, which keeps it small.
    """
    chosen = np.zeros(len(score), np.bool_)
    if not len(score):
        return chosen
    drivers, requests = int(driver.max()) + 1, int(request.max()) + 1
    # One more pair outweighs any loss of score along an augmenting path.
    gain = (score - score.min()) / (np.ptp(score) or 1.0) + min(drivers, requests) + 1
    # Many pairs tie. Trying them in a scattered order spreads the candidates over all requests.
    scatter = 1e-9 * (np.arange(len(score)) * 0.6180339887498949 % 1)
    program = LinearProgram(np.full(drivers + requests, float(limit)))
    entered, reduced = np.zeros(0, np.int64), gain
    while (promising := reduced > 1e-7).any():
        merit = np.where(promising, reduced + scatter, -np.inf)
        new = np.flatnonzero(best_in_each(driver, merit, 2 * limit) | best_in_each(request, merit, 2 * limit))
        program.add_columns(gain[new], 1.0, [(driver[new], 1.0), (drivers + request[new], 1.0)])
        entered = np.r_[entered, new]
        _, taken, prices = program.solve()
        reduced = gain - prices[driver] - prices[drivers + request]
        reduced[entered] = 0.0
    chosen[entered[taken > 0.5]] = True
    return chosen


class _Graph(NamedTuple):
    entering: Side
    other: Side
    weight: Ints
    frontier: Frontier


@kernel
def best_assignment(row: Ints, column: Ints, gain: Floats) -> Ints:
    """The pairs of the highest total gain with at most one in each row and column, ascending."""
    if len(gain) and row.max() > column.max():
        row, column = column, row
    return _take_best(_graph_of(row, column, gain))


def best_assignments(driver: Ints, request: Ints, gain: Floats) -> Iterator[Ints]:
    """The best assignment, then the best among the pairs that are left, and so on without end."""
    entering, other = sorted((driver, request), key=lambda side: np.count_nonzero(np.bincount(side[gain > 0])))
    graph = _graph_of(np.array(entering, np.int64), np.array(other, np.int64), np.array(gain, float))
    while True:
        yield _take_best(graph)


@kernel
def _graph_of(entering: Ints, other: Ints, gain: Floats) -> _Graph:
    """Of the pairs that gain. Paths are short when the less numerous side enters."""
    rows, columns, largest = 0, 0, 0.0
    for pair in range(len(gain)):
        rows, columns, largest = max(rows, entering[pair] + 1), max(columns, other[pair] + 1), max(largest, gain[pair])
    row, column, weight, scale = entering.copy(), other.copy(), np.zeros(len(gain), np.int64), scale_for(largest)
    for pair in range(len(gain)):
        if gain[pair] > 0:
            weight[pair] = gain[pair] * scale
        else:
            row[pair] = column[pair] = -1
    return _Graph(side_of(row, column, rows), side_of(column, row, columns), weight, new_frontier(max(rows, columns)))


@kernel
def _take_best(graph: _Graph) -> Ints:
    """The best matching's pairs, which then leave the graph."""
    match(graph.entering, graph.other, graph.weight, graph.frontier)
    for member, partner in enumerate(graph.entering.partner):
        if partner >= 0:
            graph.weight[graph.entering.held[member]] = -1
    chosen, count = np.zeros(len(graph.entering.partner), np.int64), 0
    for pair, weight in enumerate(graph.weight):
        if weight < 0:
            chosen[count], graph.weight[pair], count = pair, 0, count + 1
    return chosen[:count]
