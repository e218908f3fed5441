"""The rules that platforms use. Each number that the user does not set is tuned by simulation."""

from collections.abc import Sequence
from typing import Any

from pydantic import Field

from ridelab.common.errors import note
from ridelab.generation.day.instance import DayInstance, DayRules
from ridelab.solve.day.play import Policy
from ridelab.solve.day.policy_table import baseline_rule, numbers_table
from ridelab.solve.day.tuning import Training, TuningOptions, best_levels
from ridelab.solve.problem import Solution

REACH_SHARES = (1.0, 0.87, 0.75, 0.62, 0.5, 0.4, 0.3)


class NearestOptions(TuningOptions):
    max_pickup_minutes: float | None = Field(None, ge=0)
    """Offer nothing further away. Default: tuned."""


class BroadcastOptions(NearestOptions):
    drivers: int | None = Field(None, ge=1, le=1000)
    """How many of the nearest get each request. Default: tuned, from 1 to 5."""
    offers: int | None = Field(None, ge=1, le=1000)
    """The most requests that a driver gets at once, within `menu_size`. Default: tuned."""
    first_wins: bool | None = None
    """Whether the first to accept wins, or the best. Default: tuned."""


class SurgeOptions(NearestOptions):
    boost: float | None = Field(None, ge=0)
    """The share added to the minimum pay where a request has next to no drivers. Default: tuned."""
    enough_drivers: float | None = Field(None, gt=0)
    """With this many for each request nearby, nothing is added. Default: tuned."""


def check(rules: DayRules, options: NearestOptions) -> None:
    if (options.max_pickup_minutes or 0) > rules.max_pickup_minutes:
        note(f"A policy's max_pickup_minutes has no effect above the instances' own, {rules.max_pickup_minutes:g}.")


def nearest(instance: DayInstance, options: NearestOptions, seed: int) -> Solution:
    return _tuned("nearest", instance, options, seed)


def broadcast(instance: DayInstance, options: BroadcastOptions, seed: int) -> Solution:
    offers = sorted({min(count, instance.rules.menu_size) for count in (1, 2, 5)})
    return _tuned("broadcast", instance, options, seed, drivers=(2, 1, 3, 5), offers=offers, first_wins=(False, True))


def surge(instance: DayInstance, options: SurgeOptions, seed: int) -> Solution:
    boosts = (0.1, 0.0, 0.03, 0.06, 0.2, 0.35, 0.6, 1.0)
    return _tuned("surge", instance, options, seed, boost=boosts, enough_drivers=(1.0, 0.5, 2.0, 4.0, 10.0))


def _tuned(name: str, instance: DayInstance, options: NearestOptions, seed: int, **levels: Sequence[Any]) -> Solution:
    levels = {"max_pickup_minutes": [share * instance.rules.max_pickup_minutes for share in REACH_SHARES]} | levels
    levels |= {key: [value] for key, value in options if key in levels and value is not None}
    training = Training(instance, options, seed)
    numbers = best_levels(levels, lambda numbers: training.value(Policy(baseline_rule(name, numbers, instance))))
    return Solution(numbers_table(name, numbers), facts=numbers)
