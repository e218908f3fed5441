"""Playing a roster on the day's simulator, over days that differ as the records' dates do."""

import math
import operator
from collections.abc import Iterable
from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from ridelab.common.arrays import Floats
from ridelab.common.errors import collect_notes
from ridelab.common.jit import on_all_cores
from ridelab.generation.day.requests import Requests, drawn, with_spread_fares
from ridelab.generation.day.shifts import following, within_the_day
from ridelab.generation.day.supply import DRIVERS_A_RIDER
from ridelab.generation.shifts.instance import ShiftsInstance
from ridelab.generation.streams import derive, stream
from ridelab.solve.day.figures import is_on_time
from ridelab.solve.day.play import Policy, play
from ridelab.solve.day.tuned_once import tuned_once
from ridelab.solve.day.world import DayBuilder
from ridelab.solve.shifts.workload import riders_under_way, usual_starts

MOST_DAYS = 240
WAIT_STEP = 0.5


class Service(NamedTuple):
    """What some days gave. Days take the dates in turn."""

    requests: Floats
    on_time: Floats
    """Both day × hour."""
    waits: Floats
    """Hour × step of `WAIT_STEP` minutes: the riders who were picked up after at most that wait, on all days."""
    made: Floats
    late: Floats
    """Both hour × place, on all days."""
    profit: float
    pay: float
    """Both on all days."""
    dates: int

    @property
    def share(self) -> Floats:
        """By hour. An hour with no requests keeps the promise."""
        return np.asarray(1 - (self.requests - self.on_time).sum(axis=0) / np.maximum(self.requests.sum(axis=0), 1))

    @property
    def standard_error(self) -> Floats:
        """Of `share`. How the dates differ is no error, so days are compared with the others of their date."""
        off = (self.on_time - self.share * self.requests).reshape(-1, self.dates, 24)
        spread = off.var(axis=0, ddof=1).sum(axis=0) * len(off) if len(off) > 1 else np.zeros(24)
        return np.asarray(np.sqrt(spread) / np.maximum(self.requests.sum(axis=0), 1))

    def minutes_kept(self, share: float) -> Floats:
        """By hour, the wait within which that share of requests is picked up. Infinite if too few are served."""
        is_enough = np.cumsum(self.waits, axis=1) >= share * self.requests.sum(axis=0)[:, None]
        return np.where(is_enough.any(axis=1), WAIT_STEP * is_enough.argmax(axis=1), np.inf)


def dispatch_of(instance: ShiftsInstance) -> tuple[Policy, pd.DataFrame]:
    """Tuned as a day study would with its default drivers, so that it is the same for every roster."""
    rules, day = instance.rules, instance.day
    shifts = following(
        60.0 * np.arange(25), DRIVERS_A_RIDER * riders_under_way(instance, instance.requests), 60 * rules.shift_hours
    )
    starts, rng = usual_starts(instance), stream(instance.seed, "starts")
    origin = [rng.choice(starts.shape[1], p=starts[int(minute // 60)]) for minute in shifts["start_minute"]]
    usual = replace(day, shifts=shifts.assign(origin=day.places.ids[origin]))
    policy, table = tuned_once(usual, rules.dispatch, rules.dispatch_options)
    return policy._replace(method=None), table


class Days:
    """Day number n has the same requests under every roster."""

    def __init__(self, instance: ShiftsInstance, seed: int) -> None:
        self.instance, self.seed = instance, seed
        self.builder, self.policy = DayBuilder(instance.day), dispatch_of(instance)[0]
        dates = instance.dates
        by_date = None if dates is None else dates.pivot_table("requests", "date", "hour", "sum", 0)
        self.by_date = None if by_date is None else by_date.reindex(columns=range(24), fill_value=0).to_numpy(np.int64)
        self.dates = 1 if self.by_date is None else len(self.by_date)

    def holding(self, requests: float, least: int = 1) -> int:
        """How many days hold about this many requests, with each date as often as the others, and `least` times."""
        days = min(requests / self.instance.requests.sum(), MOST_DAYS)
        return self.dates * max(round(days / self.dates), least)

    def play(self, roster: pd.DataFrame, days: int, first: int = 0) -> Service:
        numbers = range(first, first + days)
        return self._service(roster, ((number, self._drawn(number)) for number in numbers), self.dates)

    def replay(self, roster: pd.DataFrame, requests: pd.DataFrame) -> Service:
        """On real dates."""
        days = []
        for number, (_, rows) in enumerate(requests.sort_values("minute").groupby("date")):
            origin, destination = (self.instance.day.place_of(rows[end]) for end in ("origin", "destination"))
            minute, fare = (np.array(rows[name], float) for name in ("minute", "fare"))
            days.append((-1 - number, Requests(minute, origin, destination, fare)))
        return self._service(roster, days, len(days))

    def _drawn(self, number: int) -> Requests:
        day, rng = self.instance.day, stream(self.seed, "requests", number)
        by_hour = rng.poisson(self.instance.requests) if self.by_date is None else self.by_date[number % self.dates]
        requests = drawn(day.places.trips, day.places.fare, by_hour, day.tide_factors, rng)
        return with_spread_fares(requests, day.rules.fare_spread, rng)

    def _service(self, roster: pd.DataFrame, days: Iterable[tuple[int, Requests]], dates: int) -> Service:
        with collect_notes():
            shifts = within_the_day(roster, self.instance.rules.patience_minutes)
        return reduce(_joined, on_all_cores(partial(self._one_day, shifts), days))._replace(dates=dates)

    def _one_day(self, shifts: pd.DataFrame, numbered: tuple[int, Requests]) -> Service:
        rules, (number, requests) = self.instance.rules, numbered
        driver, ids = pd.factorize(shifts["driver"])
        turns_out = stream(self.seed, "turnout", number).random(len(ids)) < rules.turnout
        day = self.builder.day(requests, shifts[turns_out[driver]], derive(self.seed, "day", number))
        outcomes, _, accounts = play(self.instance.day, day, self.policy)
        hour, is_served = (requests.minute // 60 % 24).astype(np.int64), outcomes.shift >= 0
        made, late = np.zeros((2, 24, len(self.builder.places.ids)))
        np.add.at(made, (hour, requests.origin), 1)
        np.add.at(late, (hour, requests.origin), ~is_on_time(day.riders, outcomes, rules.wait_target_minutes or 0))
        waits = np.zeros((24, math.ceil((rules.patience_minutes + rules.max_pickup_minutes) / WAIT_STEP) + 2))
        steps = np.ceil((outcomes.picked_up - requests.minute)[is_served] / WAIT_STEP).astype(np.int64)
        np.add.at(waits, (hour[is_served], steps), 1)
        pay = accounts.pay.sum() + accounts.guarantee.sum() + accounts.move_pay.sum()
        profit = (requests.fare + rules.booking_fee)[is_served].sum() - pay
        return Service(made.sum(axis=1)[None], (made - late).sum(axis=1)[None], waits, made, late, profit, pay, 1)


def _joined(first: Service, second: Service) -> Service:
    by_day = (np.vstack(both) for both in zip(first[:2], second[:2], strict=True))
    return Service._make([*by_day, *map(operator.add, first[2:], second[2:])])
