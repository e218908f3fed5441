"""The decisions of the fleet problem, and what they cost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats, Ints
from ridelab.common.errors import InputError
from ridelab.common.tables import Column, TableSource, read_table
from ridelab.generation.fleet.days import world_of
from ridelab.generation.fleet.instance import FleetInstance, FleetRules
from ridelab.generation.streams import Keys
from ridelab.solve.fleet.dispatch import policy_of
from ridelab.solve.fleet.simulator import TOTALS, simulate_days

SHORTFALL_WORKLOADS = 20


def pools_table(instance: FleetInstance, pools: Ints) -> pd.DataFrame:
    return pd.DataFrame({"period": instance.periods["period"].array, "pool": pools})


def read_pools(instance: FleetInstance, source: TableSource) -> Ints:
    pool = Column(
        "pool", "whole", minimum=instance.rules.pool_min, maximum=instance.rules.pool_max, aliases=("pool_size",)
    )
    table, ids = read_table(source, [Column("period", "id"), pool], name="pools"), instance.periods["period"].to_numpy()
    table.require_unique("period")
    pools = np.full(len(ids), -1)
    pools[table.lookup("period", ids, "the instance's periods")] = table["pool"]
    if pools.min() < 0:
        raise InputError(f"{table.name} has no row for period {ids[pools.argmin()]}. Give every period a pool.")
    return pools


def tidy_pools(instance: FleetInstance, source: TableSource) -> pd.DataFrame:
    return pools_table(instance, read_pools(instance, source))


def trace_table(rows: Sequence[tuple[float, ...]]) -> pd.DataFrame:
    """A method's convergence: what it tried in each iteration, and the least cost so far."""
    trace = pd.DataFrame(rows, columns=["iteration", "estimate", "pool_total", "service_level", "utilisation"])
    return trace.assign(best_estimate=trace["estimate"].cummin())


def ratio(part: Floats, whole: Floats, otherwise: float) -> Floats:
    return np.asarray(np.divide(part, whole, out=np.full(np.shape(whole), otherwise), where=whole > 0))


def workload(instance: FleetInstance) -> Floats:
    """The pools that would just cover each period's rides, with no drive to a pickup and no one idle."""
    rules, places, turnout = instance.rules, instance.places, instance.periods["turnout"].to_numpy(float)
    ride = np.average(np.where(places.trips > 0, places.minutes, 0.0), weights=places.trips)
    job, stay = ride * instance.pace + rules.epoch_minutes / 2, (rules.stay_min + rules.stay_max) / 2
    return ratio(instance.orders * job, turnout * stay * rules.period_minutes, 0.0)


def daily_service(served: Floats, orders: Floats, rules: FleetRules) -> Floats:
    """Values for the days on the first axis, whose mean is the service level, and whose spread gives its error.

    The thesis takes the mean of each day's share. The goal `service` takes the share of all days' orders, as a quiet
    hour's empty days would otherwise count as fully served.
    """
    if rules.goal == "cost":
        return ratio(served, orders, 1.0)
    level = ratio(served.sum(axis=0), orders.sum(axis=0), 1.0)
    return level + ratio(served - level * orders, np.broadcast_to(orders.mean(axis=0), orders.shape), 0.0)


class Levels(NamedTuple):
    """Service (Q) and utilisation (L), over what the objective has them cover; the last axis is the period.

    With no orders, or no drivers, nothing falls short and the level is 1.
    """

    service: Floats
    utilisation: Floats

    @classmethod
    def of(cls, totals: Floats, rules: FleetRules) -> "Levels":
        if rules.goal == "cost" and rules.targets_cover != "period":
            totals = np.cumsum(totals[:, ::-1], axis=1)[:, ::-1][:, : 1 if rules.targets_cover == "day" else None]
        rest = dict(zip(TOTALS, np.moveaxis(totals, 2, 0), strict=True))
        return cls(daily_service(rest["served"], rest["orders"], rules), ratio(rest["busy"], rest["drivers"], 1.0))

    def mean(self, days: Ints | slice = slice(None)) -> "Levels":
        return Levels(self.service[days].mean(axis=0), self.utilisation[days].mean(axis=0))

    def penalties(self, rules: FleetRules) -> Floats:
        unserved = np.maximum(rules.service_target - self.service, 0)
        unused = np.maximum(rules.utilisation_target - self.utilisation, 0)
        weighted = rules.service_weight * unserved + (1 - rules.service_weight) * unused
        return np.asarray(rules.shortfall_penalty * weighted)

    def cost(self, rules: FleetRules, pools: Ints) -> float:
        """The objective of the goal `cost`, for levels averaged over days."""
        return float(rules.pool_cost * pools.sum() + self.penalties(rules).sum())


def quickest_deliveries(instance: FleetInstance, period: int) -> pd.DataFrame:
    """Each pair of places with orders: its `share` of them, and the `minutes` for a driver who is there already."""
    places, rules = instance.places, instance.rules
    origin, destination = np.nonzero(places.trips)
    minutes = (places.minutes[origin, origin] + places.minutes[origin, destination]) * instance.pace[period]
    ends = {"origin": places.ids[origin], "destination": places.ids[destination]}
    is_late = minutes > rules.deadline_epochs * rules.epoch_minutes + 1e-9
    share = places.trips[origin, destination] / places.trips.sum()
    return pd.DataFrame(ends | {"share": share, "minutes": minutes, "is_late": is_late})


def servable(instance: FleetInstance) -> Floats:
    """The share of each period's orders that anyone could deliver in time."""
    _, first, period = np.unique(instance.pace, return_index=True, return_inverse=True)
    deliveries = (quickest_deliveries(instance, one) for one in first)
    return np.array([1 - pairs["share"] @ pairs["is_late"] for pairs in deliveries])[period]


def service_aims(instance: FleetInstance) -> Floats:
    """The service to aim for. Where too many orders cannot be delivered in time, the target applies to the rest."""
    target, most = instance.rules.service_target, servable(instance)
    return np.where(most >= target, target, target * most)


def shortfall_prices(instance: FleetInstance) -> Floats:
    """For the goal `service`, the drivers charged for a period's shortfall of 1: more than it takes to remove it."""
    return SHORTFALL_WORKLOADS * (workload(instance) + 1)


class Simulation:
    def __init__(self, instance: FleetInstance, *, training: bool) -> None:
        self.rules = instance.rules
        self.world, self.policy = world_of(instance), policy_of(instance, training=training)

    def totals(self, pools: Ints, days: Keys) -> Floats:
        return simulate_days(self.world, self.policy, np.array(pools, np.int64), days)

    def levels(self, pools: Ints, days: Keys) -> Levels:
        return Levels.of(self.totals(pools, days), self.rules).mean()
