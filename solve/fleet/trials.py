"""Comparing pools on the same simulated days."""

from functools import cached_property

import numpy as np
from pydantic import Field

from ridelab.common.arrays import Floats, Ints
from ridelab.common.settings import Settings
from ridelab.generation.fleet.days import day_keys
from ridelab.generation.fleet.instance import FleetInstance
from ridelab.generation.streams import derive
from ridelab.solve.fleet.pools import Levels, Simulation, service_aims, workload

COST_DAYS, SERVICE_ORDERS, SERVICE_DAYS = 80, 2_000_000, (16, 1000)
NEAR_THE_TARGET = 0.03
STANDARD_ERRORS = 3.0
"""How far above its target a period must be in training, so that it is not below on other days."""
AMPLE_WORKLOADS, AMPLE_EXTRA = 8, 40
"""Pools of this many times the peak workload, plus this many drivers, show the most that can be served."""
GENEROUS_WORKLOADS, GENEROUS_ROOTS = 2, 3
"""Pools of this many times their workload, plus this many times its square root, are the most that is sensible."""
SLACK_IF_OUT_OF_REACH = 0.01
"""Where even ample pools miss the target, a plan may serve this much less than generous ones do."""
HOPELESS = 0.5
"""Where ample pools serve less than this share of the target, service is no guide. Pools then cover the workload."""


class TrialOptions(Settings):
    days: int | None = Field(None, ge=1, le=100_000)
    """The simulated days on which pools are compared; rough comparisons use a part of them. Default: 80, or for the
    goal `service` as many as hold two million orders, from 16 to 1,000."""


class Trials:
    """Pools simulated on the same days, each only once."""

    def __init__(self, instance: FleetInstance, simulation: Simulation, days: int, seed: int) -> None:
        self.rules, self.periods, self.days = instance.rules, len(instance.periods), days
        self._simulation, self._keys = simulation, day_keys(derive(seed, "training"), days)
        self.least: Floats = np.zeros(self.periods)
        self._known: dict[bytes, Levels] = {}

    def daily(self, pools: Ints) -> Levels:
        if pools.tobytes() not in self._known:
            self._known[pools.tobytes()] = Levels.of(self._simulation.totals(pools, self._keys), self.rules)
        return self._known[pools.tobytes()]

    def levels(self, pools: Ints) -> Levels:
        return self.daily(pools).mean()

    def cost(self, pools: Ints) -> float:
        return self.levels(pools).cost(self.rules, pools)

    def allowed(self, pools: Ints | Floats) -> Ints:
        pools = np.maximum(pools, self.least)
        return np.asarray(np.clip(np.ceil(pools), self.rules.pool_min, self.rules.pool_max), np.int64)


def rough_and_fine(instance: FleetInstance, options: TrialOptions, seed: int) -> tuple[Trials, Trials]:
    days, part = options.days or COST_DAYS, 4
    if instance.rules.goal == "service" and not options.days:
        days, part = int(np.clip(SERVICE_ORDERS / max(instance.orders.sum(), 1), *SERVICE_DAYS)), 8
    simulation = Simulation(instance, training=True)
    return Trials(instance, simulation, max(days // part, 1), seed), Trials(instance, simulation, days, seed)


class ServiceTest:
    """Whether pools meet the service target with a margin for the sampling error of the training days."""

    def __init__(self, instance: FleetInstance, options: TrialOptions, seed: int) -> None:
        self.rough, self.fine = rough_and_fine(instance, options, seed)
        self.workload, self._aims = workload(instance), service_aims(instance)
        ample = AMPLE_WORKLOADS * self.workload.max() + AMPLE_EXTRA
        self.ample_pools = self.rough.allowed(np.full(len(self.workload), ample))
        self.generous_pools = self.rough.allowed(
            GENEROUS_WORKLOADS * self.workload + GENEROUS_ROOTS * np.sqrt(self.workload)
        )
        is_hopeless = self.rough.levels(self.ample_pools).service < HOPELESS * instance.rules.service_target
        self.rough.least = self.fine.least = self.workload * is_hopeless

    def _assured(self, trials: Trials, pools: Ints) -> Floats:
        service = trials.daily(pools).service
        return np.asarray(service.mean(axis=0) - STANDARD_ERRORS * service.std(axis=0) / self.fine.days**0.5)

    def spare(self, trials: Trials, pools: Ints) -> Floats:
        """Each period's service beyond what it needs."""
        aims = self._aims
        if self.is_out_of_reach:
            sensible = self._assured(trials, self.generous_pools)
            aims = np.where(sensible >= aims, aims, sensible - SLACK_IF_OUT_OF_REACH)
        return self._assured(trials, pools) - aims

    @cached_property
    def is_out_of_reach(self) -> bool:
        """Whether even ample pools miss the target in some period."""
        target = self.fine.rules.service_target
        is_near = self._assured(self.rough, self.ample_pools).min() < target + NEAR_THE_TARGET
        return bool(is_near and self._assured(self.fine, self.ample_pools).min() < target - 1e-9)

    def clearly_reaches(self, pools: Ints) -> bool:
        """Whether they meet the target itself in every period, with a margin for the error of the few rough days."""
        service = self.rough.daily(pools).service
        assured = service.mean(axis=0) - STANDARD_ERRORS * service.std(axis=0) / self.rough.days**0.5
        return bool(assured.min() >= self.rough.rules.service_target - 1e-9)

    def passes(self, trials: Trials, pools: Ints) -> bool:
        return bool(self.spare(trials, pools).min() >= -1e-9)
