"""The simple plans: pools of one fixed shape, scaled to their best size."""

from collections.abc import Callable

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.generation.fleet.instance import FleetInstance
from ridelab.solve.fleet.pools import pools_table, workload
from ridelab.solve.fleet.trials import ServiceTest, TrialOptions, Trials, rough_and_fine
from ridelab.solve.problem import Solution
from ridelab.solve.staffing import least_size


def constant(instance: FleetInstance, options: TrialOptions, seed: int) -> Solution:
    return _at_best_size(instance, np.ones(len(instance.periods)), options, seed)


def proportional(instance: FleetInstance, options: TrialOptions, seed: int) -> Solution:
    return _at_best_size(instance, shape_of(workload(instance)), options, seed)


def constant_last(instance: FleetInstance, options: TrialOptions, seed: int) -> Solution:
    """Two numbers: the last period's pool, and every other's. Each is tuned in turn."""
    is_last = np.arange(len(instance.periods)) == len(instance.periods) - 1
    if instance.rules.goal == "service":
        test = ServiceTest(instance, options, seed)
        pools = least_passing(test, np.ones(len(is_last)))
        pools = least_passing(test, 1.0 * ~is_last, 2 * pools * is_last)
        return Solution(pools_table(instance, least_passing(test, 1.0 * is_last, pools * ~is_last)))
    rough, fine = rough_and_fine(instance, options, seed)
    pools, before = cheapest(rough, fine, np.ones(len(is_last))), None
    while pools is not before:
        before = pools
        for part in (is_last, ~is_last):
            pools = _resize_part(fine, pools, 1 * part)
    return Solution(pools_table(instance, pools))


def shape_of(load: Floats) -> Floats:
    """`load`, scaled to a peak of 1."""
    return np.asarray(load / (load.max() or 1))


def _at_best_size(instance: FleetInstance, shape: Floats, options: TrialOptions, seed: int) -> Solution:
    if instance.rules.goal == "service":
        return Solution(pools_table(instance, least_passing(ServiceTest(instance, options, seed), shape)))
    return Solution(pools_table(instance, cheapest(*rough_and_fine(instance, options, seed), shape)))


def cheapest(rough: Trials, fine: Trials, shape: Floats) -> Ints:
    """The cheapest multiple of `shape`: the best of a geometric grid, refined by local search."""
    rules = fine.rules
    grid = np.unique(np.geomspace(rules.pool_min + 1, rules.pool_max + 1, 14).round().astype(np.int64) - 1)
    peak = min(grid.tolist(), key=lambda size: rough.cost(fine.allowed(size * shape)))
    return fine.allowed(shape * _best_near(peak, lambda size: fine.cost(fine.allowed(size * shape))))


def _resize_part(fine: Trials, pools: Ints, part: Ints) -> Ints:
    """`pools` itself, unless another size for that part is cheaper."""

    def with_size(size: int) -> Ints:
        return fine.allowed(np.where(part, size, pools))

    best = with_size(_best_near(int((pools * part).max()), lambda size: fine.cost(with_size(size))))
    return min(pools, best, key=fine.cost)


def _best_near(size: int, cost: Callable[[int], float]) -> int:
    """A local minimum of `cost`, found from `size` in steps that shrink to 1."""
    step = max(size // 4, 1)
    while step:
        nearby = min(size, size - step, size + step, key=cost)
        size, step = nearby, step // 2 if nearby == size else step
    return size


def least_passing(test: ServiceTest, shape: Floats, base: Ints | int = 0, *, roughly: bool = False) -> Ints:
    """The least multiple of `shape` that passes on top of `base`: found on the rough days, then refined on all."""

    def plan(size: int) -> Ints:
        return test.fine.allowed(base + size * shape)

    most, size = int(test.ample_pools.max()), int(test.workload.max()) + 1
    for trials, share in [(test.rough, 0.5)] if roughly else [(test.rough, 0.5), (test.fine, 0.02)]:
        size = least_size(lambda size: test.passes(trials, plan(size)), size, max(int(share * size), 1), most)  # noqa: B023
    return plan(size)
