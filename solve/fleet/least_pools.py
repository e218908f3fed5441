"""`search` for the goal `service`: the fewest drivers who meet the target in every period.

It starts from pools in proportion to the workload. Each round measures what a few more drivers in one period do for
the service of those around it, and a small MILP then moves all pools at once, each by at most a share of itself. That
share shrinks from round to round. The last rounds run on all training days, and only a plan that passes there is kept.
"""

import math

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import clock
from ridelab.generation.fleet.instance import FleetInstance
from ridelab.solve.fleet.by_hand import least_passing, shape_of
from ridelab.solve.fleet.pools import pools_table, shortfall_prices, trace_table
from ridelab.solve.fleet.trials import ServiceTest
from ridelab.solve.milp import Model, SolverOptions, total, values
from ridelab.solve.problem import Solution

ROUGH_STEPS = (0.2, 0.15, 0.12, 0.1, 0.07, 0.05, 0.03, 0.02)
FINE_STEPS = (0.02, 0.01, 0.005)
MENDINGS, MENDING_STEP, NEAR_THE_START = 6, 0.05, 0.9
CUSHION = 0.0005
"""Each mending aims this much higher than the last, so that they end."""


def least_pools(instance: FleetInstance, test: ServiceTest, deadline: float) -> Solution:
    start = pools = least_passing(test, shape_of(test.workload), roughly=True)
    prices, rows, passing = shortfall_prices(instance), [], []
    steps = [(test.rough, share) for share in ROUGH_STEPS] + [(test.fine, share) for share in FINE_STEPS]
    effects = _effects(test, pools, ROUGH_STEPS[0])
    for number, (trials, share) in enumerate(steps + [(test.fine, MENDING_STEP)] * MENDINGS):
        spare, levels, mending = test.spare(trials, pools), trials.levels(pools), max(number + 1 - len(steps), 0)
        estimate = pools.sum() + prices @ np.maximum(-spare, 0)
        rows.append((number, estimate, pools.sum(), levels.service.min(), levels.utilisation.mean()))
        if trials is test.fine and test.passes(trials, pools):
            passing.append(pools)
        if (is_late := clock() > deadline) or (mending and passing and passing[-1] is pools):
            break
        if number and trials is test.rough:
            effects = (effects + _effects(test, pools, share)) / 2
        reach = _steps(test, pools, share)
        least, most = pools if mending else trials.allowed(pools - reach), trials.allowed(pools + reach)
        pools = pools + _best_move(spare - CUSHION * mending, effects, least - pools, most - pools, prices)
    if not passing and test.passes(test.fine, scaled := least_passing(test, shape_of(1.0 * pools))):
        passing.append(scaled)
    if not passing or min(map(np.sum, passing)) > NEAR_THE_START * start.sum():
        passing.append(least_passing(test, shape_of(test.workload)))
    best = pools_table(instance, min(passing, key=np.sum))
    return Solution(best, "time_limit" if is_late else "feasible", trace=trace_table(rows))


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
    for left, row, price in zip(spare.tolist(), effects, prices.tolist(), strict=True):
        gained = total([price * float(row[period]) * moves[period] for period in np.flatnonzero(row)])
        model.require("target", gained + model.continuous("shortfall", gain=-10) >= -price * left)
    model.solve(SolverOptions(gap=0.02))
    return np.asarray(values(moves).round(), np.int64)
