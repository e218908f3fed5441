"""Where to nudge idle drivers, against samples of the next epoch's orders.

This is a two-stage program: choose places now, and match each sample afterwards. It is solved greedily. The
drivers who will be free anyway are matched first. Then each idle driver takes the place that adds most at the
samples' prices, and joins their matchings, so that the next is drawn elsewhere.
"""

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import kernel
from ridelab.generation.fleet.days import World, draw_orders
from ridelab.generation.streams import pick, uniform
from ridelab.solve.fleet.dispatch import Policy, match_weight, new_board, post_order
from ridelab.solve.matching import Side, insert, new_frontier, raise_prices, side_of

HOT_PLACES = 12
MOVE_COST_SHARE = 0.5
"""A nudge is unpaid, but is made only if it gains this share of what the drive would cost in a job."""


@kernel
def nudges(world: World, policy: Policy, key: np.uint64, epoch: int, places: Ints, idle: int) -> Ints:
    """A place for each of the last `idle` of `places`, within an epoch's drive. The others' are fixed."""
    hot = np.empty(HOT_PLACES, np.int64)
    for index in range(HOT_PLACES):
        hot[index] = pick(world.leaving_up_to, uniform(key, index))
    options, count = np.concatenate((places, hot)), len(places)
    frontier, samples = new_frontier(count), []
    for sample in range(policy.lookahead_samples):
        orders = draw_orders(world, np.uint64(uniform(key, HOT_PLACES + sample) * 2.0**63), epoch + 1, epoch + 2)
        size, board = len(orders.epoch), new_board(0, len(orders.epoch))
        worth = np.zeros((len(options), size), np.int64)
        for order in range(size):
            if post_order(policy, board, order, orders, order, 0, world.pace[epoch + 1]):
                for option, place in enumerate(options):
                    worth[option, order] = match_weight(policy, board, place, 0.0, order) * policy.scale
        edges = np.arange(count * size)
        sides = (
            side_of(edges // max(size, 1), edges % max(size, 1), count),
            side_of(edges % max(size, 1), edges // max(size, 1), size),
        )
        samples.append((worth, np.zeros(count * size, np.int64), sides[0], sides[1]))
        frontier = new_frontier(size) if size >= len(frontier.queue) else frontier

    chosen = places.copy()
    for driver in range(count):
        option = driver
        if driver >= count - idle:
            gains = np.zeros(len(options))
            for worth, weight, drivers, requests in samples:
                raise_prices(requests, drivers, weight, frontier)
                _add_gains(worth, requests, driver, count, gains)
            option = _best_option(policy, options, gains / (len(samples) * policy.scale), driver, count)
        chosen[driver] = options[option]
        for worth, weight, drivers, requests in samples:
            for order in range(worth.shape[1]):
                weight[driver * worth.shape[1] + order] = worth[option, order]
            insert(drivers, requests, weight, frontier, driver, False)
    return chosen[count - idle :]


@kernel
def _add_gains(worth: Ints, requests: Side, driver: int, first_hot: int, gains: Floats) -> None:
    """What the driver would add to one sample by staying, and at each hot place."""
    for index in range(first_hot - 1, len(worth)):
        option, best = index if index >= first_hot else driver, 0
        for order in range(worth.shape[1]):
            best = max(best, worth[option, order] - requests.price[order])
        gains[option] += best


@kernel
def _best_option(policy: Policy, options: Ints, gains: Floats, driver: int, first_hot: int) -> int:
    best, best_gain = driver, gains[driver]
    for option in range(first_hot, len(options)):
        move = options[driver], options[option]
        if policy.approach_minutes[move] <= policy.epoch_minutes:
            gain = gains[option] - MOVE_COST_SHARE * policy.approach_cost[move]
            if gain > best_gain:
                best, best_gain = option, gain
    return best
