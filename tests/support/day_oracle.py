"""A day of rounds, written to be read: objects, lists, and SciPy's assignment. Every pair in reach may be offered."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment


@dataclass(eq=False)
class Driver:
    number: int
    place: int
    free_from: float
    leaves: float
    extra_penalty: float
    way: tuple | None = None
    """(From, to, when they set off, the minutes that it takes), on a move."""


@dataclass(eq=False)
class Request:
    number: int
    made: float
    origin: int
    destination: int
    fare: float
    refused_by: set = field(default_factory=set)
    is_served: bool = False


def best_pairs(weights):
    """Of a dict from (request, driver) to weight."""
    rows, columns = (list(dict.fromkeys(pair[side] for pair in weights)) for side in (0, 1))
    matrix = np.reshape(
        [max(weights.get((row, column), 0), 0) for row in rows for column in columns], (len(rows), len(columns))
    )
    return [
        (rows[i], columns[j])
        for i, j in zip(*linear_sum_assignment(matrix, maximize=True), strict=True)
        if matrix[i, j] > 0
    ]


def nearest(pickups):
    return best_pairs({pair: 1e4 - minutes for pair, minutes in pickups.items()})


def to_everyone(pickups):
    return list(pickups)


class Mover:
    """Offers the moves of a user's `function`, and keeps the `log`. `thresholds` are by driver."""

    def __init__(self, instance, function, thresholds, wants):
        self.rules, self.places, self.last_request = instance.rules, instance.places, instance.requests["minute"].max()
        self.function, self.thresholds, self.wants, self.log = function, thresholds, wants, []
        self.first_round = instance.requests["minute"].min() // self.rules.round_minutes

    def drive_on(self, idle, now):
        km = self.places.km
        for driver in idle:
            if driver.way:
                start, end, set_off, minutes = driver.way
                share, whole = min((now - set_off) / minutes, 1), km[start, end]
                misses = (km[start] - share * whole) ** 2 + (km[end] - (1 - share) * whole) ** 2
                misses[start] = min(misses[start], 2 * (share * whole) ** 2)
                misses[end] = min(misses[end], 2 * ((1 - share) * whole) ** 2)
                driver.place = int(misses.argmin())
                driver.way = driver.way if share < 1 else None

    def offer(self, drivers, minutes, now):
        """Returns what the moves cost."""
        rules, cost = self.rules, 0.0
        rounds = now / rules.round_minutes - self.first_round + 1
        if rounds < 1 or rounds % round(rules.move_minutes / rules.round_minutes) or now > self.last_request:
            return cost
        waiting = [(one.number, one.place) for one in drivers if one.free_from <= now < one.leaves and not one.way]
        table = pd.DataFrame(waiting, columns=["driver", "origin"], dtype=int).assign(status="waiting")
        for move in self.function(table, now / 60).itertuples():
            driver = drivers[move.driver]
            time = minutes[driver.place, move.destination]
            won = np.clip(
                (move.pay / self.wants / (time / 60) - rules.wage_min) / (rules.wage_max - rules.wage_min), 0, 1
            )
            follows = self.thresholds[driver.number] < rules.follow_chance + (1 - rules.follow_chance) * won
            self.log.append((driver.number, now, driver.place, move.destination, move.pay, follows))
            if follows:
                cost += move.pay
                if move.destination != driver.place:
                    driver.way = (driver.place, move.destination, now, time)
        return cost


def plain_day(instance, minutes_at, offer, threshold, extra_penalties, wants=1.0, mover=None):
    """The rides, the objective, and how many drivers were left unhappy. Pay is the minimum."""
    rules, table, shifts = instance.rules, instance.requests, instance.shifts
    ends = (instance.place_of(table[end]) for end in ("origin", "destination"))
    requests = list(map(Request, table.index, table["minute"], *ends, table["fare"]))
    drivers = list(
        map(
            Driver,
            shifts.index,
            instance.place_of(shifts["origin"]),
            shifts["start_minute"],
            shifts["end_minute"],
            extra_penalties,
        )
    )
    rides, objective, unhappy = [], 0.0, 0
    for now in np.arange(0, 25 * 60, rules.round_minutes):
        minutes = minutes_at(math.floor(now / 60) % 24)
        waiting = [one for one in requests if not one.is_served and 0 <= now - one.made < rules.patience_minutes]
        idle = [one for one in drivers if one.free_from <= now < one.leaves]
        if mover:
            mover.drive_on(idle, now)
        pickups = {
            (one, driver): minutes[driver.place, one.origin]
            for one in waiting
            for driver in idle
            if driver not in one.refused_by
        }
        pickups = {pair: time for pair, time in pickups.items() if time <= rules.max_pickup_minutes}
        margins, at_stake = {}, dict.fromkeys(idle, 0.0)
        for request, driver in offer(pickups):
            pay, pickup = max(rules.driver_share * request.fare, rules.pay_floor), pickups[request, driver]
            wage = pay / wants / ((pickup + minutes[request.origin, request.destination]) / 60)
            if threshold(request.number, driver.number) < (wage - rules.wage_min) / (rules.wage_max - rules.wage_min):
                reward = (
                    rules.booking_fee + request.fare + rules.bonus_min - rules.wait_cost * (now - request.made + pickup)
                )
                margins[request, driver] = reward - pay, pay
                at_stake[driver] += rules.penalty_fare_share * request.fare + driver.extra_penalty
            else:
                request.refused_by.add(driver)
        for request, driver in best_pairs({pair: margin + at_stake[pair[1]] for pair, (margin, _) in margins.items()}):
            picked_up, (margin, pay) = now + pickups[request, driver], margins[request, driver]
            driver.place, driver.free_from = (
                request.destination,
                picked_up + minutes[request.origin, request.destination],
            )
            request.is_served, at_stake[driver], objective = True, 0.0, objective + margin
            driver.way = None
            rides.append((request.number, driver.number, picked_up, driver.free_from, pay))
        objective, unhappy = objective - sum(at_stake.values()), unhappy + np.count_nonzero(list(at_stake.values()))
        if mover:
            objective -= mover.offer(drivers, minutes, now)
    return (
        pd.DataFrame(sorted(rides), columns=["request", "driver", "picked_up", "dropped_off", "pay"]),
        objective,
        unhappy,
    )
