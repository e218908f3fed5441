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


class Levels(NamedTuple):
    """Service (Q) and utilisation (L), as `targets_cover` has them; the last axis is the period.

    With no orders, or no drivers, nothing falls short and the level is 1.
    """

    service: Floats
    utilisation: Floats

    @classmethod
    def of(cls, totals: Floats, rules: FleetRules) -> "Levels":
        if rules.targets_cover == "rest-of-day":
            totals = np.cumsum(totals[:, ::-1], axis=1)[:, ::-1]
        rest = dict(zip(TOTALS, np.moveaxis(totals, 2, 0), strict=True))
        return cls(ratio(rest["served"], rest["orders"], 1.0), ratio(rest["busy"], rest["drivers"], 1.0))

    def mean(self, days: Ints | slice = slice(None)) -> "Levels":
        return Levels(self.service[days].mean(axis=0), self.utilisation[days].mean(axis=0))

    def penalties(self, rules: FleetRules) -> Floats:
        unserved = np.maximum(rules.service_target - self.service, 0)
        unused = np.maximum(rules.utilisation_target - self.utilisation, 0)
        weighted = rules.service_weight * unserved + (1 - rules.service_weight) * unused
        return np.asarray(rules.shortfall_penalty * weighted)

    def cost(self, rules: FleetRules, pools: Ints) -> float:
        """The objective, for levels averaged over days."""
        return float(rules.pool_cost * pools.sum() + self.penalties(rules).sum())


class Simulation:
    def __init__(self, instance: FleetInstance, *, training: bool) -> None:
        self.rules = instance.rules
        self.world, self.policy = world_of(instance), policy_of(instance, training=training)

    def totals(self, pools: Ints, days: Keys) -> Floats:
        return simulate_days(self.world, self.policy, np.array(pools, np.int64), days)

    def levels(self, pools: Ints, days: Keys) -> Levels:
        return Levels.of(self.totals(pools, days), self.rules).mean()
