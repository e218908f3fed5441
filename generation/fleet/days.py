"""One day's orders and drivers. Each potential driver is drawn once, so a larger pool only adds to a smaller."""

from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import inner_kernel, kernel
from ridelab.generation.fleet.instance import FleetInstance
from ridelab.generation.streams import Keys, derive, pick, uniform

ORDERS, DRIVERS, DISPATCH = range(3)


class World(NamedTuple):
    """What days are drawn from. Times are in epochs; the `_up_to` arrays are running totals."""

    minutes: Floats
    km: Floats
    fare: Floats
    leaving_up_to: Floats
    arriving_up_to: Floats
    orders_up_to: Floats
    """For the goal `service`, epochs with no orders follow the day, until the last one's deadline."""
    pace: Floats
    turnout: Floats
    epochs_a_period: int
    stay: tuple[float, float]
    revenue: tuple[float, float]
    distance_steps: Floats
    distance_revenue: Floats


class Orders(NamedTuple):
    epoch: Ints
    origin: Ints
    destination: Ints
    minutes: Floats
    km: Floats
    revenue: Floats


class Drivers(NamedTuple):
    enters: Ints
    leaves: Ints
    """The first epoch in which the driver takes no new job."""
    place: Ints


def world_of(instance: FleetInstance) -> World:
    rules, places = instance.rules, instance.places
    overtime = 0, (rules.deadline_epochs if rules.goal == "service" else 0)
    return World(
        minutes=places.minutes,
        km=places.km,
        fare=places.fare,
        leaving_up_to=np.cumsum(places.trips.sum(axis=1)),
        arriving_up_to=np.cumsum(places.trips, axis=1),
        orders_up_to=np.cumsum(np.pad(instance.order_rates, overtime)),
        pace=np.pad(np.repeat(instance.pace, rules.epochs_a_period), overtime, "edge"),
        turnout=np.array(instance.periods["turnout"], float),
        epochs_a_period=rules.epochs_a_period,
        stay=(rules.stay_min * rules.epochs_a_period, rules.stay_max * rules.epochs_a_period),
        revenue=(rules.revenue_min, rules.revenue_max),
        distance_steps=np.array(rules.distance_steps, float),
        distance_revenue=np.array(rules.distance_revenue, float),
    )


def day_keys(seed: int, count: int) -> Keys:
    """Day × (`ORDERS`, `DRIVERS`, `DISPATCH`). The first days are the same whatever the count."""
    return np.random.PCG64(derive(seed, "days")).random_raw((count, 3))


@kernel
def draw_orders(world: World, key: np.uint64, first: int, last: int) -> Orders:
    """The orders of the epochs from `first` up to `last`. Short loops let the processor overlap their look-ups."""
    epoch = _arrivals(world, key, first, last)
    origin, destination = np.empty_like(epoch), np.empty_like(epoch)
    minutes, km, revenue = np.empty(len(epoch)), np.empty(len(epoch)), np.empty(len(epoch))
    for order in range(len(epoch)):
        origin[order] = pick(world.leaving_up_to, uniform(key, 4 * order + 1))
    for order in range(len(epoch)):
        destination[order] = pick(world.arriving_up_to[origin[order]], uniform(key, 4 * order + 2))
    for order in range(len(epoch)):
        trip = origin[order], destination[order]
        minutes[order], km[order] = world.minutes[trip] * world.pace[epoch[order]], world.km[trip]
    for order in range(len(epoch)):
        band = 0
        for step in world.distance_steps:
            band += km[order] >= step
        revenue[order] = _between(world.revenue, uniform(key, 4 * order + 3)) + world.distance_revenue[band]
    for order in range(len(epoch) if len(world.fare) else 0):
        revenue[order] = world.fare[origin[order], destination[order]]
    return Orders(epoch, origin, destination, minutes, km, revenue)


@kernel
def _arrivals(world: World, key: np.uint64, first: int, last: int) -> Ints:
    """The epoch of each arrival of a Poisson process."""
    start, end = world.orders_up_to[first - 1] if first else 0.0, world.orders_up_to[last - 1]
    epochs = np.empty(int(end - start + 10 * np.sqrt(end - start)) + 20, np.int64)
    count, epoch, moment = 0, first, start - np.log1p(-uniform(key, 0))
    while moment < end and count < len(epochs):
        while world.orders_up_to[epoch] <= moment:
            epoch += 1
        epochs[count], count = epoch, count + 1
        moment -= np.log1p(-uniform(key, 4 * count))
    return epochs[:count]


@kernel
def draw_drivers(world: World, key: np.uint64, pools: Ints) -> Drivers:
    """Those who show up enter at their period's start, where orders tend to start."""
    whole, count = np.empty((3, pools.sum()), np.int64), 0
    for period, pool in enumerate(pools):
        for member in range(pool):
            draws, enters = 3 * (member * len(pools) + period), period * world.epochs_a_period
            if uniform(key, draws) < world.turnout[period]:
                leaves = min(
                    enters + int(np.ceil(_between(world.stay, uniform(key, draws + 1)))), len(world.orders_up_to)
                )
                whole[0, count], whole[1, count] = enters, leaves
                whole[2, count] = pick(world.leaving_up_to, uniform(key, draws + 2))
                count += 1
    return Drivers(whole[0, :count], whole[1, :count], whole[2, :count])


@inner_kernel
def _between(limits: tuple[float, float], draw: float) -> float:
    return limits[0] + draw * (limits[1] - limits[0])
