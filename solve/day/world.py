"""What stays the same through a simulated day, as arrays for kernels. Times are minutes after midnight."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats, Ints
from ridelab.common.jit import inline_kernel, unsigned
from ridelab.generation.day.instance import DayInstance
from ridelab.generation.day.requests import Requests
from ridelab.generation.streams import derive, stream, uniforms
from ridelab.solve.day.curves import Curve, curve_of
from ridelab.solve.day.habits import Habits, drift_up_to, habits_of

ROUNDING = 1e-9
"""Times that differ by less are the same."""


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
    """For each place, running totals of the chances to drift to each. Empty unless drivers drift."""
    habits: Habits


class Limits(NamedTuple):
    """The rules of the same names."""

    round_minutes: float
    patience_minutes: float
    max_pickup_minutes: float
    nearest_drivers: int
    menu_size: int
    accept_limit: int
    booking_fee: float
    min_pay_per_minute: float
    min_pay_per_km: float
    min_pay_per_hour: float
    wait_cost: float
    penalty_fare_share: float
    drift_minutes: float
    log_off_chance: float
    follow_chance: float
    widen_search: bool
    crowds_shorten_pickups: bool


class Riders(NamedTuple):
    minute: Floats
    origin: Ints
    destination: Ints
    fare: Floats
    bonus: Floats
    min_pay: Floats
    max_pay: Floats
    """Both before any pay rule, whose floor depends on the hour of the ride."""
    number: Ints
    """What its random draws go by, so that they are the same at every level of demand."""


class Shifts(NamedTuple):
    start: Floats
    end: Floats
    origin: Ints
    previous: Ints
    """The same driver's shift before, or the shift itself."""
    extra_penalty: Floats
    accept_effect: Floats
    group: Ints
    """Whose habits its driver has."""
    number: Ints
    follow_threshold: Floats
    """They follow a move whose chance is above it. It goes by the driver's id, and so holds all day."""


class Day(NamedTuple):
    """Policies are given none of it, only one round at a time."""

    roads: Roads
    limits: Limits
    riders: Riders
    shifts: Shifts
    assumed: Curve
    true: Curve
    key: np.uint64
    """Of the drivers' random draws."""


class DayBuilder:
    """Makes days of one instance, which share its roads and rules."""

    def __init__(self, instance: DayInstance) -> None:
        self.instance, self.rules, self.places = instance, instance.rules, instance.places
        self.hours = instance.hours.set_index("hour").reindex(range(24), fill_value=0)
        pace = np.array(self.hours.get("pace", np.ones(24)), float)
        places, slope = self.places, np.array(self.hours.get("slope", np.zeros(24)), float)
        nearest = np.argsort(np.ascontiguousarray(places.minutes.T), kind="stable")
        pace = np.where(pace > 0, pace, 1.0)
        self.roads = Roads(
            places.minutes, places.km, places.length, pace, slope, nearest, drift_up_to(instance), habits_of(instance)
        )
        self.limits = Limits._make(getattr(self.rules, name) for name in Limits._fields)

    def own_day(self, instance: DayInstance, seed: int, true: Curve | None = None) -> Day:
        """With the requests and shifts of `instance`, which is the builder's own at some level."""
        table = instance.requests
        origin, destination = (instance.place_of(table[end]) for end in ("origin", "destination"))
        requests = Requests(np.array(table["minute"], float), origin, destination, np.array(table["fare"], float))
        return self.day(
            requests, instance.shifts, seed, true, np.array(table.get("number", range(len(table))), np.int64)
        )

    def day(
        self, requests: Requests, shifts: pd.DataFrame, seed: int, true: Curve | None = None, number: Ints | None = None
    ) -> Day:
        rules, assumed = self.rules, curve_of(self.rules)
        number = np.arange(len(requests.fare)) if number is None else number
        bonus = stream(seed, "bonus").uniform(rules.bonus_min, rules.bonus_max, number.max(initial=-1) + 1)[number]
        riders = Riders(*requests, bonus, *rules.pay_limits(requests.fare), number)
        working = self._shifts(shifts, seed)
        key = np.uint64(derive(seed, "answers"))
        return Day(self.roads, self.limits, riders, working, assumed, true or assumed, key)

    def _shifts(self, table: pd.DataFrame, seed: int) -> Shifts:
        row = pd.Series(np.arange(len(table)))
        previous = row.groupby(table["driver"].to_numpy()).shift().fillna(row).to_numpy(np.int64, copy=True)
        start, end = (np.array(table[name], float) for name in ("start_minute", "end_minute"))
        number = np.array(table.get("number", row), np.int64)
        extra_penalty = stream(seed, "penalty").uniform(0, self.rules.penalty_extra, number.max(initial=-1) + 1)[number]
        effect = np.array(table.get("accept_effect", np.zeros(len(table))), float)
        group, origin = np.array(table.get("group", 0 * row), np.int64), self.instance.place_of(table["origin"])
        keys = pd.util.hash_array(table["driver"].astype(str).to_numpy(object)) + np.uint64(derive(seed, "following"))
        return Shifts(start, end, origin, previous, extra_penalty, effect, group, number, uniforms(keys, 1)[0])


def round_times(day: Day) -> Floats:
    """From the first request until the last has left."""
    made, step = day.riders.minute, day.limits.round_minutes
    if not len(made):
        return np.zeros(0)
    first, last = np.floor(made[0] / step), np.ceil((made[-1] + day.limits.patience_minutes) / step)
    return np.asarray(step * np.arange(first, last))


@inline_kernel
def hour_of(now: float) -> int:
    return int(now / 60) % 24


@inline_kernel
def minutes_between(roads: Roads, hour: int, origin: int, destination: int) -> float:
    cell = unsigned(origin), unsigned(destination)
    stretch = np.exp(roads.slope[hour] * roads.length[cell]) if len(roads.length) else 1.0
    return float(roads.minutes[cell] * roads.pace[hour] * stretch)
