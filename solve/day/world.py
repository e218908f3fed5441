"""A day as arrays for kernels: what stays the same, and the state that rounds change. Times are minutes."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import inline_kernel, unsigned
from ridelab.generation.day.instance import DayInstance, DayRules
from ridelab.generation.day.requests import Requests
from ridelab.generation.places import NO_MATRIX
from ridelab.generation.streams import derive, stream
from ridelab.solve.day.curves import Curve, curve_of

REFUSALS_KEPT = 16
"""For each request. Past that, a driver who said no may be asked again, and says no again."""


class Roads(NamedTuple):
    minutes: Floats
    km: Floats
    length: Floats
    pace: Floats
    slope: Floats
    """These three as in `City.hour_effects`."""
    nearest: Ints
    """For each place, all places by their time to it."""
    drift_up_to: Floats
    """For each place, running totals of the chances to drift to each. Empty if drivers stay."""


class Limits(NamedTuple):
    """The rules of the same names."""

    round_minutes: float
    patience_minutes: float
    max_pickup_minutes: float
    nearest_drivers: int
    menu_size: int
    accept_limit: int
    wait_cost: float
    penalty_fare_share: float
    drift_minutes: float
    log_off_chance: float


class Riders(NamedTuple):
    minute: Floats
    origin: Ints
    destination: Ints
    fare: Floats
    worth: Floats
    """The reward, before the cost of waiting."""
    min_pay: Floats
    max_pay: Floats


class Shifts(NamedTuple):
    start: Floats
    end: Floats
    origin: Ints
    previous: Ints
    """The same driver's shift before, or the shift itself."""
    grudge: Floats
    effect: Floats


class Day(NamedTuple):
    """Policies are given none of it, only one round at a time."""

    roads: Roads
    limits: Limits
    riders: Riders
    shifts: Shifts
    assumed: Curve
    true: Curve
    key: np.uint64
    """Of the drivers' answers."""


class Fates(NamedTuple):
    """By request."""

    shift: Ints
    """Who served it, or -1."""
    matched: Floats
    picked_up: Floats
    dropped_off: Floats
    pay: Floats
    empty_km: Floats
    unhappy: Floats
    penalty: Floats
    """Of drivers who accepted it and got nothing."""
    value: Floats
    """Its part of the objective."""
    refused_by: NDArray[np.int32]
    refusals: Ints


class Drivers(NamedTuple):
    """By shift."""

    place: Ints
    free_from: Floats
    leaves: Floats
    drifts_at: Floats
    drift_km: Floats
    """Hour of the day × place, by where and when they set off."""


class Scene:
    """What the days of one instance share."""

    def __init__(self, instance: DayInstance) -> None:
        self.instance, self.rules, self.places = instance, instance.rules, instance.places
        self.hours = instance.hours.set_index("hour").reindex(range(24), fill_value=0)
        pace = np.array(self.hours.get("pace", np.ones(24)), float)
        places, slope = self.places, np.array(self.hours.get("slope", np.zeros(24)), float)
        nearest = np.argsort(np.ascontiguousarray(places.minutes.T), kind="stable")
        pull = places.trips.sum(axis=1) * np.exp(-places.minutes / self.rules.drift_minutes) + 1e-12 * np.eye(
            len(nearest)
        )
        drift = np.cumsum(pull, axis=1) if self.rules.idle == "drift" else NO_MATRIX
        self.roads = Roads(
            places.minutes, places.km, places.length, np.where(pace > 0, pace, 1.0), slope, nearest, drift
        )
        self.limits = Limits._make(getattr(self.rules, name) for name in Limits._fields)

    def day(self, requests: Requests, seed: int, true: Curve | None = None, shifts: pd.DataFrame | None = None) -> Day:
        rules, assumed = self.rules, curve_of(self.rules)
        bonus = stream(seed, "bonus").uniform(rules.bonus_min, rules.bonus_max, len(requests.fare))
        riders = Riders(*requests, rules.booking_fee + requests.fare + bonus, *rules.pay_limits(requests.fare))
        working = self._shifts(self.instance.shifts if shifts is None else shifts, rules, seed)
        return Day(
            self.roads, self.limits, riders, working, assumed, true or assumed, np.uint64(derive(seed, "answers"))
        )

    def _shifts(self, table: pd.DataFrame, rules: DayRules, seed: int) -> Shifts:
        own = pd.Series(np.arange(len(table)))
        previous = own.groupby(table["driver"].to_numpy()).shift().fillna(own).to_numpy(np.int64, copy=True)
        start, end = (np.array(table[name], float) for name in ("start_minute", "end_minute"))
        grudge = stream(seed, "penalty").uniform(0, rules.penalty_extra, len(table))
        effect = np.array(table.get("accept_effect", np.zeros(len(table))), float)
        return Shifts(start, end, self.instance.place_of(table["origin"]), previous, grudge, effect)


def at_dawn(day: Day) -> tuple[Fates, Drivers]:
    count, shifts = len(day.riders.minute), day.shifts
    refused_by = np.full((count, REFUSALS_KEPT), -1, np.int32)
    fates = Fates(np.full(count, -1), *np.zeros((8, count)), refused_by, np.zeros(count, np.int64))  # type: ignore[call-arg]
    drift_km, drifts_at = np.zeros((24, len(day.roads.km))), shifts.start + day.limits.drift_minutes
    return fates, Drivers(shifts.origin.copy(), shifts.start.copy(), shifts.end.copy(), drifts_at, drift_km)


def round_times(day: Day) -> Floats:
    """From the first request until the last has left."""
    made, step = day.riders.minute, day.limits.round_minutes
    if not len(made):
        return np.zeros(0)
    return np.asarray(
        step * np.arange(np.floor(made[0] / step), np.ceil((made[-1] + day.limits.patience_minutes) / step))
    )


@inline_kernel
def hour_of(now: float) -> int:
    return int(now / 60) % 24


@inline_kernel
def minutes_between(roads: Roads, hour: int, origin: int, destination: int) -> float:
    cell = unsigned(origin), unsigned(destination)
    stretch = np.exp(roads.slope[hour] * roads.length[cell]) if len(roads.length) else 1.0
    return float(roads.minutes[cell] * roads.pace[hour] * stretch)
