"""`vfa`: the thesis's value function approximation, with Boltzmann exploration."""

import numpy as np
from pydantic import Field

from ridelab.common.arrays import Floats, Ints
from ridelab.common.errors import InputError
from ridelab.common.settings import Settings
from ridelab.generation.fleet.days import day_keys
from ridelab.generation.fleet.instance import FleetInstance, FleetRules
from ridelab.generation.streams import derive, stream
from ridelab.solve.fleet.pools import Simulation, pools_table, trace_table
from ridelab.solve.problem import Solution

HEAT = 10.0


class VfaOptions(Settings):
    iterations: int = Field(1000, ge=1, le=1_000_000)
    """How many pools to try."""
    days: int = Field(10, ge=1, le=100_000)
    """Fresh days (sample paths) on which each is simulated."""
    pool_term: bool = True
    """Whether the method counts the pools' own cost. Without it, any pool that meets the targets will do."""


def check(rules: FleetRules, options: object) -> None:
    if rules.goal == "service":
        raise InputError("it learns the thesis's cost, not the goal 'service'. Use search, or set goal = 'cost'.")


def boltzmann(values: Floats, iteration: int, rng: np.random.Generator) -> Ints:
    """A column for each row, the cheaper the likelier, and more so as `iteration` grows."""
    temperature = HEAT * (np.ptp(values, axis=1, keepdims=True) + 1e-9) / iteration
    up_to = np.cumsum(np.exp((values.min(axis=1, keepdims=True) - values) / temperature), axis=1)
    return np.asarray(np.argmax(up_to > rng.random((len(values), 1)) * up_to[:, -1:], axis=1))


def vfa(instance: FleetInstance, options: VfaOptions, seed: int) -> Solution:
    rules, rng, simulation = instance.rules, stream(seed, "vfa"), Simulation(instance, training=True)
    periods, pool_cost = np.arange(len(instance.periods)), rules.pool_cost * options.pool_term
    values, visits = np.zeros((2, len(periods), rules.pool_max - rules.pool_min + 1))
    tried, rows = [], []
    for iteration in range(1, options.iterations + 1):
        chosen = boltzmann(values, iteration, rng)
        pools = rules.pool_min + chosen
        levels = simulation.levels(pools, day_keys(derive(seed, iteration), options.days))
        penalties = levels.penalties(rules)
        observed = pool_cost * np.cumsum(pools[::-1])[::-1] + (iteration + 1) * penalties
        visits[periods, chosen] += 1
        values[periods, chosen] += (observed - values[periods, chosen]) / np.sqrt(visits[periods, chosen])
        tried.append(pools)
        estimate = pool_cost * pools.sum() + penalties.sum()
        rows.append((iteration, estimate, pools.sum(), levels.service[0], levels.utilisation[0]))
    trace = trace_table(rows)
    return Solution(pools_table(instance, tried[int(trace["estimate"].idxmin())]), trace=trace)
