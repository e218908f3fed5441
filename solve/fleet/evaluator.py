"""Scoring pool sizes on days that no method saw."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd
from pydantic import Field

from ridelab.common.arrays import Floats, Ints
from ridelab.common.intervals import Z_95
from ridelab.common.tables import TableSource
from ridelab.generation.fleet.days import (
    DISPATCH,
    DRIVERS,
    ORDERS,
    Drivers,
    Orders,
    day_keys,
    draw_drivers,
    draw_orders,
)
from ridelab.generation.fleet.instance import FleetInstance, FleetRules
from ridelab.generation.streams import Keys, stream
from ridelab.solve.fleet.pools import (
    Levels,
    Simulation,
    daily_service,
    ratio,
    read_pools,
    service_aims,
    shortfall_prices,
)
from ridelab.solve.fleet.shortfalls import missed_targets
from ridelab.solve.fleet.simulator import LOST, TOTALS, Log, simulate_day
from ridelab.solve.problem import Part, Score, Scoring

BOOTSTRAP_SAMPLES = 200
DRIVERS_DESCRIBED = 30_000
SIZES = (0.85, 0.92, 0.96, 1.0, 1.03, 1.06, 1.1, 1.2, 1.4)
_FIGURES_BY_SIZE = ("service_level", "utilisation", "wait_minutes")


class FleetScoring(Scoring):
    days: int = Field(500, ge=1, le=100_000)
    """How many days to simulate."""
    events: bool = False
    """Also write the first of them, event by event, as the table `events`."""


def evaluate(instance: FleetInstance, decisions: TableSource, scoring: FleetScoring, seed: int) -> Score:
    pools, days, rules = read_pools(instance, decisions), day_keys(seed, scoring.days), instance.rules
    simulation = Simulation(instance, training=False)
    totals = simulation.totals(pools, days)
    levels = Levels.of(totals, rules)
    unit, pool_cost = ("points", rules.pool_cost) if rules.goal == "cost" else ("drivers", 1)
    shortfall_charge = _shortfall_charge(instance)

    def objective(mean: Levels) -> float:
        return float(pool_cost * pools.sum() + shortfall_charge(mean))

    # The shortfall is taken after averaging over days, so its error has no formula.
    resamples = stream(seed, "bootstrap").integers(scoring.days, size=(BOOTSTRAP_SAMPLES, scoring.days))
    se = np.std([objective(levels.mean(resample)) for resample in resamples], ddof=1)
    plan = {"period": instance.periods["period"].array, "start_hour": instance.start_hours, "pool": pools}
    by_period = pd.DataFrame(plan | _figures(totals, rules))
    by_period["driver_hours"] = totals[..., TOTALS.index("present")].mean(axis=0) / 60
    if "vehicles" in instance.periods:
        by_period["real_vehicles"] = instance.periods["vehicles"].array
    figures = {"pool_total": pools.sum(), "least_service": by_period["service_level"].min()}
    metrics = {name: float(value) for name, value in (figures | _figures(totals.sum(axis=1), rules)).items()}
    tables = {"by_period": by_period, "by_driver": _by_driver(simulation, pools, days)}
    if rules.goal == "service":
        tables["by_size"] = _by_size(simulation, pools, days[: math.ceil(len(days) / 2 / len(SIZES))])
    if scoring.events:
        tables["events"] = _events(instance, simulation, pools, days[0])
    missed = missed_targets(instance, by_period, seed)
    parts = (
        Part("pools", "for the pools", unit, float(pool_cost * pools.sum())),
        Part("shortfall", "for missing targets", unit, shortfall_charge(levels.mean())),
    )
    return Score(objective(levels.mean()), float(se), metrics, tables=tables, missed=missed, parts=parts)


def _shortfall_charge(instance: FleetInstance) -> Callable[[Levels], float]:
    """What the instance's goal charges for mean levels that miss its targets."""
    if instance.rules.goal == "cost":
        return lambda mean: float(mean.penalties(instance.rules).sum())
    prices, aims = shortfall_prices(instance), service_aims(instance)
    return lambda mean: float(prices @ np.maximum(aims - mean.service, 0))


def _by_size(simulation: Simulation, pools: Ints, days: Keys) -> pd.DataFrame:
    """The plan with every pool scaled alike."""
    rows = []
    for scaled in np.unique(np.outer(SIZES, pools).round().astype(np.int64), axis=0):
        figures = _figures(simulation.totals(scaled, days).sum(axis=1), simulation.rules)
        rows.append({"pool_total": scaled.sum()} | {name: float(figures[name]) for name in _FIGURES_BY_SIZE})
    return pd.DataFrame(rows)


def _by_driver(simulation: Simulation, pools: Ints, days: Keys) -> pd.DataFrame:
    """The distributions over the drivers of the first days."""
    parts = []
    for keys in days[: math.ceil(DRIVERS_DESCRIBED / max(pools.sum(), 1))][:100]:
        _, drivers, log = _one_day(simulation, pools, keys)
        present = np.maximum(drivers.leaves, log.free_from) - drivers.enters
        idle = (present - log.busy_epochs) * simulation.rules.epoch_minutes
        parts.append(np.column_stack([log.busy_epochs / present, idle, log.empty_km]))
    each = pd.DataFrame(np.vstack(parts), columns=["utilisation", "idle_minutes", "empty_km"])
    described = each.describe(percentiles=[0.05, 0.25, 0.5, 0.75, 0.95]).drop("count").T.fillna(0)
    names = {"std": "sd"} | {name: f"p{name[:-1]}" for name in described if name.endswith("%")}
    return described.rename(columns=names).rename_axis("figure").reset_index()


def _one_day(simulation: Simulation, pools: Ints, keys: Keys) -> tuple[Orders, Drivers, Log]:
    world = simulation.world
    orders = draw_orders(world, keys[ORDERS], 0, len(world.orders_up_to))
    drivers = draw_drivers(world, keys[DRIVERS], pools)
    return orders, drivers, simulate_day(world, simulation.policy, orders, drivers, keys[DISPATCH])


def _figures(totals: Floats, rules: FleetRules) -> dict[str, Floats]:
    """Means over the days on the first axis, each with the half-width of its 95% interval."""
    total = dict(zip(TOTALS, np.moveaxis(totals, -1, 0), strict=True))

    def per_driver(name: str, otherwise: float = 0.0) -> Floats:
        return ratio(total[name], total["drivers"], otherwise)

    daily = {
        "orders": total["orders"],
        "lost_orders": total["lost"],
        "drivers": total["drivers"],
        "service_level": daily_service(total["served"], total["orders"], rules),
        "wait_minutes": ratio(total["waited"], total["served"], 0.0),
        "utilisation": per_driver("busy", 1.0),
        "utilisation_sd": np.sqrt(np.maximum(per_driver("busy_squared") - per_driver("busy") ** 2, 0)),
        "guarantee_met": per_driver("guaranteed", 1.0),
        "idle_minutes": per_driver("idle"),
        "empty_km": per_driver("empty_km"),
        "minutes_in_system": per_driver("present"),
        "profit": total["profit"],
    }
    figures = {}
    for name, values in daily.items():
        figures[name] = values.mean(axis=0)
        figures[f"{name}_ci"] = Z_95 * values.std(axis=0) / np.sqrt(max(len(values) - 1, 1))
    return figures


def _events(instance: FleetInstance, simulation: Simulation, pools: Ints, keys: Keys) -> pd.DataFrame:
    orders, drivers, log = _one_day(simulation, pools, keys)
    order, driver = np.arange(len(orders.epoch)), np.arange(len(drivers.place))
    served, lost = order[log.driver >= 0], order[log.driver == LOST]
    kinds = {  # within an epoch, in this order
        "delivered": (log.delivered[served], log.driver[served], served, orders.destination[served]),
        "left": (np.maximum(drivers.leaves, log.free_from), driver, None, log.place),
        "entered": (drivers.enters, driver, None, drivers.place),
        "ordered": (orders.epoch, None, order, orders.origin),
        "lost": (log.closed[lost], None, lost, orders.origin[lost]),
        "matched": (log.closed[served], log.driver[served], served, orders.origin[served]),
        "nudged": (log.moves[:, 0], log.moves[:, 1], None, log.moves[:, 2]),
    }
    ids, minutes = instance.places.ids, instance.rules.epoch_minutes
    parts = [
        pd.DataFrame({"minute": epoch * minutes, "event": event, "driver": who, "order": what, "place": ids[place]})
        for event, (epoch, who, what, place) in kinds.items()
    ]
    typed = (part.astype({"driver": "Int64", "order": "Int64"}) for part in parts)
    return pd.concat(typed).sort_values("minute", kind="stable", ignore_index=True)
