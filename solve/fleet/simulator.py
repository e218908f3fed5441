"""A day of the platform: each epoch, free drivers are matched to open orders."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import inline_kernel, inner_kernel, kernel
from ridelab.generation.fleet.days import DISPATCH, DRIVERS, ORDERS, Drivers, Orders, World, draw_drivers, draw_orders
from ridelab.generation.streams import Keys, uniform
from ridelab.solve.fleet.auction import match_near
from ridelab.solve.fleet.dispatch import (
    Board,
    Policy,
    epochs_for,
    match_board,
    new_board,
    post_order,
    ride_profit,
    shaped,
)
from ridelab.solve.fleet.lookahead import nudges

OPEN, LOST = -1, -2
_ORDER_TOTALS = 5
TOTALS = (
    "orders",
    "served",
    "lost",
    "profit",
    "waited",
    "drivers",
    "busy",
    "busy_squared",
    "guaranteed",
    "idle",
    "empty_km",
    "present",
)
"""What is added up for each period: orders by when they arrive, and drivers by when they enter."""


class Log(NamedTuple):
    """What happened to each order, and each driver's state."""

    driver: Ints
    """The order's driver, or `OPEN` or `LOST`."""
    closed: Ints
    """The epoch in which it was matched or lost."""
    delivered: Ints
    profit: Floats
    wait_minutes: Floats
    """From the order to its pickup."""
    place: Ints
    free_from: Ints
    busy_epochs: Ints
    empty_km: Floats
    moves: Ints
    """Rows of (epoch, driver, place) for the nudges that were followed."""


@kernel
def simulate_day(world: World, policy: Policy, orders: Orders, drivers: Drivers, key: np.uint64) -> Log:
    of_orders, of_drivers = np.zeros((3, len(orders.epoch)), np.int64), np.zeros((3, len(drivers.place)), np.int64)
    of_orders[0], of_drivers[0], of_drivers[1] = OPEN, drivers.place, drivers.enters
    moves = np.empty(((drivers.leaves - drivers.enters).sum() if policy.lookahead_samples else 0, 3), np.int64)
    profit, empty_km = np.zeros(len(orders.epoch)), np.zeros(len(drivers.place))
    fates = of_orders[0], of_orders[1], of_orders[2], profit, np.zeros(len(profit))
    states = of_drivers[0], of_drivers[1], of_drivers[2], empty_km
    log = Log(*fates, *states, moves)
    board = new_board(len(empty_km), len(profit))
    waiting, free = np.empty(len(profit), np.int64), np.empty(len(empty_km), np.int64)
    arrived = open_count = first_present = moved = 0
    for epoch in range(len(world.orders_up_to)):
        while arrived < len(profit) and orders.epoch[arrived] == epoch:
            waiting[open_count], open_count, arrived = arrived, open_count + 1, arrived + 1
        while first_present < len(empty_km) and drivers.leaves[first_present] <= epoch:
            first_present += 1
        open_count = _post_orders(policy, board, orders, log, waiting[:open_count], epoch, world.pace[epoch])
        free_count = _post_drivers(policy, board, drivers, log, free, first_present, epoch)
        if len(policy.nearest_pickups):
            matches = match_near(policy, board, free_count, open_count)
        else:
            matches = match_board(policy, board, free_count, open_count)
        for slot, taken in enumerate(matches):
            if taken >= 0:
                _start_job(world, policy, orders, log, free[slot], waiting[taken], epoch)
        if policy.lookahead_samples and epoch + 1 < len(world.orders_up_to):
            moved = _nudge(world, policy, drivers, log, np.uint64(uniform(key, epoch) * 2.0**63), epoch, moved)
    return Log(*fates, *states, moves[:moved])


@inner_kernel
def _post_orders(policy: Policy, board: Board, orders: Orders, log: Log, waiting: Ints, epoch: int, pace: float) -> int:
    """Keep in `waiting` the orders that are still open, and return how many."""
    count = 0
    for order in waiting:
        if log.driver[order] == OPEN:
            if post_order(policy, board, count, orders, order, epoch - orders.epoch[order], pace):
                waiting[count], count = order, count + 1
            else:
                log.driver[order], log.closed[order] = LOST, epoch
    return count


@inner_kernel
def _post_drivers(policy: Policy, board: Board, drivers: Drivers, log: Log, free: Ints, first: int, epoch: int) -> int:
    count, driver = 0, first
    while driver < len(free) and drivers.enters[driver] <= epoch:
        if log.free_from[driver] <= epoch < drivers.leaves[driver]:
            utilisation = log.busy_epochs[driver] / max(epoch - drivers.enters[driver], 1)
            board.driver_bonus[count] = policy.for_drivers * shaped(policy, policy.utilisation_target - utilisation)
            board.driver_place[count], free[count], count = log.place[driver], driver, count + 1
        driver += 1
    return count


@inline_kernel
def _start_job(world: World, policy: Policy, orders: Orders, log: Log, driver: int, order: int, epoch: int) -> None:
    approach = log.place[driver], orders.origin[order]
    to_pickup = world.minutes[approach] * world.pace[epoch]
    epochs = epochs_for(policy, to_pickup + orders.minutes[order])
    log.wait_minutes[order] = (epoch - orders.epoch[order]) * policy.epoch_minutes + to_pickup
    log.driver[order], log.closed[order], log.delivered[order] = driver, epoch, epoch + epochs
    log.profit[order] = ride_profit(policy, orders, order) - policy.approach_cost[approach]
    log.place[driver], log.free_from[driver] = orders.destination[order], epoch + epochs
    log.busy_epochs[driver] += epochs
    log.empty_km[driver] += world.km[approach]


@kernel
def _nudge(world: World, policy: Policy, drivers: Drivers, log: Log, key: np.uint64, epoch: int, moved: int) -> int:
    """Move the idle drivers who follow their nudge. They arrive by the next epoch, and that time is idle."""
    stays = (drivers.enters <= epoch) & (drivers.leaves > epoch + 1)
    idle = np.flatnonzero(stays & (log.free_from <= epoch))
    arriving = np.flatnonzero(stays & (log.free_from == epoch + 1))
    if len(idle) == 0:
        return moved
    targets = nudges(world, policy, key, epoch, log.place[np.concatenate((arriving, idle))], len(idle))
    for index, driver in enumerate(idle):
        if targets[index] != log.place[driver] and uniform(key, 2**32 + int(driver)) < policy.follow_probability:
            log.empty_km[driver] += world.km[log.place[driver], targets[index]]
            log.place[driver] = log.moves[moved, 2] = targets[index]
            log.moves[moved, 0], log.moves[moved, 1] = epoch, driver
            moved += 1
    return moved


@inner_kernel
def _add_up(world: World, policy: Policy, orders: Orders, drivers: Drivers, log: Log, totals: Floats) -> None:
    for order, epoch in enumerate(orders.epoch):
        fate = log.driver[order]
        figures = 1.0, 1.0 * (fate >= 0), 1.0 * (fate == LOST), log.profit[order], log.wait_minutes[order]
        for column, figure in enumerate(figures):
            totals[epoch // world.epochs_a_period, column] += figure
    for driver, enters in enumerate(drivers.enters):
        present = max(drivers.leaves[driver], log.free_from[driver]) - enters
        busy, idle = log.busy_epochs[driver] / present, (present - log.busy_epochs[driver]) * policy.epoch_minutes
        guaranteed = 1.0 * (busy >= policy.utilisation_target - 1e-12)
        more = 1.0, busy, busy**2, guaranteed, idle, log.empty_km[driver], present * policy.epoch_minutes
        for column, figure in enumerate(more):
            totals[enters // world.epochs_a_period, _ORDER_TOTALS + column] += figure


@kernel
def simulate_days(world: World, policy: Policy, pools: Ints, keys: Keys) -> Floats:
    """Day × period × `TOTALS`."""
    totals = np.zeros((len(keys), len(pools), len(TOTALS)))
    for day in range(len(keys)):
        orders = draw_orders(world, keys[day, ORDERS], np.int64(0), len(world.orders_up_to))  # type: ignore[arg-type]
        drivers = draw_drivers(world, keys[day, DRIVERS], pools)
        log = simulate_day(world, policy, orders, drivers, keys[day, DISPATCH])
        _add_up(world, policy, orders, drivers, log, totals[day])
    return totals
