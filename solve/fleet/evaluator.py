"""Scoring pool sizes on days that no method saw."""

import numpy as np
import pandas as pd
from pydantic import Field

from ridelab.common.arrays import Floats, Ints
from ridelab.common.tables import TableSource
from ridelab.generation.fleet.days import DISPATCH, DRIVERS, ORDERS, day_keys, draw_drivers, draw_orders
from ridelab.generation.fleet.instance import FleetInstance
from ridelab.generation.streams import Keys, stream
from ridelab.solve.fleet.pools import Levels, Simulation, ratio, read_pools
from ridelab.solve.fleet.simulator import LOST, TOTALS, simulate_day
from ridelab.solve.problem import Score, Scoring

BOOTSTRAP_SAMPLES = 200
Z_95 = 1.96


class FleetScoring(Scoring):
    days: int = Field(500, ge=1, le=100_000)
    """How many days to simulate."""
    events: bool = False
    """Also write the first of them, event by event, as the table `events`."""


def evaluate(instance: FleetInstance, decisions: TableSource, scoring: FleetScoring, seed: int) -> Score:
    pools, days = read_pools(instance, decisions), day_keys(seed, scoring.days)
    simulation = Simulation(instance, training=False)
    totals = simulation.totals(pools, days)
    levels = Levels.of(totals, instance.rules)
    # The shortfall is taken after averaging over days, so its error has no formula.
    resamples = stream(seed, "bootstrap").integers(scoring.days, size=(BOOTSTRAP_SAMPLES, scoring.days))
    se = np.std([levels.mean(resample).cost(instance.rules, pools) for resample in resamples], ddof=1)
    figures = {"pool_total": pools.sum()} | _figures(totals.sum(axis=1))
    metrics = {name: float(value) for name, value in figures.items()}
    tables = {"by_period": pd.DataFrame({"period": instance.periods["period"].array, "pool": pools} | _figures(totals))}
    if scoring.events:
        tables["events"] = _events(instance, simulation, pools, days[0])
    return Score(levels.mean().cost(instance.rules, pools), float(se), metrics, tables=tables)


def _figures(totals: Floats) -> dict[str, Floats]:
    """Means over the days on the first axis, each with the half-width of its 95% interval."""
    total = dict(zip(TOTALS, np.moveaxis(totals, -1, 0), strict=True))

    def a_driver(name: str, otherwise: float = 0.0) -> Floats:
        return ratio(total[name], total["drivers"], otherwise)

    daily = {
        "orders": total["orders"],
        "lost_orders": total["lost"],
        "drivers": total["drivers"],
        "service_level": ratio(total["served"], total["orders"], 1.0),
        "utilisation": a_driver("busy", 1.0),
        "utilisation_sd": np.sqrt(np.maximum(a_driver("busy_squared") - a_driver("busy") ** 2, 0)),
        "guarantee_met": a_driver("guaranteed", 1.0),
        "idle_minutes": a_driver("idle"),
        "empty_km": a_driver("empty_km"),
        "minutes_in_system": a_driver("present"),
        "profit": total["profit"],
    }
    figures = {}
    for name, values in daily.items():
        figures[name] = values.mean(axis=0)
        figures[f"{name}_ci"] = Z_95 * values.std(axis=0) / np.sqrt(max(len(values) - 1, 1))
    return figures


def _events(instance: FleetInstance, simulation: Simulation, pools: Ints, keys: Keys) -> pd.DataFrame:
    world = simulation.world
    orders = draw_orders(world, keys[ORDERS], 0, len(world.orders_up_to))
    drivers = draw_drivers(world, keys[DRIVERS], pools)
    log = simulate_day(world, simulation.policy, orders, drivers, keys[DISPATCH])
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
