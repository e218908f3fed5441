"""`search` for the goal `service`: the fewest drivers who meet the target in every period.

It starts from pools in proportion to the workload. Each round measures what a few more drivers in one period do for
the service of those around it, and a small MILP then moves all pools at once, each by at most a share of itself. That
share shrinks once a round gains little. The last rounds run on all training days, and only plans that pass there count.
"""

import math

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import clock
from ridelab.generation.fleet.instance import FleetInstance
from ridelab.solve.fleet.pools import pools_table, shortfall_prices, trace_table
from ridelab.solve.fleet.simple_plans import least_passing, shape_of
from ridelab.solve.fleet.trials import ServiceTest, Trials
from ridelab.solve.milp import NOTHING_FOUND, Model, SolverOptions, values
from ridelab.solve.problem import Solution
from ridelab.solve.staffing import require_service

ROUGH_STEPS = (0.2, 0.14, 0.1, 0.07, 0.05, 0.03, 0.02)
MOST_REPEATS = 10
FINE_STEPS = (0.02, 0.01, 0.005)
MAX_TOP_UPS, TOP_UP_STEP, NEAR_THE_START = 6, 0.05, 0.9
CUSHION = 0.0005
"""A plan that still misses is topped up. Each top-up aims this much higher than the last, so that one passes."""


def least_pools(instance: FleetInstance, test: ServiceTest, deadline: float) -> Solution:
    start = least_passing(test, shape_of(test.workload), roughly=True)
    search = _Search(test, start, shortfall_prices(instance), deadline)
    search.run()
    passing = search.passing
    if not passing and test.passes(test.fine, scaled := least_passing(test, shape_of(1.0 * search.pools))):
        passing.append(scaled)
    if not passing or min(map(np.sum, passing)) > NEAR_THE_START * start.sum():
        passing.append(least_passing(test, shape_of(test.workload)))
    if test.is_out_of_reach:
        passing.append(test.generous_pools)
    best = pools_table(instance, min(passing, key=np.sum))
    return Solution(best, "time_limit" if search.is_late else "feasible", trace=trace_table(search.rows))


class _Search:
    def __init__(self, test: ServiceTest, start: Ints, prices: Floats, deadline: float) -> None:
        self.test, self.pools, self.prices, self.deadline, self.is_late = test, start, prices, deadline, False
        self.effects = _effects(test, start, ROUGH_STEPS[0])
        self.passing: list[Ints] = []
        self.rows: list[tuple[float, ...]] = []

    def run(self) -> None:
        test = self.test
        for share in ROUGH_STEPS:
            for _ in range(MOST_REPEATS):
                before = self._record(test.rough)
                if self.is_late:
                    return
                if len(self.rows) % 2 == 0:
                    self.effects = (self.effects + _effects(test, self.pools, share)) / 2
                self._move(test.rough, share)
                if self._estimate(test.rough) > before * (1 - share / 3):
                    break
        for share in FINE_STEPS:
            self._record(test.fine)
            if self.is_late:
                return
            self._move(test.fine, share)
        for top_up in range(1, MAX_TOP_UPS + 1):
            self._record(test.fine)
            if self.is_late or test.passes(test.fine, self.pools):
                return
            self._move(test.fine, TOP_UP_STEP, CUSHION * top_up)

    def _estimate(self, trials: Trials) -> float:
        return float(self.pools.sum() + self.prices @ np.maximum(-self.test.spare(trials, self.pools), 0))

    def _record(self, trials: Trials) -> float:
        """Note how the pools do, and return their estimate."""
        levels, estimate = trials.levels(self.pools), self._estimate(trials)
        self.rows.append((len(self.rows), estimate, self.pools.sum(), levels.service.min(), levels.utilisation.mean()))
        if trials is self.test.fine and self.test.passes(trials, self.pools):
            self.passing.append(self.pools)
        self.is_late = clock() > self.deadline
        return estimate

    def _move(self, trials: Trials, share: float, cushion: float = 0.0) -> None:
        """Change each pool by at most `share` of itself. With a `cushion` above the target, pools only grow."""
        pools, reach = self.pools, _steps(self.test, self.pools, share)
        least, most = pools if cushion else trials.allowed(pools - reach), trials.allowed(pools + reach)
        spare = self.test.spare(trials, pools) - cushion
        self.pools = pools + _best_move(spare, self.effects, least - pools, most - pools, self.prices)


def _steps(test: ServiceTest, pools: Ints, share: float) -> Ints:
    return np.asarray(np.ceil(share * np.maximum(np.maximum(pools, test.workload), 1)), np.int64)


def _effects(test: ServiceTest, pools: Ints, share: float) -> Floats:
    """Period × pool: the service that one more driver adds. Pools that lie far apart are tried in the same run."""
    trials, rules, periods, share = test.rough, test.rough.rules, np.arange(len(pools)), max(share / 2, 0.03)
    before, after = math.ceil(rules.deadline_minutes / rules.period_minutes), math.ceil(rules.stay_max) + 1
    apart, step = before + 1 + after, _steps(test, pools, share)
    step = np.where(test.spare(trials, pools) > 0.02, -np.minimum(step, pools), step)
    effects, offset = np.zeros((len(pools), len(pools))), periods[:, None] - periods
    for first in range(min(apart, len(pools))):
        tried = (periods % apart == first) & (step != 0)
        change = test.spare(trials, pools + step * tried) - test.spare(trials, pools)
        effects[:, tried] = change[:, None] / step[tried]
    return np.asarray(np.maximum(effects, 0) * (offset >= -before) * (offset <= after))


def _best_move(spare: Floats, effects: Floats, least: Ints, most: Ints, prices: Floats) -> Ints:
    model = Model("move")
    moves = [model.whole("move", low, high, gain=-1) for low, high in zip(least.tolist(), most.tolist(), strict=True)]
    require_service(model, spare, effects, moves, prices)
    is_solved = model.attempt(SolverOptions(gap=0.02)) is not NOTHING_FOUND
    return np.asarray(values(moves).round() * is_solved, np.int64)
