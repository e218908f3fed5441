"""The covering model: how many shifts of each legal length start at each hour, for the fewest driver-hours."""

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.generation.day.shifts import MAX_DRIVERS
from ridelab.generation.shifts.instance import ShiftsInstance
from ridelab.solve.milp import Model, SolverOptions, total, values
from ridelab.solve.shifts.workload import riders_under_way

SHIFT_COST = 0.01
"""In hours. Of two rosters with the same hours, the one with fewer shifts is taken."""
UNCOVERED_COST = 1e4
CLOSE_HOURS, WIDEST_GAP = 6.0, 0.015
"""For a small roster, a gap is widened to about this many hours. Proving that no whole shift can be saved is slow."""


def covers(lengths: range) -> Ints:
    """Hour × start × length: 1 where that shift is on duty. Days are alike, so hours wrap around midnight."""
    since_the_start = (np.arange(24)[:, None] - np.arange(24)) % 24
    return np.asarray(since_the_start[:, :, None] < np.array(lengths), np.int64)


def on_duty_under(instance: ShiftsInstance, counts: Ints) -> Floats:
    return np.asarray(np.tensordot(covers(instance.rules.lengths), counts) + instance.fixed_on_duty)


class Covering:
    """Keeps the fixed shifts and the caps. Add what `on_duty` must do to `model`, and then `solve`."""

    def __init__(self, instance: ShiftsInstance) -> None:
        rules, model = instance.rules, Model("covering")
        self.model, lengths = model, [length for _ in range(24) for length in rules.lengths]
        self._least_gap = min(
            CLOSE_HOURS / max(float(riders_under_way(instance, instance.requests).sum()), 1), WIDEST_GAP
        )
        self.shifts = [model.whole("shifts", 0, MAX_DRIVERS, gain=-length - SHIFT_COST) for length in lengths]
        self.on_duty = [
            total([self.shifts[index] for index in np.flatnonzero(row)]) + fixed
            for row, fixed in zip(covers(rules.lengths), instance.fixed_on_duty.tolist(), strict=True)
        ]
        if rules.max_drivers:
            model.require("drivers", total(self.shifts) <= rules.max_drivers - instance.fixed_count)
        for drivers in self.on_duty if rules.max_on_duty else ():
            model.require("on_duty", drivers <= rules.max_on_duty)

    def at_least(self, needed: Floats) -> None:
        """Where the caps forbid that, the largest share that is missing in any hour is kept as small as can be."""
        missing_share = self.model.continuous("missing", gain=-UNCOVERED_COST * float(needed.sum()))
        for drivers, least in zip(self.on_duty, needed.tolist(), strict=True):
            short = self.model.continuous("short", gain=-100)
            self.model.require("cover", drivers + short >= least)
            self.model.require("share", short <= least * missing_share)

    def solve(self, gap: float = 0.0, *, strictly: bool = False) -> Ints:
        """Start × length."""
        self.model.solve(SolverOptions(gap=gap if strictly else max(gap, self._least_gap), time_limit=20))
        return np.asarray(values(self.shifts).round(), np.int64).reshape(24, -1)


def cover(instance: ShiftsInstance, needed: Floats) -> Ints:
    covering = Covering(instance)
    covering.at_least(np.ceil(needed - 1e-9))
    return covering.solve(gap=1e-4, strictly=True)
