"""What planning a fleet's pools and planning shifts share: sizing one shape, and a linear model of service."""

from collections.abc import Callable, Sequence

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.solve.milp import Model, Variable, total

CLOSE_ENOUGH = 0.002
SHORTFALL_COST = 10.0
"""Missing a target costs this many times the drivers who would mend it."""


def least_size(passes: Callable[[int], bool], guess: int, step: int, most: int, close: float = CLOSE_ENOUGH) -> int:
    """Steps that double from the guess until they pass the answer, and then bisection."""
    low = high = guess
    while high < most and not passes(high):
        low, high, step = high, min(high + step, most), 2 * step
    while low >= 0 and passes(low):
        low, high, step = max(low - step, -1), low, 2 * step
    while high - low > max(close * high, 1):
        middle = (low + high) // 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    return high


def require_service(model: Model, spare: Floats, effects: Floats, changes: Sequence[Variable], prices: Floats) -> None:
    """In each period, what is `spare` plus the `effects` of the `changes` in drivers stays above 0, or is paid for.

    `effects` is period × period of the change. `prices` are the drivers that a unit of service takes.
    """
    for left, row, price in zip(spare.tolist(), effects, prices.tolist(), strict=True):
        gained = total([price * float(row[period]) * changes[period] for period in np.flatnonzero(row).tolist()])
        model.require("target", gained + model.continuous("shortfall", gain=-SHORTFALL_COST) >= -price * left)
