"""Our `search`. For the goal `cost` it starts from the best constant pool, and moves several periods at once."""

import numpy as np
from pydantic import Field

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import clock
from ridelab.generation.fleet.instance import FleetInstance
from ridelab.solve.fleet.least_pools import least_pools
from ridelab.solve.fleet.pools import pools_table, trace_table
from ridelab.solve.fleet.simple_plans import cheapest
from ridelab.solve.fleet.trials import ServiceTest, TrialOptions, Trials, rough_and_fine
from ridelab.solve.milp import NOTHING_FOUND, Model, SolverOptions, total, values
from ridelab.solve.problem import Solution

ROUNDS_A_STEP = 5


class SearchOptions(TrialOptions):
    time_limit: float | None = Field(None, gt=0)
    """Seconds after which no further round starts."""


def search(instance: FleetInstance, options: SearchOptions, seed: int) -> Solution:
    deadline = clock() + (options.time_limit or np.inf)
    if instance.rules.goal == "service":
        return least_pools(instance, ServiceTest(instance, options, seed), deadline)
    rough, fine = rough_and_fine(instance, options, seed)
    start = pools = cheapest(rough, fine, np.ones(fine.periods))
    steps = [(rough, 2**power) for power in range(int(np.log2(max(pools[0] / 4, 1))), 0, -1)] + [(fine, 1)]
    rows: list[tuple[float, ...]] = []
    in_time = True
    for trials, step in steps:
        for _ in range(ROUNDS_A_STEP):
            levels = trials.levels(pools)
            rows.append((len(rows), trials.cost(pools), pools.sum(), levels.service[0], levels.utilisation[0]))
            if not (in_time := clock() < deadline) or (better := _improve(trials, pools, step)) is None:
                break
            pools = better
    best = pools_table(instance, min(pools, start, key=fine.cost))
    return Solution(best, "feasible" if in_time else "time_limit", trace=trace_table(rows))


def _improve(trials: Trials, pools: Ints, step: int) -> Ints | None:
    """Try each period a step up and down, then the set of such moves that their effects, added up, say is best.

    Single moves stall where a target is just met: there, drivers must be taken from one period and given to
    another in the same move.
    """
    unit = np.eye(len(pools), dtype=np.int64)
    singles = [
        moved
        for sign in (step, -step)
        for row in unit
        if np.any((moved := trials.allowed(pools + sign * row)) != pools)
    ]
    if not singles:
        return None
    now = np.concatenate(trials.levels(pools))
    effects = np.array([np.concatenate(trials.levels(moved)) - now for moved in singles])
    moves = np.array(singles) - pools
    sizes = sorted({max(len(pools) >> halvings, 2) for halvings in range(4)})
    combined = [pools + _best_moves(trials, now, effects, moves, most) for most in sizes]
    best = min(pools, *singles, *combined, key=trials.cost)
    return None if best is pools else best


def _best_moves(trials: Trials, now: Floats, effects: Floats, moves: Ints, most: int) -> Ints:
    """The sum of up to `most` moves, at most one a period. `now` and `effects` list service, then utilisation."""
    rules, model = trials.rules, Model("moves")
    made = [model.binary("made", gain=-rules.pool_cost * move.sum()) for move in moves]
    model.require("trusted_moves", total(made) <= most)
    for period in range(trials.periods):
        model.require("one_way", total([made[index] for index in np.flatnonzero(moves[:, period])]) <= 1)
    targets = np.repeat([rules.service_target, rules.utilisation_target], len(now) // 2)
    weights = np.repeat([rules.service_weight, 1 - rules.service_weight], len(now) // 2)
    for missing, weight, column in zip((targets - now).tolist(), weights, effects.T.tolist(), strict=True):
        shortfall = model.continuous("shortfall", gain=-rules.shortfall_penalty * weight)
        model.require(
            "target", shortfall + total([effect * one for effect, one in zip(column, made, strict=True)]) >= missing
        )
    is_solved = model.attempt(SolverOptions(gap=0.02)) is not NOTHING_FOUND
    return np.asarray(moves[(values(made) > 0.5) & is_solved].sum(axis=0))
