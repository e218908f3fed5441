"""`constant`, and our `search` that starts from it. Both compare pools on the same simulated days."""

import numpy as np
from pydantic import Field

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import clock
from ridelab.common.settings import Settings
from ridelab.generation.fleet.days import day_keys
from ridelab.generation.fleet.instance import FleetInstance
from ridelab.generation.streams import derive
from ridelab.solve.fleet.pools import Levels, Simulation, pools_table, trace_table
from ridelab.solve.milp import Model, SolverOptions, total, values
from ridelab.solve.problem import Solution

ROUNDS_A_STEP = 5


class ConstantOptions(Settings):
    days: int = Field(80, ge=1, le=100_000)
    """The simulated days on which pools are compared. Rough comparisons use a quarter of them."""


class SearchOptions(ConstantOptions):
    time_limit: float | None = Field(None, gt=0)
    """Seconds after which no further round starts."""


class _Trials:
    """Pools simulated on the same days, each only once."""

    def __init__(self, instance: FleetInstance, days: int, seed: int) -> None:
        self.rules, self.periods = instance.rules, len(instance.periods)
        self._simulation, self._days = Simulation(instance, training=True), day_keys(derive(seed, "training"), days)
        self._known: dict[bytes, Levels] = {}

    def levels(self, pools: Ints) -> Levels:
        if pools.tobytes() not in self._known:
            self._known[pools.tobytes()] = self._simulation.levels(pools, self._days)
        return self._known[pools.tobytes()]

    def cost(self, pools: Ints) -> float:
        return self.levels(pools).cost(self.rules, pools)

    def allowed(self, pools: Ints) -> Ints:
        return np.clip(pools, self.rules.pool_min, self.rules.pool_max)


def _rough_and_fine(instance: FleetInstance, options: ConstantOptions, seed: int) -> tuple[_Trials, _Trials]:
    return _Trials(instance, max(options.days // 4, 1), seed), _Trials(instance, options.days, seed)


def _best_constant(rough: _Trials, fine: _Trials) -> Ints:
    """The best of a geometric grid, and then downhill in steps that shrink to 1."""
    rules = fine.rules
    grid = np.unique(np.geomspace(rules.pool_min + 1, rules.pool_max + 1, 14).round().astype(np.int64) - 1)
    best = min((np.full(fine.periods, size) for size in grid), key=rough.cost)
    step = max(int(best[0]) // 4, 1)
    while step:
        nearby = min(best, fine.allowed(best - step), fine.allowed(best + step), key=fine.cost)
        best, step = nearby, step // 2 if nearby is best else step
    return best


def constant(instance: FleetInstance, options: ConstantOptions, seed: int) -> Solution:
    return Solution(pools_table(instance, _best_constant(*_rough_and_fine(instance, options, seed))))


def search(instance: FleetInstance, options: SearchOptions, seed: int) -> Solution:
    deadline = clock() + (options.time_limit or np.inf)
    rough, fine = _rough_and_fine(instance, options, seed)
    start = pools = _best_constant(rough, fine)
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


def _improve(trials: _Trials, pools: Ints, step: int) -> Ints | None:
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


def _best_moves(trials: _Trials, now: Floats, effects: Floats, moves: Ints, most: int) -> Ints:
    """The sum of up to `most` moves, at most one a period. `now` and `effects` list service, then utilisation."""
    rules, model = trials.rules, Model("moves")
    made = [model.binary("made", gain=-rules.pool_cost * move.sum()) for move in moves]
    model.require("trusted_moves", total(made) <= most)
    for period in range(trials.periods):
        model.require("one_way", total([made[index] for index in np.flatnonzero(moves[:, period])]) <= 1)
    targets = np.repeat([rules.service_target, rules.utilisation_target], trials.periods)
    weights = np.repeat([rules.service_weight, 1 - rules.service_weight], trials.periods)
    for missing, weight, column in zip((targets - now).tolist(), weights, effects.T.tolist(), strict=True):
        shortfall = model.continuous("shortfall", gain=-rules.shortfall_penalty * weight)
        model.require(
            "target", shortfall + total([effect * one for effect, one in zip(column, made, strict=True)]) >= missing
        )
    model.solve(SolverOptions(gap=0.02))
    return np.asarray(moves[values(made) > 0.5].sum(axis=0))
