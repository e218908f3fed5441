"""The fleet simulator on the thesis's square, one thread"""

import numpy as np
from harness import fastest, in_fresh_process, show
from scipy.optimize import linear_sum_assignment

from ridelab.generation import FleetSettings
from ridelab.generation.fleet.days import day_keys, draw_drivers, draw_orders
from ridelab.solve import solve
from ridelab.solve.fleet.pools import Simulation
from ridelab.solve.fleet.simulator import TOTALS, simulate_day


def numpy_day(instance, orders, drivers):
    """How many orders are served under fair dispatch. The day's draws are handed to it."""
    rules, (_, minutes, km, *_) = instance.rules, instance.places
    window = rules.deadline_minutes // rules.epoch_minutes
    place, free_from, busy = drivers.place.copy(), drivers.enters.copy(), np.zeros(len(drivers.place))
    served, empty_km = np.zeros(len(orders.epoch), bool), np.zeros(len(place))
    for now in range(len(instance.order_rates)):
        free = np.flatnonzero((free_from <= now) & (now < drivers.leaves))
        waiting = np.flatnonzero(~served & (orders.epoch <= now) & (now < orders.epoch + window))
        approach = np.ix_(place[free], orders.origin[waiting])
        time, distance = minutes[approach] + orders.minutes[waiting], km[approach] + orders.km[waiting]
        epochs = np.maximum(np.ceil(time / rules.epoch_minutes - 1e-9), 1)
        profit = (
            orders.revenue[waiting] - rules.cost_per_job - rules.cost_per_km * distance - rules.cost_per_minute * time
        )
        underuse = np.maximum(rules.utilisation_target - busy[free] / np.maximum(now - drivers.enters[free], 1), 0)
        bonus = (
            rules.fairness_weight * underuse[:, None]
            + (1 - rules.fairness_weight) * (now - orders.epoch[waiting]) / window
        )
        weight = np.maximum(profit + rules.priority * bonus, 0) * (now + epochs <= orders.epoch[waiting] + window)
        rows, columns = linear_sum_assignment(weight, maximize=True)
        rows, columns = (index[weight[rows, columns] > 0] for index in (rows, columns))
        driver, order, taken = free[rows], waiting[columns], epochs[rows, columns]
        empty_km[driver] += km[place[driver], orders.origin[order]]
        place[driver], free_from[driver], served[order] = orders.destination[order], now + taken, True
        busy[driver] += taken
    return served.sum()


def a_day(scale, days, matching="auto"):
    simulation = Simulation(FleetSettings(orders_per_epoch=10 * scale, matching=matching).generate(), training=True)
    seconds, totals = fastest(simulation.totals, np.full(16, 21 * scale), day_keys(1, days))
    return seconds / days, totals[..., TOTALS.index("served")].sum(axis=1).mean()


def main():
    instance = FleetSettings().generate()
    simulation, (whole, served) = Simulation(instance, training=True), a_day(1, 50)
    world, keys = simulation.world, day_keys(1, 50)
    drawn = [(draw_orders(world, key[0], 0, 192), draw_drivers(world, key[1], np.full(16, 21))) for key in keys]
    ours, _ = fastest(lambda: [simulate_day(world, simulation.policy, *day, keys[0, 2]) for day in drawn])
    theirs, their_served = fastest(lambda: np.mean([numpy_day(instance, *day) for day in drawn]))
    assert abs(served - their_served) < 0.002 * served
    show("a day with a pool of 21, given its draws", 1000 * ours / 50, "ms")
    show("the same in NumPy with SciPy's assignment", 1000 * theirs / 50, "ms")
    show("speed-up", theirs / ours, "×", at_least=15)
    show("our day with its drawing and adding up", 1000 * whole, "ms")
    show("vfa, 1,000 iterations of 10 days", solve(instance, "vfa").seconds, "s", at_most=60)
    (large, near), memory = in_fresh_process(a_day, 10, 3)
    show("ten times the orders and drivers: growth in time", large / whole, "×", at_most=20)
    show("ten times the orders and drivers: peak memory", memory, "GB", at_most=1)
    exact = a_day(10, 3, "exact")[1]
    show("ten times the orders and drivers: fewer served than by exact matching", 100 * (1 - near / exact), "%")
    show("a hundred times: further growth in time", a_day(100, 2)[0] / large, "×", at_most=20)
