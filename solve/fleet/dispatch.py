"""One epoch's matching of free drivers to open orders."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import inline_kernel, inner_kernel, kernel, unsigned
from ridelab.generation.fleet.days import Orders
from ridelab.generation.fleet.instance import FleetInstance
from ridelab.solve.matching import Frontier, Side, insert, new_frontier, scale_for

SHAPES = ("linear", "quadratic", "exponential")
_ROUNDING = 1e-9


class Policy(NamedTuple):
    approach_minutes: Floats
    approach_cost: Floats
    """Of driving from place to place."""
    longest_minutes: float
    cost_per_job: float
    cost_per_km: float
    cost_per_minute: float
    epoch_minutes: float
    deadline: int
    """In epochs."""
    utilisation_target: float
    for_drivers: float
    """The most that a match gains for an underused driver."""
    for_orders: float
    shape: int
    lookahead_samples: int
    """0 for no nudges."""
    follow_probability: float
    scale: float
    for_any_order: float
    """Where the goal is service, this is the least that an order is worth: more than any drive to it costs."""
    nearest_pickups: Ints
    """For each place, all places by the cost of driving to them. Empty for exact matching."""
    nearest_drivers: Ints
    """The same by the cost of driving from them."""


class Board(NamedTuple):
    """The free drivers and open orders of an epoch, with room to match them."""

    driver_place: Ints
    driver_bonus: Floats
    order_place: Ints
    order_worth: Floats
    """Profit and bonus, before the drive to the pickup."""
    order_slack: Floats
    """The minutes that this drive may take, before the hour's pace."""
    sides: Ints
    frontier: Frontier


def policy_of(instance: FleetInstance, *, training: bool) -> Policy:
    """The dispatch policy. In training it leaves out the nudges, which are slow."""
    rules, places = instance.rules, instance.places
    priority = 0.0 if rules.dispatch == "myopic" else rules.priority
    reachable = np.isfinite(places.km)
    cost = np.full(places.km.shape, np.inf)
    cost[reachable] = rules.cost_per_km * places.km[reachable] + rules.cost_per_minute * places.minutes[reachable]
    for_any_order = 1 + float(cost[reachable].max()) if rules.goal == "service" else 0.0
    revenue = places.fare.max(initial=abs(rules.revenue_max) + max(map(abs, rules.distance_revenue)))
    ranked = cost[:0] if instance.matches_exactly else cost
    return Policy(
        approach_minutes=places.minutes,
        approach_cost=cost,
        longest_minutes=float(places.minutes.max()),
        cost_per_job=rules.cost_per_job,
        cost_per_km=rules.cost_per_km,
        cost_per_minute=rules.cost_per_minute,
        epoch_minutes=rules.epoch_minutes,
        deadline=rules.deadline_epochs,
        utilisation_target=rules.utilisation_target,
        for_drivers=priority * rules.fairness_weight,
        for_orders=priority * (1 - rules.fairness_weight),
        shape=SHAPES.index(rules.penalty_shape),
        lookahead_samples=rules.lookahead_samples if rules.dispatch == "lookahead" and not training else 0,
        follow_probability=rules.follow_probability,
        scale=scale_for(revenue + for_any_order + priority + 1),
        for_any_order=for_any_order,
        nearest_pickups=np.argsort(ranked, kind="stable"),
        nearest_drivers=np.argsort(np.ascontiguousarray(ranked.T), kind="stable"),
    )


@kernel
def new_board(drivers: int, orders: int) -> Board:
    size = max(drivers, orders) + 2
    whole, real = np.zeros((9, size), np.int64), np.zeros((3, size))
    return Board(whole[0], real[0], whole[1], real[1], real[2], whole[2:], new_frontier(size))


@inner_kernel
def epochs_for(policy: Policy, minutes: float) -> int:
    """A job takes whole epochs, and at least one."""
    return max(int(np.ceil(minutes / policy.epoch_minutes - _ROUNDING)), 1)


@inline_kernel
def shaped(policy: Policy, shortfall: float) -> float:
    if shortfall <= 0 or policy.shape == 0:
        return max(shortfall, 0.0)
    return shortfall**2 if policy.shape == 1 else float(np.expm1(shortfall) / np.expm1(1.0))


@inline_kernel
def ride_profit(policy: Policy, orders: Orders, order: int) -> float:
    """An order's profit, without the cost of the drive to the pickup."""
    cost = policy.cost_per_job + policy.cost_per_km * orders.km[order] + policy.cost_per_minute * orders.minutes[order]
    return float(orders.revenue[order] - cost)


@inline_kernel
def post_order(policy: Policy, board: Board, slot: int, orders: Orders, order: int, waited: int, pace: float) -> bool:
    """Put an order on the board. Returns False if it could no longer be delivered in time from any place."""
    left, urgency = policy.deadline - waited, shaped(policy, waited / max(policy.deadline, 1))
    board.order_place[slot] = orders.origin[order]
    profit = ride_profit(policy, orders, order)
    worth = max(profit, 0.0) + policy.for_any_order if policy.for_any_order else profit
    board.order_worth[slot] = worth + policy.for_orders * urgency
    board.order_slack[slot] = ((left + _ROUNDING) * policy.epoch_minutes - orders.minutes[order]) / pace
    return bool(left >= 1 and board.order_slack[slot] >= 0)


@inline_kernel
def match_weight(policy: Policy, board: Board, place: int, bonus: float, order: int) -> float:
    """0 if the match is not worth making, or would be late."""
    cell = unsigned(place), unsigned(board.order_place[unsigned(order)])
    slack = board.order_slack[unsigned(order)]
    if slack < policy.longest_minutes and policy.approach_minutes[cell] > slack:  # the first test spares a look-up
        return 0.0
    return float(max(bonus + board.order_worth[unsigned(order)] - policy.approach_cost[cell], 0.0))


@kernel
def match_board(policy: Policy, board: Board, drivers: int, orders: int) -> Ints:
    """The order of each driver in an optimal matching, or -1."""
    entries, room = np.empty((3, drivers * orders + 1), np.int64), board.sides
    near = Side(room[0], entries[0], entries[1], room[1], room[2], room[3])
    far = Side(room[0], entries[0], entries[1], room[4], room[5], room[6])
    _match_rows(policy, board, near, far, entries[2], drivers, orders)
    return near.partner[:drivers] if drivers <= orders else far.partner[:drivers]


@inner_kernel
def _match_rows(policy: Policy, board: Board, near: Side, far: Side, weight: Ints, drivers: int, orders: int) -> None:
    """The smaller side enters the matching, as its searches then end soon at someone free."""
    by_driver, columns = drivers <= orders, max(drivers, orders)
    for column in range(columns):
        far.partner[column], far.price[column] = -1, 0
    for row in range(min(drivers, orders)):
        # Useless edges stay in at weight 0. Leaving them out would make each step wait for the last one's look-up.
        for column in range(columns):
            driver, order = (row, column) if by_driver else (column, row)
            place, bonus = board.driver_place[unsigned(driver)], board.driver_bonus[unsigned(driver)]
            edge = unsigned(row * columns + column)
            near.other[edge], near.edge[edge] = column, edge
            weight[edge] = match_weight(policy, board, place, bonus, order) * policy.scale
        near.start[row + 1] = (row + 1) * columns
        insert(near, far, weight, board.frontier, row, True)
