"""The market's response: requests follow price and waits, and drivers' hours their pay, each relative to today.

More requests lengthen waits, and more drivers lower the pay, so the two are found together, as a fixed point. Plain
iteration overshoots. Each step is therefore Newton's, on the logs of the responses, with pay's slope taken from the
steps before; and steps shrink whenever they turn round.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ridelab.common.arrays import Floats
from ridelab.generation.day.instance import DayRules
from ridelab.generation.day.levels import Levels, hour_of
from ridelab.solve.day.figures import DayFigures

MAX_ITERATIONS = 12
CLOSE, SETTLED = 0.002, 0.005
"""The search ends at a step of under the first share of the daily totals. Under the second, it has settled."""
PAY_SLOPE, PAY_SLOPES, WAIT_SLOPE = 0.85, (0.1, 1.1), 1.5
"""The percent that pay falls for 1% more drivers, at first and at the limits; and that waits rise for requests."""
LONGEST_STEP, MOST_RESPONSE = np.log(2), np.log(10)


class Conditions(NamedTuple):
    """What riders and drivers respond to. The arrays are by hour of the day."""

    price: Floats
    """The mean that the day's requests would pay, before any level or response."""
    waited: Floats
    """The minutes of those served, for each request made."""
    unserved_share: Floats
    longest_wait: float
    hourly_pay: float


class Equilibrium(NamedTuple):
    demand: Floats
    """By hour, as a multiple of the day's requests."""
    supply: float
    figures: DayFigures
    """Of the day played there."""
    iterations: int
    gap: float
    """How far one more step would move the day's requests or shifts, as a share, beyond a single one."""


def conditions_of(levels: Levels, figures: DayFigures) -> Conditions:
    rules, riders, outcomes = levels.instance.rules, figures.riders, figures.outcomes
    hour, is_served = (riders.minute // 60 % 24).astype(np.int64), outcomes.shift >= 0
    return Conditions(
        _mean_by_hour(hour_of(levels.requests), levels.requests["fare"].to_numpy() + rules.booking_fee),
        _mean_by_hour(hour, (outcomes.picked_up - riders.minute) * is_served),
        _mean_by_hour(hour, 1.0 * ~is_served),
        rules.patience_minutes + rules.max_pickup_minutes,
        figures.net_hourly_pay(),
    )


def price_change(levels: Levels, today: Conditions) -> Floats:
    """By hour, as a share."""
    fare = levels.requests["fare"].to_numpy()
    return _ratio(_mean_by_hour(hour_of(levels.requests), fare + levels.instance.rules.booking_fee), today.price) - 1


def equilibrium(
    levels: Levels, today: Conditions, strength: float, play_at: Callable[[Floats, float], DayFigures]
) -> Equilibrium:
    """With every elasticity times `strength`."""
    rules = levels.instance.rules
    by_price = np.clip(strength * rules.price_elasticity * price_change(levels, today), None, MOST_RESPONSE)
    weight = np.bincount(hour_of(levels.requests), minlength=24) * np.exp(by_price)
    by_wait, by_pay = np.zeros(24), 0.0
    search = _Steps(rules, strength, weight / max(weight.sum(), 1e-9))
    for iteration in range(1, MAX_ITERATIONS + 1):
        demand, supply = rules.demand_level * np.exp(by_price + by_wait), rules.supply_level * float(np.exp(by_pay))
        figures = play_at(demand, supply)
        wait_step, pay_step = search.next(by_wait, by_pay, conditions_of(levels, figures), today)
        counts = len(figures.riders.minute), len(figures.start)
        moves = float(search.weight @ wait_step), pay_step
        gap = max(abs(move) - 1 / max(count, 1) for move, count in zip(moves, counts, strict=True))
        if (
            gap <= CLOSE and search.weight @ np.abs(wait_step) <= 4 * CLOSE + 24 / max(counts[0], 1)
        ) or iteration == MAX_ITERATIONS:
            break
        by_wait = np.clip(by_wait + wait_step, -MOST_RESPONSE, MOST_RESPONSE)
        by_pay = min(by_pay + pay_step, MOST_RESPONSE)
    return Equilibrium(demand, supply, figures, iteration, max(gap, 0.0))


class _Steps:
    def __init__(self, rules: DayRules, strength: float, weight: Floats) -> None:
        self.of_wait, self.of_supply = strength * rules.wait_elasticity, strength * rules.supply_elasticity
        self.weight, self.pay_slope, self.share = weight, PAY_SLOPE, 1.0
        self.before: tuple[float, float, Floats] | None = None

    def next(self, by_wait: Floats, by_pay: float, now: Conditions, today: Conditions) -> tuple[Floats, float]:
        """The changes to the logs of the responses to waits and to pay."""
        longest = max(now.longest_wait, today.longest_wait)  # or a shorter limit would pass for shorter waits
        wait = np.log(np.maximum(_ratio(*(one.waited + longest * one.unserved_share for one in (now, today))), 1e-2))
        has_pay = today.hourly_pay > 0 and not np.isnan(now.hourly_pay)
        pay = float(np.log(max(now.hourly_pay / today.hourly_pay, 1e-3))) if has_pay else 0.0
        if self.before and abs(moved := by_pay - self.before[0]) > 4 * SETTLED:
            self.pay_slope = float(np.clip((self.before[1] - pay) / moved, *PAY_SLOPES))
        wait_step = (self.of_wait * wait - by_wait) / (1 - WAIT_SLOPE * self.of_wait)
        pay_step = (self.of_supply * pay - by_pay) / (1 + self.pay_slope * self.of_supply)
        steps = np.clip(np.r_[wait_step, pay_step], -LONGEST_STEP, LONGEST_STEP)
        if (
            self.before
            and np.r_[self.weight, 1] @ (steps * self.before[2]) < -0.3 * np.r_[self.weight, 1] @ self.before[2] ** 2
        ):
            self.share *= 0.6
        self.before = by_pay, pay, steps
        return self.share * steps[:-1], self.share * float(steps[-1])


def _mean_by_hour(hour: np.ndarray, values: Floats) -> Floats:
    """NaN where there is no request."""
    count = np.bincount(hour, minlength=24)
    return np.asarray(np.bincount(hour, values, 24) / np.where(count > 0, count, np.nan))


def _ratio(now: Floats, today: Floats) -> Floats:
    """1 where either is unknown, or today's is 0."""
    return np.divide(now, today, out=np.ones(24), where=(today > 0) & ~np.isnan(now))
