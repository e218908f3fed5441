"""Choosing the best pairs under limits on how many each driver and each request may have."""

from collections.abc import Iterator

import numpy as np

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.jit import kernel
from ridelab.solve.matching import match, new_frontier, scale_for, side_of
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


@kernel
def best_assignment(row: Ints, column: Ints, gain: Floats) -> Ints:
    """The first of `best_assignments`, for other kernels to call."""
    useful = np.flatnonzero(gain > 0)
    if not len(useful):
        return useful
    rows = side_of(row[useful], column[useful], row.max() + 1)
    columns = side_of(column[useful], row[useful], column.max() + 1)
    weight = (gain[useful] * (2.0**40 / gain.max())).astype(np.int64)
    frontier = new_frontier(max(len(rows.price), len(columns.price)))
    if len(rows.price) <= len(columns.price):
        match(rows, columns, weight, frontier)
    else:
        match(columns, rows, weight, frontier)
    chosen = np.zeros(len(gain), np.bool_)
    for member in np.flatnonzero(rows.partner >= 0):
        chosen[useful[rows.held[member]]] = True
    return np.flatnonzero(chosen)


def best_assignments(driver: Ints, request: Ints, gain: Floats) -> Iterator[Ints]:
    """The pairs of the highest total gain with at most one for each driver and request, ascending.

    Then the best among the pairs that are left, and so on without end.
    """
    useful = np.flatnonzero(gain > 0)
    # Paths are short when the less numerous side enters.
    row, column = sorted((driver[useful], request[useful]), key=lambda side: np.count_nonzero(np.bincount(side)))
    rows, columns = side_of(row, column, row.max(initial=0) + 1), side_of(column, row, column.max(initial=0) + 1)
    weight = (gain[useful] * scale_for(gain.max(initial=0))).astype(np.int64)
    frontier = new_frontier(max(len(rows.price), len(columns.price)))
    while True:
        match(rows, columns, weight, frontier)
        chosen = np.sort(rows.held[rows.partner >= 0])
        yield useful[chosen]
        weight[chosen] = 0
