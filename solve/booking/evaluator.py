"""Scoring bookings on fresh days, the wait-and-see bound, and one day's rideshares."""

import numpy as np
import pandas as pd
from pydantic import Field

from ridelab.common.arrays import Bools, Floats, Ints
from ridelab.common.tables import Column, TableSource, read_table
from ridelab.generation.booking.instance import BookingInstance
from ridelab.generation.streams import keys_for, uniforms
from ridelab.solve.booking.bookings import read_bookings
from ridelab.solve.booking.packing import best_routes, packing_of
from ridelab.solve.problem import Part, Score, Scoring, mean_and_se


class BookingScoring(Scoring):
    scenarios: int = Field(2000, ge=1, le=1_000_000)
    """How many days to draw. An instance with `test_days` is scored on those."""


def scoring_days(instance: BookingInstance, scoring: BookingScoring, seed: int) -> Bools:
    if instance.test_days is not None:
        return instance.presence(instance.test_days)
    keys = keys_for(seed, "rider", instance.riders["rider"].to_numpy())
    return np.asarray(uniforms(keys, scoring.scenarios) < instance.riders["probability"].to_numpy())


def _drive(instance: BookingInstance, routes: Ints, gain: Floats, days: Bools) -> tuple[Floats, Floats]:
    """Each day's best total `gain` from these routes, and the share of days on which each route is driven."""
    arrays = instance.arrays
    packing = packing_of(
        arrays.driver[arrays.contract[routes]], arrays.riders[routes], gain[routes], len(instance.riders)
    )
    totals, driven = np.zeros(len(days)), np.zeros(len(gain))
    for day, present in enumerate(days):
        chosen = routes[best_routes(packing, present)]
        totals[day] = gain[chosen].sum()
        driven[chosen] += 1
    return totals, driven / len(days)


def _second_stage(instance: BookingInstance, booked: Ints, days: Bools) -> tuple[Floats, Floats]:
    """Every booking is charged its penalty, which a route then earns back."""
    arrays = instance.arrays
    routes, gain = np.flatnonzero(np.isin(arrays.contract, booked)), arrays.revenue + arrays.penalty[arrays.contract]
    totals, driven = _drive(instance, routes, gain, days)
    return totals - (arrays.fee + arrays.penalty)[booked].sum(), driven


def evaluate(instance: BookingInstance, decisions: TableSource, scoring: BookingScoring, seed: int) -> Score:
    arrays, booked, days = instance.arrays, read_bookings(instance, decisions), scoring_days(instance, scoring, seed)
    profit, driven = _second_stage(instance, booked, days)
    idle = 1 - np.bincount(arrays.contract, driven, len(arrays.driver))[booked]
    drivers, level = len(np.unique(arrays.driver)), instance.contracts["level"].to_numpy()
    fees, penalties = float(arrays.fee[booked].sum()), float(idle @ arrays.penalty[booked])
    metrics = {
        "profit": float(profit.mean()),
        "driver_income": fees + penalties,
        "booked_share": _share(len(booked), drivers),
        "failed_share": _share(idle.sum(), len(booked)),
        "satisfied_riders": _share(driven @ (arrays.riders >= 0).sum(axis=1), days.sum(axis=1).mean()),
    }
    if {"km", "solo_km"} <= set(instance.routes) and driven.any():
        paid = instance.routes["km"].to_numpy() + arrays.revenue
        metrics["users_cost"] = _share(driven @ paid, driven @ instance.routes["solo_km"].to_numpy())
    for name in pd.unique(level):
        at_level = level[booked] == name
        metrics[f"booked_share_{name}"] = _share(at_level.sum(), drivers)
        metrics[f"failed_share_{name}"] = _share(idle[at_level].sum(), at_level.sum())
    parts = (
        Part("revenue", "of revenue", "money", float(driven @ arrays.revenue)),
        Part("fees", "of fees for bookings", "money", -fees),
        Part("penalties", "for booked drivers who get no rider", "money", -penalties),
    )
    return Score(*mean_and_se(profit), metrics, parts=parts)


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else 0.0


def wait_and_see(instance: BookingInstance, scoring: BookingScoring, seed: int) -> float:
    """The mean profit on the scoring days of a planner who books after seeing each day's riders."""
    arrays = instance.arrays
    gain = arrays.revenue - arrays.fee[arrays.contract]
    return float(_drive(instance, np.arange(len(gain)), gain, scoring_days(instance, scoring, seed))[0].mean())


def rideshares(instance: BookingInstance, bookings: TableSource, riders: TableSource) -> pd.DataFrame:
    """The best rideshares for a day's `riders`: a row for each rider served, with clock times where known."""
    listed = read_table(riders, [Column("rider", "id")], name="riders")
    present = np.zeros((1, len(instance.riders)), np.bool_)
    present[0, listed.lookup("rider", instance.riders["rider"].to_numpy(), "the instance's riders")] = True
    _, driven = _second_stage(instance, read_bookings(instance, bookings), present)
    route, seat = np.nonzero((instance.arrays.riders >= 0) & (driven > 0)[:, None])
    table = instance.routes[["route", "driver", "level", "revenue"]].iloc[route].reset_index(drop=True)
    table["rider"] = instance.riders["rider"].to_numpy()[instance.arrays.riders[route, seat]]
    if instance.route_stops is not None:
        stops = instance.route_stops[instance.route_stops["route"].isin(table["route"])]
        for kind in ("pickup", "dropoff"):
            times = table.merge(stops[stops["kind"] == kind], how="left", on=["route", "rider"])["time"]
            table[kind] = pd.to_datetime(times * 3600, unit="s").dt.strftime("%H:%M:%S")
    return table.rename(columns={"revenue": "route_revenue"})
