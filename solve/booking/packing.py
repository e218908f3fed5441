"""The best routes that share no driver and no rider, exactly, for each of many days.

A day's routes fall into small independent groups. Each is solved by branch and bound on its LP, and the rare
group that is too large or too stubborn for that goes to HiGHS.
"""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.jit import inner_kernel, kernel
from ridelab.solve.booking.simplex import reduced_gain, solve_packing_lp
from ridelab.solve.milp import best_packing

MAX_ROWS = 250
MAX_NODES = 3000
_WHOLE = 1e-4
_LEFT_OUT, _TAKEN, _UNSOLVED = 0, 1, 2


class Packing(NamedTuple):
    """Each route's rows: its driver's, then its riders', padded with -1. Riders' rows come first in number."""

    rows_of: Ints
    gain: Floats
    riders: int
    rows: int


def packing_of(owner: Ints, route_riders: Ints, gain: Floats, riders: int) -> Packing:
    """`owner` is the driver, or the contract, that each route uses up."""
    rows_of = np.column_stack([riders + owner, route_riders]).astype(np.int64)
    return Packing(np.ascontiguousarray(rows_of), np.array(gain, float), riders, riders + int(owner.max(initial=0)) + 1)


def best_routes(packing: Packing, present: Bools) -> Ints:
    """The routes to drive on a day with these riders."""
    state = _solve_day(packing.rows_of, packing.gain, packing.rows, np.array(present), MAX_ROWS, MAX_NODES)
    unsolved = np.flatnonzero(state == _UNSOLVED)
    if len(unsolved):
        from scipy.sparse import coo_array

        column, place = np.nonzero(packing.rows_of[unsolved] >= 0)
        uses = coo_array((np.ones(len(column)), (packing.rows_of[unsolved][column, place], column)))
        state[unsolved] = best_packing(packing.gain[unsolved], uses)
    return np.flatnonzero(state == _TAKEN)


@inner_kernel
def is_possible(rows: Ints, present: Bools) -> bool:
    possible = True
    for rider in rows[1:]:
        possible &= rider < 0 or present[rider]
    return possible


@inner_kernel
def _root(parent: Ints, row: int) -> int:
    while parent[row] != row:
        parent[row] = parent[parent[row]]
        row = parent[row]
    return row


@kernel
def group_routes(rows_of: Ints, routes: Ints, rows: int) -> Ints:
    """A label for each of `routes`, the same for those joined by shared rows."""
    parent, labels = np.arange(rows), routes.copy()
    for route in routes:
        for row in rows_of[route, 1:]:
            if row >= 0:
                parent[_root(parent, row)] = _root(parent, rows_of[route, 0])
    for index, route in enumerate(routes):
        labels[index] = _root(parent, rows_of[route, 0])
    return labels


@kernel
def compact(rows_of: Ints, routes: Ints, number_of: Ints) -> tuple[Ints, Ints]:
    """The routes with their rows numbered from 0 and padded as the LP wants, and each new row's old number.

    `number_of` is scratch, and is -1 everywhere before and after.
    """
    renumbered, old, count = np.full((len(routes), rows_of.shape[1]), -1), np.empty(len(number_of), np.int64), 0
    for column, route in enumerate(routes):
        for place, row in enumerate(rows_of[route]):
            if row >= 0:
                if number_of[row] < 0:
                    number_of[row], old[count], count = count, row, count + 1
                renumbered[column, place] = number_of[row]
    for row in old[:count]:
        number_of[row] = -1
    for column in range(len(routes)):
        for place in range(renumbered.shape[1]):
            renumbered[column, place] = count if renumbered[column, place] < 0 else renumbered[column, place]
    return renumbered, old[:count]


@kernel
def _solve_day(rows_of: Ints, gain: Floats, rows: int, present: Bools, max_rows: int, max_nodes: int) -> Ints:
    state, number_of = np.zeros(len(gain), np.int8), np.full(rows, -1)
    for route in range(len(gain)):
        state[route] = gain[route] > 0 and is_possible(rows_of[route], present)
    routes = np.flatnonzero(state)
    labels = group_routes(rows_of, routes, rows)
    sizes = np.bincount(labels)
    for label in np.flatnonzero(sizes):
        group = routes[labels == label]
        renumbered, old = compact(rows_of, group, number_of)
        nodes = max_nodes if len(old) <= max_rows else 0
        solved, taken = _branch_and_bound(renumbered, gain[group], old < len(present), nodes)
        for column, route in enumerate(group):
            state[route] = _UNSOLVED if not solved else _TAKEN if taken[column] else _LEFT_OUT
    return state


@kernel
def _branch_and_bound(rows_of: Ints, gain: Floats, is_rider: Bools, max_nodes: int) -> tuple[bool, Bools]:
    """Depth-first. Each branching keeps two rows together on one route, or else apart (Ryan and Foster)."""
    best, best_taken = 0.0, np.zeros(len(gain), np.bool_)
    banned_at = np.zeros(len(gain), np.int64)  # the depth at which a column was ruled out, or 0
    path, depth = np.empty((max_nodes + 2, 3), np.int64), 1  # by depth: two rows, and whether they are together
    for _ in range(max_nodes):
        taken, price = solve_packing_lp(rows_of, gain, banned_at == 0, np.ones(len(is_rider)))
        bound, first, second = price.sum(), -1, -1
        if bound > best + 1e-7 * (1 + best):
            first, second = _split(rows_of, taken, is_rider)
            if first < 0:
                value = gain[taken > 0.5].sum()
                if value < bound - 1e-5 * (1 + bound):
                    break  # rounding has spoilt the LP
                best, best_taken = value, taken > 0.5
        if first >= 0:
            for column in range(len(gain)):
                if not banned_at[column] and bound + reduced_gain(rows_of, gain, column, price) < best:
                    banned_at[column] = depth
            depth += 1
            path[depth, 0], path[depth, 1], path[depth, 2] = first, second, 1
        else:
            while depth > 1 and not path[depth, 2]:
                depth -= 1
            if depth == 1:
                return True, best_taken
            path[depth, 2] = 0
        _ban(rows_of, banned_at, depth, path[depth])
    return False, best_taken


@inner_kernel
def _ban(rows_of: Ints, banned_at: Ints, depth: int, branch: Ints) -> None:
    """Lift the bans from this depth down, and apply the branch."""
    for column in range(len(banned_at)):
        if banned_at[column] == 0 or banned_at[column] >= depth:
            has = 0
            for row in rows_of[column]:
                has += (row == branch[0]) + (row == branch[1])
            banned_at[column] = depth if has == (1 if branch[2] else 2) else 0


@kernel
def _split(rows_of: Ints, taken: Floats, is_rider: Bools) -> tuple[int, int]:
    """Two rows that the LP has partly together and partly apart; -1 if it is whole.

    Two riders are best, as drivers can often stand in for each other.
    """
    rows = len(is_rider)
    together = np.zeros((rows + 1, rows + 1))
    for column in range(len(taken)):
        if _WHOLE < taken[column] < 1 - _WHOLE:
            for one in rows_of[column]:
                for other in rows_of[column]:
                    together[one, other] += taken[column]
    best, first, second = 0.0, -1, -1
    for one in range(rows):
        for other in range(rows if together[one, one] else 0):
            evenness = min(together[one, other], together[one, one] - together[one, other])
            score = evenness + (is_rider[one] and is_rider[other])
            if evenness > _WHOLE / 2 and score > best:
                best, first, second = score, one, other
    return first, second
