"""A fleet day, written to be read: objects, lists, and SciPy's assignment."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

SHAPES = {"linear": lambda s: s, "quadratic": lambda s: s**2, "exponential": lambda s: (math.e**s - 1) / (math.e - 1)}


@dataclass(eq=False)
class Order:
    arrives: int
    origin: int
    destination: int
    revenue: float
    served_at: int = -1
    profit: float = 0.0


@dataclass(eq=False)
class Driver:
    enters: int
    leaves: int
    place: int
    free_from: int = 0
    busy: int = 0
    empty_km: float = 0.0


def plain_day(instance, drawn_orders, drawn_drivers):
    rules, places = instance.rules, instance.places
    orders = list(map(Order, drawn_orders.epoch, drawn_orders.origin, drawn_orders.destination, drawn_orders.revenue))
    drivers = list(map(Driver, *drawn_drivers))
    window, shape = rules.deadline_minutes // rules.epoch_minutes, SHAPES[rules.penalty_shape]

    def job(driver, order):
        legs = (driver.place, order.origin), (order.origin, order.destination)
        minutes, km = (sum(matrix[leg] for leg in legs) for matrix in (places.minutes, places.km))
        profit = order.revenue - rules.cost_per_job - rules.cost_per_km * km - rules.cost_per_minute * minutes
        return max(math.ceil(minutes / rules.epoch_minutes - 1e-9), 1), profit

    def weight(driver, order, now):
        epochs, profit = job(driver, order)
        underuse = max(rules.utilisation_target - driver.busy / max(now - driver.enters, 1), 0)
        urgency = (now - order.arrives) / window
        bonus = rules.fairness_weight * shape(underuse) + (1 - rules.fairness_weight) * shape(urgency)
        in_time = now + epochs <= order.arrives + window
        return max(profit + rules.priority * bonus * (rules.dispatch != "myopic"), 0) * in_time

    for now in range(len(instance.order_rates)):
        free = [driver for driver in drivers if max(driver.enters, driver.free_from) <= now < driver.leaves]
        waiting = [order for order in orders if order.arrives <= now and order.served_at < 0]
        weights = np.reshape(
            [weight(driver, order, now) for driver in free for order in waiting], (len(free), len(waiting))
        )
        for row, column in zip(*linear_sum_assignment(weights, maximize=True), strict=True):
            if weights[row, column] > 0:
                driver, order = free[row], waiting[column]
                epochs, order.profit = job(driver, order)
                driver.empty_km += places.km[driver.place, order.origin]
                driver.place, driver.free_from, driver.busy = order.destination, now + epochs, driver.busy + epochs
                order.served_at = now
    return orders, drivers
