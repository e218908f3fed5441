"""The simplex method for small packing LPs.

Scoring and Benders' cuts need hundreds of thousands of LPs with a few dozen rows. A call to HiGHS costs more
than all the pivots of one, so they are solved here. Taking nothing is always feasible, so there is one phase.
"""

import numpy as np

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.jit import inner_kernel, kernel, unsigned

TOLERANCE = 1e-9
_NUDGE = 1e-7


@kernel
def solve_packing_lp(rows_of: Ints, gain: Floats, usable: Bools, limit: Floats) -> tuple[Floats, Floats]:
    """Maximise `gain @ taken` over the usable columns, using each row at most its `limit`.

    Column c uses the rows `rows_of[c]`, padded with `len(limit)`. Returns `taken`, and the rows' prices with a
    0 for the padding. The prices always cover every usable column's gain, so they prove a bound.
    """
    rows, columns = len(limit), np.flatnonzero(usable)
    inverse = np.zeros((rows + 1, rows))  # the basis' inverse, by column
    level, basic = np.empty(rows), np.full(rows, -1)
    for row in range(rows):
        # Unequal nudges leave no ties in the ratio test, so the method cannot cycle.
        inverse[row, row], level[row] = 1.0, limit[row] + _NUDGE * (1 + (row * row * 0.6180339887498949) % 1)
    price, direction = np.zeros(rows + 1), np.empty(rows)
    for _ in range(1000 + 200 * rows):
        entering, profit = _most_profitable(rows_of, gain, columns, price)
        if profit <= TOLERANCE:
            break
        _direction_of(entering, rows_of, inverse, direction)
        basic[_pivot(inverse, level, price, direction, profit)] = entering
    _cover(rows_of, gain, columns, price)
    taken = np.zeros(len(gain))
    for row in range(rows):
        if basic[row] >= 0:
            taken[basic[row]] = level[row]
    return taken, price


@inner_kernel
def reduced_gain(rows_of: Ints, gain: Floats, column: int, price: Floats) -> float:
    profit = float(gain[unsigned(column)])
    for place in range(rows_of.shape[1]):
        profit -= price[unsigned(rows_of[unsigned(column), place])]
    return profit


@inner_kernel
def _most_profitable(rows_of: Ints, gain: Floats, columns: Ints, price: Floats) -> tuple[int, float]:
    """A column, or `-1 - row` for a row's slack, and what a unit of it would gain."""
    entering, best = 0, 0.0
    for column in columns:
        profit = reduced_gain(rows_of, gain, column, price)
        if profit > best:
            entering, best = column, profit
    for row in range(len(price)):
        if -price[row] > best:
            entering, best = -1 - row, -price[row]
    return entering, best


@inner_kernel
def _direction_of(entering: int, rows_of: Ints, inverse: Floats, direction: Floats) -> None:
    for row in range(len(direction)):
        direction[row] = inverse[-1 - entering, row] if entering < 0 else 0.0
    for place in range(rows_of.shape[1] if entering >= 0 else 0):
        source = inverse[rows_of[entering, place]]
        for row in range(len(direction)):
            direction[row] += source[row]


@inner_kernel
def _pivot(inverse: Floats, level: Floats, price: Floats, direction: Floats, profit: float) -> int:
    """Move along `direction` until a basic variable reaches 0, and return its place in the basis."""
    leaving, step = 0, np.inf
    for row in range(len(level)):
        if direction[row] > 1e-7 and level[row] < step * direction[row]:
            leaving, step = row, level[row] / direction[row]
    for row in range(len(level)):
        level[row] = max(level[row] - step * direction[row], 0.0)
    level[leaving] = step
    for column in range(len(level)):
        entries = inverse[column]
        if abs(entries[leaving]) > 1e-12:
            factor = entries[leaving] / direction[leaving]
            for row in range(len(level)):
                entries[row] -= factor * direction[row]
            entries[leaving] = factor
            price[column] += factor * profit
    return leaving


@inner_kernel
def _cover(rows_of: Ints, gain: Floats, columns: Ints, price: Floats) -> None:
    """Raise prices by whatever rounding has left uncovered."""
    for row in range(len(price)):
        price[row] = max(price[row], 0.0)
    for column in columns:
        price[rows_of[column, 0]] += max(reduced_gain(rows_of, gain, column, price), 0.0)
