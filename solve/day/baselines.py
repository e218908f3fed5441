"""The rules that platforms use. Each number that the user does not set is tuned by simulation."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from pydantic import Field

from ridelab.common.errors import note
from ridelab.generation.day.instance import DayInstance, DayRules
from ridelab.solve.day.moves.suggesting import Guide
from ridelab.solve.day.play import Policy
from ridelab.solve.day.policy_table import baseline_rule, numbers_table
from ridelab.solve.day.tuning import Ladder, Training, TuningOptions, best_levels, climb
from ridelab.solve.problem import Solution

REACH_SHARES = (1.0, 0.87, 0.75, 0.62, 0.5, 0.4, 0.3)
PRIORITY_TERMS = {
    "acceptance": Ladder((0, 4, 8, 16, 32, 64, 128, 256), 32),
    "oldest": Ladder((0, 0.5, 1, 2, 4, 8, 16), 2),
    "destination": Ladder((0, 0.1, 0.25, 0.5, 1, 2, 4, 8), 0.25),
    "remote_driver": Ladder((0, 0.1, 0.25, 0.5, 1, 2, 4, 8), 0.5),
}
NOTABLE_GAIN, SHORT_REACH = 0.02, 0.6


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


class PriorityOptions(NearestOptions):
    acceptance: float | None = Field(None, ge=0, le=1000)
    """The minutes of pickup that sure acceptance is worth, against none. Default: tuned, as all four are."""
    oldest: float | None = Field(None, ge=0, le=30)
    """The same for each round that a request has waited."""
    destination: float | None = Field(None, ge=0, le=30)
    """The same for each minute that the ride ends nearer to demand."""
    remote_driver: float | None = Field(None, ge=0, le=30)
    """The same for each minute that the driver is further from demand."""


def check(rules: DayRules, options: NearestOptions) -> None:
    if (options.max_pickup_minutes or 0) > rules.max_pickup_minutes:
        note(f"A policy's max_pickup_minutes has no effect above the instances' own, {rules.max_pickup_minutes:g}.")


def nearest(instance: DayInstance, options: NearestOptions, seed: int, guide: Guide | None = None) -> Solution:
    training = Training(instance, options, seed, guide)
    solution = _tuned("nearest", training, options)
    reach, limit = solution.facts["max_pickup_minutes"], instance.rules.max_pickup_minutes
    if options.max_pickup_minutes is None and guide is None and reach == limit > 0:
        return replace(solution, remark=_beyond_the_limit(training))
    if options.max_pickup_minutes is None and reach < SHORT_REACH * limit:
        why = f"It earns most by refusing pickups of over {reach:.3g} minutes, which costs riders and drivers rides."
        return replace(solution, remark=f"{why} To forbid that, set its option max_pickup_minutes = {limit:g}.")
    return solution


def broadcast(instance: DayInstance, options: BroadcastOptions, seed: int, guide: Guide | None = None) -> Solution:
    training = Training(instance, options, seed, guide)
    offers = sorted({min(count, instance.rules.menu_size) for count in (1, 2, 5)})
    return _tuned("broadcast", training, options, drivers=(2, 1, 3, 5), offers=offers, first_wins=(False, True))


def surge(instance: DayInstance, options: SurgeOptions, seed: int, guide: Guide | None = None) -> Solution:
    training, boosts = Training(instance, options, seed, guide), (0.1, 0.0, 0.03, 0.06, 0.2, 0.35, 0.6, 1.0)
    solution = _tuned("surge", training, options, boost=boosts, enough_drivers=(1.0, 0.5, 2.0, 4.0, 10.0))
    if options.boost is None and solution.facts["boost"] == 0:
        return replace(solution, remark="Paying more gained nothing in tuning, so it is the same as nearest.")
    return solution


def priority(instance: DayInstance, options: PriorityOptions, seed: int, guide: Guide | None = None) -> Solution:
    limit, training = instance.rules.max_pickup_minutes, Training(instance, options, seed, guide)
    ladders = {"max_pickup_minutes": Ladder([share * limit for share in REACH_SHARES[::-1]], limit)} | PRIORITY_TERMS
    ladders |= {key: Ladder((value,), value) for key, value in options if key in ladders and value is not None}
    numbers = climb(ladders, partial(_value, "priority", training))
    return Solution(numbers_table("priority", numbers), facts=numbers)


def _tuned(name: str, training: Training, options: NearestOptions, **levels: Sequence[Any]) -> Solution:
    limit = training.builder.rules.max_pickup_minutes
    levels = {"max_pickup_minutes": [share * limit for share in REACH_SHARES]} | levels
    levels |= {key: [value] for key, value in options if key in levels and value is not None}
    numbers = best_levels(levels, partial(_value, name, training))
    return Solution(numbers_table(name, numbers), facts=numbers)


def _value(name: str, training: Training, numbers: dict[str, Any]) -> float:
    return training.value(Policy(baseline_rule(name, numbers, training.builder.instance)))


def _beyond_the_limit(training: Training) -> str | None:
    """A policy cannot reach further than the instance allows. Say so, where that limit is what holds it back."""
    limit, within = training.builder.rules.max_pickup_minutes, _value("nearest", training, {})
    training.days = [day._replace(limits=day.limits._replace(max_pickup_minutes=2 * limit)) for day in training.days]
    if within <= 0 or (gain := _value("nearest", training, {}) / within - 1) < NOTABLE_GAIN:
        return None
    return (
        f"With pickups of up to {2 * limit:g} minutes, and not {limit:g}, its objective would be about {gain:.0%} "
        "higher. If riders would wait that long, raise instances.max_pickup_minutes."
    )
